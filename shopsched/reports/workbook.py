"""A result's sheets."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from shopsched.files.cells.grid import Rows
from shopsched.files.cells.xlsx import Form
from shopsched.instances.numbers import exact
from shopsched.instances.schedule import Schedule
from shopsched.problems import problem_of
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


def _with_dates(table: list[Sequence[Any]], seconds: int) -> list[Sequence[object]]:
    """With dates in place of the numbers, so that an edit is made once. Finer than a second, a
    spreadsheet's date would not be exact, and both stay."""
    headings, *rows = table
    if "start_at" not in headings:
        return table
    at = headings.index("start_at")
    whole = not any(exact(each) * seconds % 1 for row in rows for each in row[3:5])
    dated: list[Sequence[object]] = [[*headings[:at], *headings[at + 2 * whole :]]]
    for row in rows:
        span = [datetime.fromisoformat(str(each)) for each in row[at : at + 2]]
        dated.append(
            [*row[:3], *span, *row[5:at], *row[at + 2 :]]
            if whole
            else [*row[:at], *span, *row[at + 2 :]]
        )
    return dated


def sheets_of(answer: Answer) -> dict[str, Rows | Form]:
    shop, problem = answer.instance, problem_of(answer.instance)
    own = problem.view.sheets(answer.details)
    summary = [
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
        *([key, each] for key in ("conflict", "unused") for each in answer.details.get(key, ())),
    ]
    plan = problem.view.plan_sheets(shop, answer.schedule or Schedule())
    rows = _with_dates(schedule_table(answer), shop.clock.seconds)
    return {"Schedule": Form(rows, _NOTES if plan else {}), "Summary": summary, **plan, **own}
