"""The argument `windows`: a tree of cases that together hold every schedule below some cost."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import permutations
from math import inf
from typing import Any

from shopsched.instances.base import Instance
from shopsched.verifier import restating
from shopsched.verifier.audit import Audit, Bound, Refused, Ticks, fields, listed, positions, whole
from shopsched.verifier.case import Case, Closed
from shopsched.verifier.overload import overload
from shopsched.verifier.relaxed import Shop
from shopsched.verifier.restating_flexible import flexible_job_shop
from shopsched.verifier.time_prices import time_prices

Choice = Callable[[Case], None]
RELAXATIONS: dict[str, Callable[[Any, Ticks], Shop]] = {
    "flexible-job-shop": flexible_job_shop,
    "flow-shop": restating.flow_shop,
    "hybrid-flow-shop": restating.hybrid_flow_shop,
    "fuzzy-job-shop": restating.fuzzy_job_shop,
}


def windows(instance: Instance, evidence: object, audit: Audit) -> Fraction | float:
    _, ticks, below, tree = fields(evidence, "the evidence", "argument", "ticks", "below", "tree")
    shop = RELAXATIONS[instance.problem](instance, Ticks(instance, ticks))
    limit = inf if below is None else whole(below, "below") - 1
    audit.note("windows", ticks=shop.ticks, shop=shop, limit=limit, tree=tree)
    least = least_cost(Case(shop, limit, audit), tree)
    return inf if least == inf else max(Fraction(0), least * shop.grain - shop.offset)


def least_cost(case: Case, step: Any, choice: Choice | None = None, depth: int = 0) -> Bound:
    """A bound on the schedules of a case once a choice is made, and at most 1 over its limit."""
    case.audit.go_on(cells=depth * len(case.low), depth=depth)
    try:
        if choice:
            choice(case)
        case.settle()
        rule = step.get("rule") if isinstance(step, dict) else None
        if step is None:
            case.audit.note("floor", case=case)
            return case.floor
        if rule in ("overload", "time_prices"):
            return min(
                (overload if rule == "overload" else time_prices)(case, step), case.limit + 1
            )
    except Closed as closed:
        case.audit.note("closed", case=case, variable=closed.args[0])
        return case.limit + 1
    choices = choices_of(case, step)
    case.audit.note(step["rule"], case=case, step=step)
    cases = zip(listed(step["cases"], "the cases", len(choices)), choices, strict=True)
    return min(least_cost(case.copy(), own, choice, depth + 1) for own, choice in cases)


def choices_of(case: Case, step: Any) -> list[Choice]:
    """Each schedule of the case obeys at least one."""
    rule, count = step.get("rule") if isinstance(step, dict) else None, len(case.options)
    if rule == "split":
        _, variable, at, _ = fields(step, "a split", "rule", "variable", "at", "cases")
        variable, at = whole(variable, "its variable", 0, len(case.low)), whole(at, "its value")
        halves = (0, at), (at + 1, inf)
        return [partial(Case.split, variable=variable, low=a, high=b) for a, b in halves]
    if rule == "option":
        _, o, _ = fields(step, "a choice of option", "rule", "operation", "cases")
        options = case.shop.operations[whole(o, "its operation", 0, count)].options
        return [partial(Case.choose, operation=o, option=option) for option in options]
    if rule == "order":
        _, pool, chosen, cases = fields(step, "an order", "rule", "pool", "operations", "cases")
        chosen = positions(chosen, "its operations", count)
        listed(cases, "the cases", len(chosen) * (len(chosen) - 1))
        if not isinstance(pool, str) or pool not in case.shop.pools:
            raise Refused(f"an order names {pool!r:.60}, which this shop does not have")
        held = sum(min(dict(each.holds).get(pool, 0) for each in case.options[o]) for o in chosen)
        fits = any(pool not in dict(each.holds) for o in chosen for each in case.options[o])
        if fits or held <= case.shop.pools[pool].capacity or len(chosen) < 2:
            raise Refused(f"the operations {chosen!r:.60} need not clash in {pool}")
        return [partial(Case.order, first=a, second=b) for a, b in permutations(chosen, 2)]
    raise Refused("a step must be null, or a split, option, order, overload or time_prices")
