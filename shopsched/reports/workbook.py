"""A result's sheets."""

from shopsched.files.grid import Rows
from shopsched.instances.schedule import Schedule
from shopsched.problems import problem_of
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


def sheets_of(answer: Answer) -> dict[str, Rows]:
    shop, problem = answer.instance, problem_of(answer.instance)
    own = problem.view.sheets(answer.details)
    summary = [
        ["instance", shop.name],
        ["problem", shop.problem],
        ["minimised", objective_name(shop.objective)],
        *([key, getattr(answer, key)] for key in _FACTS),
        *map(list, answer.metrics.items()),
        *own.pop("Summary", ()),
    ]
    rows = problem.files.schedule_rows(answer.schedule or Schedule())
    return {"Schedule": rows, "Summary": summary, **own}
