"""A plan's sheet of jobs, and a list to print for each machine."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

from shopsched.files.cells.xlsx import Form
from shopsched.files.values.durations import SYMBOLS
from shopsched.instances.numbers import Number
from shopsched.instances.schedule import Operation
from shopsched.views.flexible_job_shop.ends import endings_of, work_of
from shopsched.views.flexible_job_shop.timeline import Timeline, key_of

_MOST_SHEETS = 40  # more machines share one sheet, with a page for each
_TAKEN = ("schedule", "summary", "jobs", "history")  # the last is Excel's own
_READ_ONLY = "For reading only. To change the plan, edit the sheet Schedule."


def plan_sheets(timeline: Timeline) -> dict[str, Form]:
    shop, by_machine = timeline.shop, defaultdict(list)
    unit = f" ({SYMBOLS[shop.unit]})" if shop.unit else ""
    for row in sorted(timeline.rows, key=lambda row: row.start):
        by_machine[row.machine].append(row)
    lists = {m: list(_list(timeline, by_machine[m])) for m in shop.machines if m in by_machine}
    headings = ["Machine", "From", "To", "Job", "Step", "Work", "Pieces", f"Takes{unit}"]
    notes = {"Machine": _READ_ONLY}
    sheets = {"Jobs": Form(_jobs(timeline, unit), {"Job": _READ_ONLY})}
    if len(lists) > _MOST_SHEETS:
        rows: list[Sequence[object]] = [headings, *(row for own in lists.values() for row in own)]
        breaks = list(accumulate(map(len, lists.values()), initial=1))[1:-1]
        return sheets | {"Machines": Form(rows, notes, breaks)}
    for machine, own in lists.items():
        sheets[_title(machine, [*_TAKEN, *map(str.lower, sheets)])] = Form([headings, *own], notes)
    return sheets


def _title(name: str, taken: list[str]) -> str:
    title = re.sub(r"[\\/*?:\[\]']", "_", name)[:26]
    titles = (title, *(f"{title} ({number})" for number in range(2, len(taken) + 3)))
    return next(each for each in titles if each.lower() not in taken)


def _when(timeline: Timeline, moment: Number | None) -> object:
    return (
        timeline.shop.clock.date(moment) if timeline.shop.start and moment is not None else moment
    )


def _jobs(timeline: Timeline, unit: str) -> Iterator[list[object]]:
    yield ["Job", "Due", "End", f"Lateness{unit}", "Late", "Weight", "Deadline", "Begins"]
    for job, start, last, late in endings_of(timeline.shop, timeline.rows):
        due, end, deadline, begins = (
            _when(timeline, moment) for moment in (job.due, last.end, job.deadline, start)
        )
        verdict = None if late is None else "yes" if late > 0 else "no"
        yield [job.name, due, end, late, verdict, job.weight, deadline, begins]


def _list(timeline: Timeline, rows: list[Operation]) -> Iterator[list[object]]:
    for row in rows:
        job = timeline.jobs[row.job]
        if setup := timeline.setups.get(key_of(row)):
            change = f"from {setup.source} to" if setup.source else "for"
            span = _when(timeline, setup.start), _when(timeline, setup.end)
            yield [
                row.machine,
                *span,
                None,
                None,
                f"Setup {change} {setup.target}",
                None,
                setup.time,
            ]
        span = _when(timeline, row.start), _when(timeline, row.end)
        part = f"sublot {row.sublot}" if row.sublot else None
        work = ", ".join(filter(None, [row.name, part])) or None
        pieces = row.quantity or job.quantity
        yield [row.machine, *span, row.job, row.operation, work, pieces, work_of(job, row)]
