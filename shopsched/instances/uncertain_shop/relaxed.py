"""Copies of a shop that demand less."""

from collections.abc import Set
from dataclasses import replace

from shopsched.instances.errors import quietly
from shopsched.instances.flexible_job_shop.jobs import Fixed, FlexibleOperation
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop


def without(shop: FlexibleJobShop, keys: Set[str]) -> FlexibleJobShop:
    """The keys are `deadline`, `max_lag`, `awaited` (a job's after), `fixed_start`, `pauses`,
    `now`, `calendars` and `setups`."""
    if not shop.features:
        return shop

    def loosened(fixed: Fixed) -> Fixed:
        return replace(fixed, start=None) if "fixed_start" in keys else fixed

    def operation(each: FlexibleOperation) -> FlexibleOperation:
        return replace(
            each,
            max_lag=None if "max_lag" in keys else each.max_lag,
            fixed=each.fixed and loosened(each.fixed),
            fixed_sublots=tuple(map(loosened, each.fixed_sublots)),
            pauses=each.pauses or "pauses" in keys,
        )

    jobs = [
        replace(
            job,
            operations=tuple(map(operation, job.long_operations)),
            deadline=None if "deadline" in keys else job.deadline,
            after=() if "awaited" in keys else job.after,
        )
        for job in shop.jobs
    ]
    with quietly():
        return shop.replace(jobs=jobs, **dict.fromkeys(keys & {"now", "calendars", "setups"}))
