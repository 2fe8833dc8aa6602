"""An exact model on the start times that the multipliers have left."""

from shopsched.instances.hybrid_flow_shop.checker import check
from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.models import cpsat
from shopsched.models.hybrid_flow_shop import cumulative
from shopsched.runtime.run import Job

SOURCE = "cpsat on the dual's windows"


def solve_within_windows(shop: ScaledShop, job: Job) -> None:
    """The windows hold every plan better than the one that was best when they were drawn."""
    assert job.value is not None
    value = job.value
    model = cumulative.build(shop, value)
    earliest, latest = (each.ravel().tolist() for each in job.notes["windows"])
    for start, first, last in zip(model.start.values(), earliest, latest, strict=True):
        model.add_linear_constraint(start, first, last)
    model.add(model.objective < value)

    def found(solution: cpsat.Value) -> None:
        plan = shop.compact(cumulative.extract(model, shop, solution))
        if not check(shop.instance, shop.to_schedule(plan)).violations:
            job.offer(plan, SOURCE)

    if cpsat.optimise(model, job, found, lambda bound: job.prove(min(bound, value), SOURCE)):
        job.prove(value, SOURCE)
