"""The Pareto front over makespan, total workload and largest workload, by epsilon-constraint.

What the known points do not dominate is a union of boxes (Klamroth, Lacour and Vanderpooten). Each
box is an epsilon-constraint problem: minimise the sum of the three under its upper limits. Either
it is empty or it yields a point. The front is complete when no box is left.
"""

from shopsched.instances.flexible_job_shop.scaled import ScaledShop, Terms
from shopsched.instances.scaled import Plan
from shopsched.models import cpsat
from shopsched.models.flexible_job_shop import interval
from shopsched.models.parts import Value
from shopsched.runtime.run import Job

Point = tuple[int, ...]


def within(point: Point, limits: Point) -> bool:
    return all(value <= limit for value, limit in zip(point, limits, strict=True))


def without(boxes: list[Point], point: Point) -> list[Point]:
    """The boxes, by their upper limits, that remain once a point and all above it are taken out."""
    kept = [box for box in boxes if not within(point, box)]
    split = {
        (*box[:axis], point[axis] - 1, *box[axis + 1 :])
        for box in boxes
        if within(point, box)
        for axis in range(len(point))
    }
    others = [*kept, *split]
    return kept + sorted(a for a in split if not any(a != b and within(a, b) for b in others))


def complete_front(shop: ScaledShop, job: Job, known: list[Point]) -> bool:
    """Suggest the plans that the known points miss. Returns whether none can be left."""
    shop = shop.reweighted(Terms(1, 1, 1))
    least = shop.least_terms[:3]
    boxes: list[Point] = [(shop.serial_horizon,) * 3]
    for point in known:
        boxes = without(boxes, point)
    while boxes and not job.over:
        box = boxes[-1]
        plans, empty = _solve_box(shop, job, box) if within(least, box) else ([], True)
        if empty:
            boxes.pop()
        for plan in plans:
            job.suggest(plan)
            boxes = without(boxes, shop.plan_terms(plan)[:3])
    return not boxes


def _solve_box(shop: ScaledShop, job: Job, box: Point) -> tuple[list[Plan], bool]:
    model = interval.build(shop, sum(box))
    model.add(model.makespan <= box[0])
    model.add(sum(model.workload.values()) <= box[1])
    model.add(model.max_workload <= box[2])
    plans = []

    def found(value: Value) -> None:
        plans.append(shop.compact(interval.extract(model, shop, value)))

    return plans, cpsat.optimise(model, job, found, lambda _: None, {"linearization_level": 2})
