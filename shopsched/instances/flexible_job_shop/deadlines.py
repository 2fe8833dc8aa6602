"""A shop with its deadlines eased, and what a schedule misses them by."""

import copy
from collections.abc import Iterable
from dataclasses import fields, replace

import numpy as np

from shopsched.instances.errors import quietly
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Number, exact, plain
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Plan, Scaled
from shopsched.instances.schedule import Schedule


class ShopDeadlines:
    def __init__(self, shop: FlexibleJobShop) -> None:
        self._shop = shop
        self.by_job = {job.name: job.deadline for job in shop.jobs if job.deadline is not None}

    def waived(self) -> FlexibleJobShop:
        """It is valid as the shop is, and a large one is slow to validate again."""
        if not self.by_job:
            return self._shop
        shop = object.__new__(FlexibleJobShop)
        stated = {each.name: getattr(self._shop, each.name) for each in fields(shop)}
        jobs = tuple(replace(job, deadline=None) for job in self._shop.jobs)
        vars(shop).update(stated, jobs=jobs)
        return shop

    def met_by(self, schedule: Schedule) -> FlexibleJobShop:
        ends = self._late_ends(schedule)
        jobs = [replace(job, deadline=ends.get(job.name, job.deadline)) for job in self._shop.jobs]
        with quietly():
            return self._shop.replace(jobs=jobs)

    def as_due_dates(self) -> FlexibleJobShop:
        jobs = [replace(job, due=job.deadline, deadline=None, weight=1) for job in self._shop.jobs]
        with quietly():
            return self._shop.replace(jobs=jobs, objective="weighted_tardiness")

    def quick_plan(self, shop: Scaled, near: Iterable[Plan]) -> Plan | None:
        if not self.by_job or not isinstance(shop, RealShop):
            return shop.greedy_plan()
        lifted, free = copy.copy(shop), np.full(shop.size, -1)
        lifted.deadline = np.full(shop.job_count, NEVER)
        plans = [
            *(lifted.timed(shop.order_in(plan), plan, shop.holds(plan)) for plan in near),
            lifted.timed(shop.urgent_first(), shop.plan_of(free, free, shop.even_pieces)),
            lifted.greedy_plan(),
        ]
        return min(
            (plan for plan in plans if plan is not None),
            key=lambda plan: int((shop.job_ends(plan) - shop.deadline).clip(0).sum()),
            default=None,
        )

    def missed(self, schedule: Schedule) -> dict[str, Number]:
        ends = self._late_ends(schedule)
        by = {job: plain(exact(end) - exact(self.by_job[job])) for job, end in ends.items()}
        return dict(sorted(by.items(), key=lambda item: -item[1]))

    def _late_ends(self, schedule: Schedule) -> dict[str, Number]:
        ends: dict[str, Number] = {}
        for row in schedule:
            if row.job in self.by_job and row.end > ends.get(row.job, self.by_job[row.job]):
                ends[row.job] = row.end
        return ends
