"""Simulating the flexible job shop, real shops included."""

from collections import defaultdict
from dataclasses import replace
from typing import Self

from shopsched.instances.errors import notice, quietly
from shopsched.instances.flexible_job_shop.jobs import FlexibleJob
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.real_shop.replanning import with_sizes
from shopsched.instances.schedule import Schedule
from shopsched.instances.uncertain_shop.relaxed import without
from shopsched.simulation.simulator import Simulator
from shopsched.timing.shop import TimedShop


class FlexibleSimulator(Simulator):
    @classmethod
    def of(cls, instance: FlexibleJobShop, schedule: Schedule | None) -> Self:
        """Jobs have the plan's routes and sizes, for the rules beside it too."""
        if schedule is None and any(
            type(j.sublots) is int and j.most_parts > 1 for j in instance.jobs
        ):
            notice("With no plan to take the sizes from, lots are split evenly.")
            instance = instance.replace(jobs=map(_split_evenly, instance.jobs))
        if "routes" in instance.features and schedule is None:
            notice("With no plan to take the routes from, each job takes its first.")
        with quietly():
            routes = {row.job: row.route for row in schedule or ()}
            taken = (job.on_route(routes.get(job.name)) for job in instance.jobs)
            shop = instance.replace(jobs=taken) if "routes" in instance.features else instance
            return cls(TimedShop(with_sizes(shop, schedule or Schedule())), instance)

    @classmethod
    def unenforced(cls, instance: FlexibleJobShop) -> FlexibleJobShop:
        return without(instance, {"deadline", "max_lag"})

    def numbered(self, schedule: Schedule) -> Schedule:
        numbers: dict[str, dict[int, int]] = defaultdict(dict)
        for job, sublot in sorted({(row.job, row.sublot) for row in schedule if row.sublot}):
            numbers[job][sublot] = len(numbers[job]) + 1
        return Schedule(
            row.having(sublot=numbers[row.job][row.sublot]) if row.sublot else row
            for row in schedule
        )


def _split_evenly(job: FlexibleJob) -> FlexibleJob:
    return replace(job, sublots=tuple(map(int, job.even_sizes))) if job.most_parts > 1 else job
