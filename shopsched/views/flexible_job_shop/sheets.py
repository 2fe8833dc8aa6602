"""A plan's sheet of jobs, and a list to print for each machine and each person."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate

from shopsched.files.cells.xlsx import Form
from shopsched.files.values.durations import SYMBOLS
from shopsched.instances.numbers import Number
from shopsched.instances.schedule import Operation
from shopsched.views.flexible_job_shop.ends import endings_of, work_of
from shopsched.views.flexible_job_shop.timeline import Timeline, key_of
from shopsched.views.words import moment

_MOST_SHEETS = 40  # more machines or people share one sheet, with a page for each
_TAKEN = ("schedule", "summary", "jobs", "nearest plan", "history")  # the last is Excel's own
Lists = dict[str, list[list[object]]]
_READ_ONLY = "For reading only. To change the plan, edit the sheet Schedule."


def plan_sheets(timeline: Timeline) -> dict[str, Form]:
    shop, rows = timeline.shop, sorted(timeline.rows, key=lambda row: row.start)
    unit = f" ({SYMBOLS[shop.unit]})" if shop.unit else ""
    headings = ["From", "To", "Job", "Step", "Work", "Pieces", f"Takes{unit}"]
    extras = ["Person"] * bool(shop.people) + ["Load"] * bool(shop.ovens)
    machines: Lists = {name: [] for name in shop.machines}
    people: Lists = {name: [] for name in shop.person_names}
    for row in rows:
        machines[row.machine] += ([*line, *[None] * len(extras)] for line in _setup(timeline, row))
        more = [{"Person": row.person, "Load": row.batch}[heading] for heading in extras]
        machines[row.machine].append([row.machine, *_work(timeline, row), *more])
        if row.person in people:
            people[row.person].append([row.person, row.machine, *_work(timeline, row)])
    sheets = {"Jobs": Form(_jobs(timeline, unit), {"Job": _READ_ONLY})}
    _add_lists(sheets, "Machines", ["Machine", *headings, *extras], machines)
    _add_lists(sheets, "People", ["Person", "Machine", *headings], people)
    return sheets


def _add_lists(sheets: dict[str, Form], title: str, headings: list[str], lists: Lists) -> None:
    lists, notes = {name: own for name, own in lists.items() if own}, {headings[0]: _READ_ONLY}
    if len(lists) > _MOST_SHEETS:
        rows: list[Sequence[object]] = [headings, *(row for own in lists.values() for row in own)]
        breaks = list(accumulate(map(len, lists.values()), initial=1))[1:-1]
        lists, sheets[_title(title, sheets)] = {}, Form(rows, notes, breaks)
    for name, own in lists.items():
        sheets[_title(name, sheets)] = Form([headings, *own], notes)


def _title(name: str, sheets: dict[str, Form]) -> str:
    taken = [*_TAKEN, *map(str.lower, sheets)]
    title = re.sub(r"[\\/*?:\[\]']", "_", name)[:26]
    titles = (title, *(f"{title} ({number})" for number in range(2, len(taken) + 3)))
    return next(each for each in titles if each.lower() not in taken)


def _when(timeline: Timeline, value: Number | None) -> object:
    return timeline.shop.clock.date(value) if timeline.shop.start and value is not None else value


def _jobs(timeline: Timeline, unit: str) -> Iterator[list[object]]:
    yield ["Job", "Due", "End", f"Lateness{unit}", "Late", "Weight", "Deadline", "Begins"]
    for job, start, last, late in endings_of(timeline.shop, timeline.rows):
        due, end, deadline, begins = (
            _when(timeline, each) for each in (job.due, last.end, job.deadline, start)
        )
        verdict = None if late is None else "yes" if late > 0 else "no"
        yield [job.name, due, end, late, verdict, job.weight, deadline, begins]


def _setup(timeline: Timeline, row: Operation) -> Iterator[list[object]]:
    """That of a load stands before its first row."""
    load = timeline.batches.get(key_of(row))
    mates = [each for _, each in load.members] if load else [row]
    for setup in (timeline.setups.get(key_of(each)) for each in mates if row == mates[0]):
        if setup:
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


def _work(timeline: Timeline, row: Operation) -> list[object]:
    job, span = timeline.jobs[row.job], (_when(timeline, row.start), _when(timeline, row.end))
    part = f"sublot {row.sublot}" if row.sublot else None
    route = f"route {row.route}" if row.route else None
    leaves = timeline.leaves.get(key_of(row))
    stays = leaves and f"stays until {moment(timeline.shop.clock, leaves)}"
    work = ", ".join(each for each in (row.name, route, part, stays) if each) or None
    return [*span, row.job, row.operation, work, row.quantity or job.quantity, work_of(job, row)]
