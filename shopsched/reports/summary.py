"""A result in a few lines of text."""

from collections.abc import Mapping
from itertools import islice

from shopsched.instances.base import Instance, size_in_words
from shopsched.instances.numbers import Number, figure
from shopsched.instances.origin import harmless
from shopsched.instances.wording import counted
from shopsched.problems import problem_of
from shopsched.reports.nearest import MOST_NAMED, mark, nearest_rows, shown
from shopsched.reports.risk import measured, objective_text, risk_rows
from shopsched.solving.answer import Answer, LowerBound
from shopsched.solving.prospects import late_gain
from shopsched.views.words import length

_WIDE = 0.01  # a gap from which it matters whether more time would help
_METRICS = {
    "total_workload": ("workload", "{} in all"),
    "max_workload": ("workload", "at most {} on one machine"),
    "weighted_tardiness": ("tardiness", "{} as a weighted sum"),
    "max_tardiness": ("tardiness", "at most {} for one job"),
    "weighted_completion": ("completion", "{} as a weighted sum"),
    "weighted_earliness": ("earliness", "{} as a weighted sum"),
    "total_setup": ("setups", "{} in all"),
}


def percent(gap: float | None) -> str:
    if gap is None:
        return "-"
    return "<0.01%" if 0 < gap < 0.00005 else f"{gap:.2%}"


def objective_name(weights: Mapping[str, Number]) -> str:
    return " + ".join(term if w == 1 else f"{w} {term}" for term, w in weights.items())


def describe(shop: Instance) -> str:
    return f"{shop.problem}, {size_in_words(shop)}"


def headline(answer: Answer) -> str:
    name, weights = answer.instance.name[:40], answer.instance.objective
    if words := mark(answer):
        return f"{name}: {words}"
    if answer.objective is None:
        return f"{name}: no schedule, bound {figure(answer.bound)}"
    found = (
        f"{name}: {measured(answer, objective_name(weights) if len(weights) == 1 else 'objective')}"
    )
    proof = f"bound {figure(answer.bound)}, gap {percent(answer.gap)}"
    return f"{found} {objective_text(answer)}, {'optimal' if answer.status == 'optimal' else proof}"


def summary_rows(answer: Answer) -> list[tuple[str, str]]:
    shop = answer.instance
    status = answer.status + (", interrupted" if answer.interrupted else "")
    warnings = answer.details.get("warnings", ())
    rows = [("warning", each) for each in warnings]
    rows.append(("instance", f"{shop.name} ({describe(shop)})"))
    if answer.status == "infeasible":
        rows.append(("status", f"{status}: no schedule can meet all of these"))
        rows += [("conflict", demand) for demand in answer.details.get("conflict", ())]
        rows += certified_rows(answer)
        rows += _nearest(answer)
        return [*rows, ("run", f"{answer.method}, {answer.seconds:.2f} s, seed {answer.seed}")]
    if answer.schedule is None:
        rows.append(("status", f"{status}: no schedule was found in time"))
    else:
        minimised = measured(answer, objective_name(shop.objective))
        found = f", found by {answer.found_by}" if answer.found_by else ""
        violations = answer.details.get("violations", ())
        verdict = (
            "it keeps the model, but the checker rejects" if violations else "the checker passed"
        )
        rows.append(("status", f"{status}; {verdict} the schedule"))
        rows += [("violation", each) for each in violations]
        rows.append(("objective", f"{objective_text(answer)} ({minimised}){found}"))
    proved = f", proved by {answer.proved_by}" if answer.proved_by else ""
    rows += [("bound", figure(answer.bound) + proved), ("gap", percent(answer.gap))]
    rows += certified_rows(answer)
    rows += _gaining(answer)
    rows += _metrics(answer) if len(answer.metrics) > 1 else []
    rows += risk_rows(answer)
    view = problem_of(shop).view
    rows += view.plan_facts(shop, answer.schedule) if answer.schedule else []
    rows += _nearest(answer)
    rows += _unavoidable(answer)
    rows += view.facts(answer.details)
    rows += [("not used", each) for each in harmless(answer.details.get("unused", ()), warnings)]
    rows.append(("run", f"{answer.method}, {answer.seconds:.2f} s, seed {answer.seed}"))
    return rows


def certified_rows(found: Answer | LowerBound) -> list[tuple[str, str]]:
    if found.certified is None:
        return [("certified", "that there is no schedule")] if found.certificate else []
    gap = getattr(found, "certified_gap", None)
    rest = "" if gap is None else f"; gap {percent(gap)}"
    return [("certified", f"{figure(found.certified)}, which `verify` can check{rest}")]


def _metrics(answer: Answer) -> list[tuple[str, str]]:
    """A line for each kind. The objective has its own, and `tardy_jobs` is with the late jobs."""
    lines: dict[str, list[str]] = {}
    metrics, weights = dict(answer.metrics), answer.instance.objective
    if len(weights) == 1 and metrics.get(term := next(iter(weights))) == answer.objective:
        del metrics[term]
    metrics.pop("tardy_jobs", None)
    for name, value in metrics.items():
        label, words = _METRICS.get(name, (name.replace("_", " "), "{}"))
        lines.setdefault(label, []).append(words.format(figure(value)))
    return [(label, ", ".join(parts)) for label, parts in lines.items()]


def _gaining(answer: Answer) -> list[tuple[str, str]]:
    if "still_gaining" not in answer.details or (answer.gap or 0) < _WIDE:
        return []
    gain, end = late_gain(answer), "it was stopped" if answer.interrupted else "time ran out"
    last = "the last quarter of the run"
    if answer.details["still_gaining"]:
        found = f"its first plan came in {last}" if gain is None else f"{percent(gain)} in {last}"
        return [("search", f"still gaining when {end}: {found}; a longer --time-limit should help")]
    found = f"only {percent(gain)} in {last}" if gain else f"no better plan in {last}"
    return [("search", f"no longer gaining when {end}: {found}")]


def _nearest(answer: Answer) -> list[tuple[str, str]]:
    rows, shop = nearest_rows(answer), answer.instance
    if answer.schedule is None and (schedule := shown(answer)):
        view = problem_of(shop).view
        rows += view.plan_facts(shop, schedule) + view.facts(answer.details["nearest"])
    return rows


def _unavoidable(answer: Answer) -> list[tuple[str, str]]:
    if not (late := answer.details.get("late_in_every_plan")):
        return []
    clock, first = answer.instance.clock, islice(late.items(), MOST_NAMED)
    named = ", ".join(f"{job} by at least {length(clock, by)}" for job, by in first)
    more = f", and {len(late) - MOST_NAMED:,} more" * (len(late) > MOST_NAMED)
    return [("always late", f"{counted(len(late), 'job')}, in every plan: {named}{more}")]


def aligned(rows: list[tuple[str, str]]) -> str:
    width = max(len(label) for label, _ in rows)
    return "\n".join(f"{label:<{width}}  {text}" for label, text in rows)
