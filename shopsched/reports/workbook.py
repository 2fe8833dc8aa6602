"""A result's sheets."""

from typing import Any

from shopsched.instances.files.grid import Rows
from shopsched.instances.files.schedules import schedule_rows
from shopsched.instances.schedule import Schedule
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
    shop, details = answer.instance, answer.details
    summary: list[list[Any]] = [
        ["instance", shop.name],
        ["problem", shop.problem],
        ["minimised", objective_name(shop.objective)],
        *([key, getattr(answer, key)] for key in _FACTS),
        *map(list, answer.metrics.items()),
    ]
    sheets: dict[str, Rows] = {
        "Schedule": schedule_rows(shop, answer.schedule or Schedule()),
        "Summary": summary,
    }
    if "batches" in details:
        sheets["Batch fill"] = [
            list(details["batches"][0]),
            *(list(batch.values()) for batch in details["batches"]),
        ]
    if "jobs" in details:
        keys = ("penalty", "makespan", "best", "worst", "memberships")
        summary += [[key, *details[key]] for key in keys if key in details]
        sheets["Job ends"] = [
            ["job", "end_low", "end", "end_high", "window_start", "window_end"],
            *([job["job"], *job["end"], *job["window"]] for job in details["jobs"]),
        ]
    return sheets
