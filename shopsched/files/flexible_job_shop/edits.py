"""What a planner may leave out of a schedule's row, or say in other words."""

from collections.abc import Callable, Sequence

from shopsched.instances.flexible_job_shop.jobs import FlexibleJob, FlexibleOperation
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Number, exact, plain
from shopsched.instances.schedule import Operation


def ends(shop: FlexibleJobShop) -> Callable[[Operation], Number | None]:
    jobs = {job.name: job for job in shop.jobs}

    def end(row: Operation) -> Number | None:
        steps = _steps(jobs.get(row.job), row.route)
        if not 0 < row.operation <= len(steps) or row.machine not in steps[row.operation - 1]:
            return row.start  # the checker says what is wrong
        step = steps[row.operation - 1]
        crew = step.people_on(row.machine) or shop.crews.get(row.machine, ())
        person = row.person if row.person in crew else None
        work = step.time_on(row.machine, row.quantity or jobs[row.job].quantity, person)
        done = shop.hours_of(row.machine, person).done_at(exact(row.start), exact(work))
        return row.start if done is None else plain(done)

    return end


def _steps(job: FlexibleJob | None, route: int | None) -> Sequence[FlexibleOperation]:
    known = job is not None and (not job.routes or (route or 1) <= len(job.routes))
    return job.on_route(route).long_operations if job and known else ()


def positions(shop: FlexibleJobShop) -> Callable[[str, int | None, str], int | None]:
    """A number within the job's count is a position, as in every plan that is written here."""
    jobs = {job.name: job for job in shop.jobs}

    def position(job: str, route: int | None, label: str) -> int | None:
        steps = _steps(jobs.get(job), route)
        if label.isdecimal() and label[0] != "0" and int(label) <= len(steps):
            return None
        for number, step in enumerate(steps, 1):
            words = [step.name, *step.name.split(" ", 1)] if step.name else []
            if label.lstrip("0") in (word.lstrip("0") for word in words):
                return number
        return None

    return position
