"""How a result reads if its objective is a measure of risk. An estimate shows as one."""

from shopsched.instances.intervals import with_interval
from shopsched.instances.numbers import figure
from shopsched.instances.wording import counted
from shopsched.solving.answer import Answer


def measured(answer: Answer, objective: str) -> str:
    """The objective's name, with its measure if it has one."""
    if sense := answer.details.get("own_objective"):
        return "the model's own objective" + ", maximised" * (sense == "maximised")
    return f"{answer.details['risk']} of {objective}" if "risk" in answer.details else objective


def objective_text(answer: Answer) -> str:
    if answer.objective is None or answer.details.get("exact", True):
        return figure(answer.objective)
    return with_interval(answer.objective, answer.details["half_width"])


def risk_rows(answer: Answer) -> list[tuple[str, str]]:
    details = answer.details
    if "risk" not in details:
        return []
    if details["exact"]:
        basis = f"exact, over {counted(details['outcomes'], 'outcome')}"
    elif details["half_width"] is None:
        basis = f"estimated on {counted(details['draws'], 'fresh draw')}, too few for an interval"
    else:
        basis = f"estimated with its 95% interval, on {details['draws']:,} fresh draws"
    planned = figure(details["planned_objective"])
    return [
        ("risk", f"{details['risk']}, {basis}"),
        ("planned", f"{planned} at planned times, which the schedule and its figures show"),
    ]
