"""The large jobs alone, solved exactly on the machines that can take them."""

from shopsched.instances.batch.scaled import ScaledShop
from shopsched.instances.batch.shop import BatchShop
from shopsched.models import cpsat
from shopsched.models.batch import leaders
from shopsched.runtime.run import Job

MOST_JOBS = 40


def subsets(shop: ScaledShop) -> list[int]:
    """The machines from which on there are some jobs, but not too many, that no smaller one
    takes."""
    counts = {int(first): (shop.smallest_machine >= first).sum() for first in shop.class_start[1:]}
    return [first for first in reversed(counts) if 0 < counts[first] <= MOST_JOBS]


def large_jobs(shop: ScaledShop, job: Job) -> None:
    """Leaving jobs out makes no batch longer, so the optimum of the rest is a bound."""
    for first in subsets(shop)[:2]:
        chosen = shop.smallest_machine >= first
        pairs = zip(shop.time[chosen].tolist(), shop.size[chosen].tolist(), strict=True)
        model = leaders.build(ScaledShop(BatchShop(pairs, shop.capacity[first:])), job.value)
        # Only a bound above the present one is news, so the search may stop at that.
        floor = job.bound
        model.add(model.makespan >= floor)

        def proved(bound: int, floor: int = floor) -> None:
            if bound > floor:
                job.prove(bound, "large jobs")

        if not job.over:
            cpsat.optimise(model, job, lambda _: None, proved, {"linearization_level": 2})
