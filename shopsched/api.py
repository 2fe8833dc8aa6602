"""The functions that programs call."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from shopsched.files.output import PathLike
from shopsched.files.schedules import read_schedule
from shopsched.instances.base import Instance, Objective
from shopsched.instances.errors import InputError
from shopsched.instances.schedule import Schedule
from shopsched.models.parts import Model
from shopsched.problems import PROBLEMS, problem_of
from shopsched.problems.sources import Source, read
from shopsched.reports.front import ParetoFront
from shopsched.reports.result import Result
from shopsched.runtime import clock
from shopsched.solving import certifying, lifecycle, live
from shopsched.solving.answer import Check, LowerBound, Progress
from shopsched.solving.measure import PROVING_TIME, measure
from shopsched.solving.methods import method_for
from shopsched.solving.pareto import front
from shopsched.solving.replan import OldPlan, down_periods, mention_forgotten, moment_of
from shopsched.solving.settings import Settings


def solve(
    instance: Source,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    warm_start: object = None,
    objective: Objective = None,
    formulation: str | None = None,
    params: Mapping[str, object] | None = None,
    progress: Callable[[Progress], None] | None = None,
    risk: str | None = None,
    cv: float | None = None,
    mapping: PathLike | Mapping[str, Any] | None = None,
    certificate: PathLike | bool = False,
) -> Result:
    """Find a schedule, check it, and prove how far from optimal it can be.

    `time_limit` is wall time in seconds: 10 by default, or none for a heuristic that is given
    `iterations`. `workers` defaults to all the cores that the process may use. `warm_start` is a
    result, a schedule or a file of one. `formulation` names the model of `milp` or `cpsat`, and
    chooses that method; `params` holds the method's other parameters. `progress` is called about
    ten times a second.

    With a `risk` such as "mean", "p90" or "cvar90" it minimises that figure of the objective under
    the instance's uncertainty. `cv` stands for one row of lognormal times.
    `mapping` is as in `read`.

    `certificate` is a file for the schedule and evidence for its bound, which `verify` checks, or
    True to keep that in the result alone. Seeking the evidence takes time beyond the limit.

    Ctrl-C ends the run and returns the best so far, with `interrupted` set.
    """
    stated = read(instance, objective=objective, cv=cv, mapping=mapping)
    shop = _at_risk(stated, risk)
    problem = problem_of(shop)
    if formulation is not None and method == "auto":
        method = problem.formulation(formulation).engine
    row = method_for(shop, method)
    if time_limit is None and iterations is not None and not row.exact:
        time_limit = math.inf
    replanning, warm_start = warm_start if isinstance(warm_start, OldPlan) else (None, warm_start)
    if warm_start is not None:
        warm_start = read_schedule(stated, problem_of(stated).files, warm_start).schedule
    settings = Settings.of(
        time_limit,
        seed,
        workers,
        iterations=iterations,
        params={**(params or {}), **({} if formulation is None else {"formulation": formulation})},
        warm_start=warm_start,
        replanning=replanning,
        progress=progress,
        certify=_certifies(instance, stated, certificate, risk=risk, replanning=replanning),
    )
    result = Result(**vars(replace(lifecycle.solve(shop, row, settings), instance=stated)))
    if isinstance(certificate, str | os.PathLike):
        certifying.write(result.certificate, certificate)
    return result


def _certifies(source: Source, shop: Instance, certificate: object, **asked: object) -> bool:
    if certificate is None or certificate is False:
        return False
    certifying.check_certifiable(shop, **asked)
    if isinstance(certificate, str | os.PathLike):
        inputs = [os.fspath(source)] if isinstance(source, str | os.PathLike) else []
        certifying.check_path(certificate, inputs)
    elif certificate is not True:
        raise InputError(f"the certificate is {certificate!r:.60}; give a file's name, or True")
    return True


def _at_risk(shop: Instance, risk: str | None) -> Instance:
    return shop if risk is None else problem_of(shop).at_risk(shop, risk)


def replan(
    instance: Source,
    plan: object,
    now: object,
    *,
    down: object = None,
    time_limit: float | None = None,
    warm_start: object = None,
    objective: Objective = None,
    **options: Any,
) -> Result:
    """Plan again from the moment `now`, with what `plan` has started by then fixed.

    `down` closes machines or people: `{"Saw": (first, last)}`, "Saw=FROM..TO", or a list of either.
    Moments are numbers, or dates if the shop has a start. The other arguments are those of `solve`.
    `details["moved"]` counts the operations that have changed machine or order.
    """
    started, shop = clock.now(), read(instance, objective=objective)
    problem = problem_of(shop)
    old, details = read_schedule(shop, problem.files, plan)
    if (replanning := problem.replanning(shop, old)) is None:
        able = " or ".join(name for name, each in PROBLEMS.items() if each.replans)
        raise InputError(f"replan is for a {able}, and {shop.name} is a {shop.problem}")
    moment = max(0, moment_of(shop, now, "--now"))
    periods = down_periods(shop, down, moment)
    mention_forgotten(shop, details, periods, moment)
    left = replanning.shop_at(moment, periods)
    if time_limit is not None or options.get("iterations") is None:
        time_limit = max(0.0, Settings.of(time_limit).time_limit - (clock.now() - started))
    result = solve(
        left, time_limit=time_limit, warm_start=OldPlan(replanning, warm_start), **options
    )
    closures = [dict(zip(("machine", "from", "to"), each, strict=True)) for each in periods]
    details = {**result.details, "now": moment, "down": closures}
    return replace(result, details=details, seconds=round(clock.now() - started, 4))


def lower_bound(
    instance: Source,
    *,
    time_limit: float = 5,
    seed: int = 0,
    workers: int | None = None,
    objective: Objective = None,
    risk: str | None = None,
    cv: float | None = None,
    certificate: PathLike | bool = False,
) -> LowerBound:
    """The best bound that can be proven in the time. A limit of 0 gives the instant bounds.

    `certificate` is as in `solve`.
    """
    shop = _at_risk(read(instance, objective=objective, cv=cv), risk)
    certify = _certifies(instance, shop, certificate, risk=risk)
    found = lifecycle.lower_bound(shop, Settings.of(time_limit, seed, workers, certify=certify))
    if isinstance(certificate, str | os.PathLike):
        certifying.write(found.certificate, certificate)
    return found


def check(
    instance: Source,
    schedule: object,
    *,
    objective: Objective = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Check:
    """Check a schedule, and measure its gap. It is a result, rows of operations, or a file.

    A valid schedule's bound is the best that can be proven in `time_limit` seconds, 3 by default;
    the proof stops as soon as the optimum is known. A limit of 0 gives the instant bounds.
    """
    shop = read(instance, objective=objective)
    settings = Settings.of(PROVING_TIME if time_limit is None else time_limit, seed, workers)
    rows, details = read_schedule(shop, problem_of(shop).files, schedule)
    return measure(shop, rows, details, settings, timed=time_limit is not None)


def formulate(
    instance: Source,
    formulation: str | None = None,
    *,
    objective: Objective = None,
    horizon: float | None = None,
    risk: str | None = None,
    cv: float | None = None,
) -> Model:
    """A live Pyomo or CP-SAT model, whose variables are indexed by the instance's names.

    `formulation` is a name, or "milp" or "cpsat" for that engine's default. The model holds every
    schedule without idle time. If your constraints force some, give a later `horizon`. With a
    `risk`, it is a two-stage model.
    """
    shop = _at_risk(read(instance, objective=objective, cv=cv), risk)
    return live.build(shop, formulation, horizon)


def solve_model(
    model: Model,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    solver: str | None = None,
) -> Result:
    """Solve a model from `formulate`, with any variables, constraints and objective of your own.

    "auto" starts from the shop's search, repairs its schedules, and searches large neighbourhoods
    of the model. "exact" is the engine alone. So is a `solver`, which names an installed one for a
    Pyomo model in place of HiGHS.

    The answer keeps every row, and the bound and the status are those of the model as it is now.
    Afterward a Pyomo model's variables hold the solution, and a CP-SAT model's `value` gives it.
    """
    settings = Settings.of(time_limit, seed, workers)
    return Result(**vars(live.solve(model, method, settings, solver)))


def schedule_in(model: Model, solver: Any = None) -> Schedule:
    """The checked schedule in a solved model. If you have solved CP-SAT's, pass your solver."""
    origin, holder = live.origin_of(model), model if solver is None else solver
    is_pyomo = solver is None and not hasattr(model, "proto")
    value = (lambda each: round(each.value or each.lb or 0)) if is_pyomo else holder.value
    return origin.shop.to_schedule(origin.plan_in(model, value))


def pareto(
    instance: Source, *, time_limit: float = 10, seed: int = 0, workers: int | None = None
) -> ParetoFront:
    """A flexible job shop's front over makespan, total workload and largest workload.

    It is exact where time allows and the search's archive otherwise; `complete` says which.
    """
    return ParetoFront(**vars(front(read(instance), Settings.of(time_limit, seed, workers))))
