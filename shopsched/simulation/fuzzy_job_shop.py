"""Simulating the fuzzy job shop: each time is drawn from its triangle, and rules know its mean."""

from functools import cached_property
from typing import Self

import numpy as np

from shopsched.instances.errors import notice
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.fuzzy_job_shop.shop import FuzzyJobShop
from shopsched.instances.numbers import exact
from shopsched.instances.scaled import Array
from shopsched.instances.schedule import Schedule
from shopsched.instances.uncertain_shop.laws import Law
from shopsched.instances.uncertainty import Variation
from shopsched.simulation.environment import Sample
from shopsched.simulation.simulator import Figures, Simulator
from shopsched.timing.lanes import Sequence
from shopsched.timing.shop import TimedShop


class FuzzySimulator(Simulator):
    """Its real shop has the high times, at which a valid fuzzy schedule is a valid crisp one."""

    instance: FuzzyJobShop
    search_iterations = 1_000_000

    @classmethod
    def of(cls, instance: FuzzyJobShop, schedule: Schedule | None) -> Self:
        if "dissatisfaction" in instance.objective:
            notice("One run has a penalty but no satisfaction, so the objective is the penalty.")
        jobs = (
            {
                "name": job.name,
                "operations": [{each.machine: each.time.high} for each in job.operations],
                "due": job.window[1],
                "weight": job.tardiness_weight,
            }
            for job in instance.jobs
        )
        shop = TimedShop(FlexibleJobShop(jobs, instance.machines))
        return cls(shop, instance.replace(objective="expected_penalty"))

    @cached_property
    def _triangles(self) -> Array:
        """In ticks."""
        times = (each.time for job in self.instance.jobs for each in job.operations)
        return np.array([[float(exact(t) * self.shop.scale) for t in time] for time in times])

    def _laws(self) -> tuple[list[Law], Array]:
        def law(triangle: Array) -> Law:
            if triangle[0] == triangle[2]:
                return Law()
            low, likely, high = (triangle / triangle.mean()).tolist()
            return Law(Variation(distribution="triangular", low=low, likely=likely, high=high))

        distinct, index = np.unique(self._triangles, axis=0, return_inverse=True)
        return list(map(law, distinct)), index.ravel()

    def extend_calendars(self, ticks: int) -> None:
        super().extend_calendars(ticks)
        data, means = self.data, self._triangles.mean(axis=1)
        data.options["time"] = data.operations["shortest"] = means
        data.jobs["work"] = np.add.reduceat(means, data.jobs["first"])

    def sequence(self, schedule: Schedule) -> Sequence:
        return super().sequence(Schedule(row._replace(start=row.start[2]) for row in schedule))

    @cached_property
    def windows(self) -> Array:
        jobs = self.instance.jobs
        return np.array([[float(exact(date) * self.unit) for date in job.window] for job in jobs])

    def _outside(self, job_ends: Array) -> tuple[Array, Array]:
        """How early and how late each job is."""
        opens, closes = self.windows.T[:, :, None]
        return np.maximum(opens - job_ends, 0), np.maximum(job_ends - closes, 0)

    def figures(self, sample: Sample, job_ends: Array) -> Figures:
        prices = np.array([(j.earliness_weight, j.tardiness_weight) for j in self.instance.jobs])
        penalty = np.einsum("js,sjk->k", prices, self._outside(job_ends)) / self.unit
        makespan = job_ends.max(axis=0) / self.unit
        return {"objective": penalty, "expected_penalty": penalty, "makespan": makespan}

    def mattering(self, job_ends: Array) -> Array:
        return np.any(self._outside(job_ends), axis=0)
