"""What a planner may leave out of a schedule's row, or say in other words."""

from collections.abc import Callable

from shopsched.instances.flexible_job_shop.hours import OpenHours
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Exact, Number, exact, plain
from shopsched.instances.schedule import Operation


def ends(shop: FlexibleJobShop) -> Callable[[Operation], Number | None]:
    jobs = {job.name: job for job in shop.jobs}

    def end(row: Operation) -> Number | None:
        steps = jobs[row.job].long_operations if row.job in jobs else ()
        if not 0 < row.operation <= len(steps) or row.machine not in steps[row.operation - 1]:
            return row.start  # the checker says what is wrong
        work = steps[row.operation - 1].time_on(row.machine, row.quantity or jobs[row.job].quantity)
        return plain(_done_at(shop.open_hours[row.machine], exact(row.start), exact(work)))

    return end


def positions(shop: FlexibleJobShop) -> Callable[[str, str], int | None]:
    """A number within the job's count is a position, as in every plan that is written here."""
    jobs = {job.name: job.long_operations for job in shop.jobs}

    def position(job: str, label: str) -> int | None:
        steps = jobs.get(job, ())
        if label.isdecimal() and label[0] != "0" and int(label) <= len(steps):
            return None
        for number, step in enumerate(steps, 1):
            words = [step.name, *step.name.split(" ", 1)] if step.name else []
            if label.lstrip("0") in (word.lstrip("0") for word in words):
                return number
        return None

    return position


def _done_at(hours: OpenHours, start: Exact, work: Exact) -> Exact:
    reach, end = work, start + work
    while hours.between(start, start + reach) < work:
        reach *= 2
    for first, last in hours.closed_within(start, start + reach):
        end += last - first if first < end else 0
    return end
