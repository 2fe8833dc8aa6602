"""How a result with no schedule shows its nearest plan."""

from collections.abc import Mapping

from shopsched.instances.errors import InputError
from shopsched.instances.numbers import Number, exact, plain
from shopsched.instances.schedule import Schedule
from shopsched.instances.wording import counted
from shopsched.problems import problem_of
from shopsched.solving.answer import Answer
from shopsched.views.words import length, moment

TITLE = "Nearest plan"
MOST_NAMED = 5
_NONE = {
    "infeasible": "none: even without deadlines there is no schedule",
    "unknown": "none was found, even without deadlines",
}


def shown(answer: Answer) -> Schedule | None:
    """The schedule to draw and to list: the answer's own, or else its nearest plan."""
    if answer.schedule is not None or "nearest" not in answer.details:
        return answer.schedule
    return Schedule.from_rows(answer.details["nearest"]["operations"])


def mark(answer: Answer) -> str | None:
    """The words that stand wherever the nearest plan does."""
    if (nearest := answer.details.get("nearest")) is None:
        return None
    if missed := nearest["missed"]:
        return f"NEAREST PLAN: it misses {counted(len(missed), 'deadline')}"
    return f"NEAREST PLAN: it keeps every rule, but is not from {answer.method}"


def verdict(answer: Answer) -> str:
    """What it keeps and misses, and whether any plan could miss by less."""
    nearest, clock = answer.details["nearest"], answer.instance.clock
    if not (count := len(nearest["missed"])):
        return (
            f"a plan that keeps every rule, though {answer.method} did not find it; the method "
            "auto gives such a plan with its gap"
        )
    total, least = nearest["total"], nearest["bound"]
    proof = f"every plan misses by {length(clock, least)} or more" if least else None
    return (
        f"a plan that keeps every other rule misses {counted(count, 'deadline')}, by "
        f"{length(clock, total)}{' in all' * (count > 1)}; "
        + ("no plan misses by less" if least == total else proof or "that is the least found")
    )


def misses(answer: Answer) -> list[tuple[str, Number, Number, Number]]:
    """Each job that misses, with its deadline, its end and the time between; the worst first."""
    shop, missed = answer.instance, answer.details["nearest"]["missed"]
    deadlines = problem_of(shop).deadlines(shop)
    by_job = deadlines.by_job if deadlines else {}
    return [
        (job, by_job[job], plain(exact(by_job[job]) + exact(by)), by) for job, by in missed.items()
    ]


def misses_in_words(answer: Answer) -> list[tuple[str, str, str, str]]:
    clock = answer.instance.clock
    return [
        (job, moment(clock, deadline, closing=True), moment(clock, end), length(clock, by))
        for job, deadline, end, by in misses(answer)
    ]


def nearest_rows(answer: Answer) -> list[tuple[str, str]]:
    if "nearest" not in answer.details:
        reason = answer.details.get("no_nearest")
        return [("nearest", _NONE[reason])] if reason in _NONE else []
    lines = [
        f"{job} by {by}: ends {end}, deadline {deadline}"
        for job, deadline, end, by in misses_in_words(answer)
    ]
    if (more := len(lines) - MOST_NAMED) > 0:
        lines[MOST_NAMED:] = [f"and {more:,} more, which the page and the workbook list"]
    labelled = (("" if number else "missed", line) for number, line in enumerate(lines))
    return [("nearest", verdict(answer)), *labelled]


def check_nearest(answer: Answer) -> None:
    """One that is read from a file is checked again."""
    if (nearest := answer.details.get("nearest")) is None:
        return
    shop = answer.instance
    keys = {"operations": list, "missed": Mapping, "total": int | float, "bound": int | float}
    is_whole = isinstance(nearest, Mapping) and all(
        isinstance(nearest.get(key), kind) for key, kind in keys.items()
    )
    deadlines = problem_of(shop).deadlines(shop)
    if not is_whole or deadlines is None or answer.schedule is not None:
        raise InputError("its nearest plan is not as `solve` writes one")
    waived, schedule = deadlines.waived(), Schedule.from_rows(nearest["operations"])
    if violations := problem_of(waived).check(waived, schedule).violations:
        raise InputError(f"its nearest plan is not one for {shop.name}: {violations[0]}")
    if deadlines.missed(schedule) != nearest["missed"]:
        raise InputError(f"its nearest plan does not miss the deadlines of {shop.name} as it says")
