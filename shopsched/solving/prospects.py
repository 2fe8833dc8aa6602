"""What is known of better plans while the gap is open."""

from typing import Any

from shopsched.problems import problem_of
from shopsched.runtime.run import Run
from shopsched.solving.answer import Answer, gap_between

_RAN_OUT = 0.8  # of the time limit; a re-plan keeps the rest for going back to the old plan
_LAST_PART, _GAINING = 0.25, 0.001  # of the run, and of the objective


def prospects(run: Run, answer: Answer, time_limit: float) -> dict[str, Any]:
    """For an answer's details. A run that has ended by itself was not cut short, and has no word
    on gaining."""
    details: dict[str, Any] = {}
    if not run.infeasible and (late := problem_of(run.shop.instance).least_lateness(run.shop)):
        details["late_in_every_plan"] = dict(sorted(late.items(), key=lambda item: -item[1]))
    was_cut = answer.interrupted or answer.seconds >= _RAN_OUT * time_limit
    if answer.status == "feasible" and was_cut:
        gain = late_gain(answer)
        details["still_gaining"] = gain is None or gain >= _GAINING
    return details


def late_gain(answer: Answer) -> float | None:
    """The share of the objective that went in the last quarter of the run. None if there was no
    plan before then."""
    since = (1 - _LAST_PART) * answer.seconds
    plans = [
        (past.seconds, past.objective) for past in answer.history if past.objective is not None
    ]
    before = [objective for seconds, objective in plans if seconds <= since]
    return gap_between(before[-1], plans[-1][1]) if before else None
