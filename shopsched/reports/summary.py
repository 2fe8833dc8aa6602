"""A result in a few lines of text."""

from collections.abc import Mapping

from shopsched.instances.base import Instance
from shopsched.instances.numbers import Number, figure
from shopsched.instances.origin import harmless
from shopsched.problems import problem_of
from shopsched.reports.risk import measured, objective_text, risk_rows
from shopsched.solving.answer import Answer, LowerBound


def percent(gap: float | None) -> str:
    if gap is None:
        return "-"
    return "<0.01%" if 0 < gap < 0.00005 else f"{gap:.2%}"


def objective_name(weights: Mapping[str, Number]) -> str:
    return " + ".join(term if w == 1 else f"{w} {term}" for term, w in weights.items())


def describe(shop: Instance) -> str:
    return (
        f"{shop.problem}, {len(shop.jobs):,} jobs, {len(shop.machine_names):,} machines, "
        f"{shop.operation_count:,} operations"
    )


def headline(answer: Answer) -> str:
    name, weights = answer.instance.name[:40], answer.instance.objective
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
    if len(answer.metrics) > 1:
        rows.append(("metrics", ", ".join(f"{k} {figure(v)}" for k, v in answer.metrics.items())))
    rows += risk_rows(answer)
    view = problem_of(shop).view
    rows += view.plan_facts(shop, answer.schedule) if answer.schedule else []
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


def aligned(rows: list[tuple[str, str]]) -> str:
    width = max(len(label) for label, _ in rows)
    return "\n".join(f"{label:<{width}}  {text}" for label, text in rows)
