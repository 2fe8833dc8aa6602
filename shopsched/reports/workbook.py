"""A result's sheets."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from shopsched.files.cells.grid import Rows
from shopsched.files.cells.xlsx import Form
from shopsched.instances.numbers import exact
from shopsched.instances.origin import harmless
from shopsched.instances.schedule import Schedule
from shopsched.problems import problem_of
from shopsched.reports import nearest
from shopsched.reports.risk import measured
from shopsched.reports.summary import objective_name
from shopsched.solving.answer import Answer

_FACTS = (
    "status",
    "objective",
    "bound",
    "gap",
    "found_by",
    "proved_by",
    "method",
    "seconds",
    "seed",
)
_NOTES = {
    "job": "Edit this sheet, save it, and give it to `check`, `replan` or `--warm-start`.",
    "operation": "Its position in the job, from 1.",
    "end": "After a change of machine or start, empty this cell and it is worked out.",
}


def schedule_table(answer: Answer) -> list[Sequence[object]]:
    return list(problem_of(answer.instance).files.schedule_rows(answer.schedule or Schedule()))


def dated_table(answer: Answer) -> list[Sequence[object]]:
    """With dates in place of the numbers, so that an edit is made once. Finer than a second, a
    spreadsheet's date would not be exact, and both stay."""
    table: list[Sequence[Any]] = schedule_table(answer)
    (headings, *rows), seconds = table, answer.instance.clock.seconds
    if "start_at" not in headings:
        return table
    pairs = {
        headings.index(key): headings.index(f"{key}_at")
        for key in ("start", "end", "leaves")
        if key in headings and f"{key}_at" in headings
    }
    whole = not any(exact(row[at] or 0) * seconds % 1 for row in rows for at in pairs)
    kept = [at for at in range(len(headings)) if not whole or at not in pairs.values()]
    sources = [pairs.get(at, at) if whole else at for at in kept]
    dated = [at in pairs.values() for at in sources]
    return [
        [headings[at] for at in kept],
        *(
            [
                datetime.fromisoformat(row[at]) if is_dated and row[at] else row[at]
                for at, is_dated in zip(sources, dated, strict=True)
            ]
            for row in rows
        ),
    ]


def sheets_of(answer: Answer) -> dict[str, Rows | Form]:
    shop, problem = answer.instance, problem_of(answer.instance)
    own = problem.view.sheets(answer.details)
    warnings = answer.details.get("warnings", ())
    late = answer.details.get("late_in_every_plan", {})
    summary = [
        *(["warning", each] for each in warnings),
        ["instance", shop.name],
        ["problem", shop.problem],
        ["minimised", measured(answer, objective_name(shop.objective))],
        *([key, getattr(answer, key)] for key in _FACTS),
        *(
            [key, answer.details[key]]
            for key in ("half_width", "planned_objective")
            if key in answer.details
        ),
        *map(list, answer.metrics.items()),
        *own.pop("Summary", ()),
        *([["unit", shop.clock.unit]] if shop.clock.unit else []),
        *(["conflict", each] for each in answer.details.get("conflict", ())),
        *(["unused", each] for each in harmless(answer.details.get("unused", ()), warnings)),
    ]
    summary += [["late in every plan", *each] for each in late.items()]
    summary += [list(row) for row in nearest.nearest_rows(answer)[:1]]
    schedule = nearest.shown(answer)
    plan = problem.view.plan_sheets(shop, schedule or Schedule())
    table = Form(dated_table(replace(answer, schedule=schedule)), _NOTES if plan else {})
    sheets: dict[str, Rows | Form] = {"Schedule": table, "Summary": summary, **plan, **own}
    if (mark := nearest.mark(answer)) is None:
        return sheets
    marked = {title: _marked(sheet, mark) for title, sheet in sheets.items()}
    return {nearest.TITLE: _misses(answer, mark), **marked}


def _marked(sheet: Rows | Form, mark: str) -> Rows | Form:
    """Among the headings, so that it stands on every printed page."""
    if not isinstance(sheet, Form):
        return sheet
    headings, *rows = sheet.rows
    return replace(sheet, rows=[[*headings, mark], *rows])


def _misses(answer: Answer, mark: str) -> Rows:
    clock, rows = answer.instance.clock, nearest.misses(answer)
    when = clock.date if clock.start else lambda moment: moment
    headings = [
        "Job",
        "Deadline",
        "Ends",
        "Missed by" + (f" ({clock.unit}s)" if clock.unit else ""),
    ]
    return [
        [mark],
        [f"The status is {answer.status}. This workbook shows {nearest.verdict(answer)}."],
        *[[], headings] * bool(rows),
        *([job, when(deadline), when(end), by] for job, deadline, end, by in rows),
    ]
