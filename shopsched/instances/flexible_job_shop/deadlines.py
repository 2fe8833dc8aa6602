"""A shop with its deadlines eased, and what a schedule misses them by."""

from dataclasses import replace

from shopsched.instances.errors import quietly
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Number, exact, plain
from shopsched.instances.schedule import Schedule


class ShopDeadlines:
    def __init__(self, shop: FlexibleJobShop) -> None:
        self._shop = shop
        self.by_job = {job.name: job.deadline for job in shop.jobs if job.deadline is not None}

    def waived(self) -> FlexibleJobShop:
        return self._with(dict.fromkeys(self.by_job))

    def met_by(self, schedule: Schedule) -> FlexibleJobShop:
        return self._with(dict(self._late_ends(schedule)))

    def as_due_dates(self) -> FlexibleJobShop:
        jobs = [replace(job, due=job.deadline, deadline=None, weight=1) for job in self._shop.jobs]
        with quietly():
            return self._shop.replace(jobs=jobs, objective="weighted_tardiness")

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

    def _with(self, deadlines: dict[str, Number | None]) -> FlexibleJobShop:
        jobs = [
            replace(job, deadline=deadlines[job.name]) if job.name in deadlines else job
            for job in self._shop.jobs
        ]
        with quietly():
            return self._shop.replace(jobs=jobs) if deadlines else self._shop
