"""A certificate: a schedule, which the checker judges, and evidence, from which a bound follows."""

from collections.abc import Callable
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

from shopsched.instances.base import Instance
from shopsched.instances.checking import Verdict
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import Exact, plain
from shopsched.instances.schedule import Schedule
from shopsched.verifier.audit import MAX_OPERATIONS, Audit, OverLimit, Refused, fields, listed
from shopsched.verifier.batches import batchings, job_prices
from shopsched.verifier.job_orders import job_orders
from shopsched.verifier.keys import ALLOWED, keys_in
from shopsched.verifier.sequences import sequences
from shopsched.verifier.windows import windows

FORMAT = 1
KEYS = (
    "certificate_format",
    "problem",
    "instance",
    "objective_weights",
    "certified",
    "operations",
    "evidence",
)
NO_SCHEDULE = "infeasible"  # what is certified where there is none
_ARGUMENTS: dict[str, Callable[[Any, object, Audit], Fraction | float]] = {
    each.__name__: each for each in (windows, sequences, job_orders, job_prices, batchings)
}


class Findings(NamedTuple):
    objective: Exact | None  # of the schedule, if there is one and the objective can be told
    certified: Any  # a fraction, or infinity where there is no schedule


def examine(
    instance: Instance, document: object, check: Callable[[Any, Schedule], Verdict], audit: Audit
) -> Findings:
    """Raises `Refused` unless the schedule is valid and the evidence gives the bound claimed."""
    version = document.get(KEYS[0]) if isinstance(document, dict) else None
    if type(version) is not int or version < 1:
        raise Refused("it is no certificate; `solve --certificate FILE` writes one")
    if version > FORMAT:
        raise Refused(f"its format is later than {FORMAT}, which this shopsched reads; upgrade it")
    _, problem, _, weights, claim, rows, evidence = fields(document, "a certificate", *KEYS)
    if problem != instance.problem:
        raise Refused(f"it is for a {problem!r:.60}, and the instance is a {instance.problem}")
    if weights != dict(instance.objective):
        raise Refused(f"it is for the objective {weights!r:.200}; give that with --objective")
    objective = None
    if listed(rows, "the operations"):
        try:
            verdict = check(instance, Schedule.from_rows(rows, instance.clock))
        except InputError as error:
            raise Refused(str(error)) from None
        if verdict.violations:
            raise Refused(f"its schedule is not valid: {verdict.violations[0]}")
        if all(term in verdict.metrics for term in instance.objective):
            objective = verdict.objective(instance)
    certified = bound_from(instance, evidence, audit)
    if certified < inf and not (type(claim) in (int, float) and claim <= plain(certified)):
        raise Refused(f"it claims {claim!r:.60}, and its evidence gives {plain(certified)}")
    return Findings(objective, certified)


def bound_from(instance: Instance, evidence: object, audit: Audit) -> Any:
    """No schedule has an objective below it. With no evidence it is 0, as no term is negative."""
    if evidence is None:
        return Fraction(0)
    if instance.operation_count > MAX_OPERATIONS:
        raise OverLimit(f"the shop has more operations than the limit of {MAX_OPERATIONS:,}")
    name = evidence.get("argument") if isinstance(evidence, dict) else None
    if not isinstance(name, str) or (instance.problem, name) not in ALLOWED:
        raise Refused(f"there is no argument {name!r:.60} for a {instance.problem}")
    if others := keys_in(instance) - ALLOWED[instance.problem, name]:
        raise Refused(f"the argument {name} does not allow for {', '.join(sorted(others))}")
    return _ARGUMENTS[name](instance, evidence, audit)
