"""When each job ends, against its due date."""

from typing import NamedTuple

from shopsched.instances.flexible_job_shop.jobs import FlexibleJob
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Number, exact, plain
from shopsched.instances.schedule import Operation, Schedule


class Ending(NamedTuple):
    job: FlexibleJob
    start: Number
    last: Operation
    late: Number | None  # below 0 if it is early, and None with no due date

    @property
    def missed(self) -> Number:
        """By how much it misses its deadline, as only a nearest plan can."""
        deadline = self.job.deadline
        return 0 if deadline is None else max(0, plain(exact(self.last.end) - exact(deadline)))


def endings_of(shop: FlexibleJobShop, schedule: Schedule) -> list[Ending]:
    """Those that miss a deadline first and then the late, each from the worst down."""
    starts: dict[str, Number] = {}
    lasts: dict[str, Operation] = {}
    for row in schedule:
        starts[row.job] = min(starts.get(row.job, row.start), row.start)
        if row.job not in lasts or row.end >= lasts[row.job].end:
            lasts[row.job] = row
    endings = []
    for job in shop.jobs if lasts else ():
        late = None if job.due is None else plain(exact(lasts[job.name].end) - exact(job.due))
        endings.append(Ending(job, starts[job.name], lasts[job.name], late))
    return sorted(endings, key=lambda ending: (-ending.missed, -max(0, ending.late or 0)))


def work_of(job: FlexibleJob, row: Operation) -> Number:
    """A sublot's row has only its own pieces."""
    job = job.on_route(row.route)
    if row.quantity is None and row.person is None:
        return job.operations[row.operation - 1][row.machine]
    step = job.long_operations[row.operation - 1]
    return step.time_on(row.machine, row.quantity or job.quantity, row.person)
