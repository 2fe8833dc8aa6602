"""Live models: a formulation that the user may change, and then solve."""

import math
from dataclasses import dataclass, replace

from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, notice
from shopsched.instances.numbers import Number, number
from shopsched.instances.scaled import Plan, Scaled
from shopsched.models.formulation import Engine, Formulation
from shopsched.models.parts import Model, Value
from shopsched.problems import problem_of
from shopsched.runtime import clock
from shopsched.runtime.run import Run
from shopsched.runtime.supervisor import catching_interrupts, supervise
from shopsched.solving import lifecycle, live_engines
from shopsched.solving.answer import Answer
from shopsched.solving.settings import Settings

_ENGINES: dict[str, Engine] = {"milp": "milp", "cpsat": "cpsat"}


@dataclass(frozen=True)
class Origin:
    """What a live model was built from. It is the model's attribute `origin`."""

    instance: Instance
    shop: Scaled
    formulation: Formulation
    objective: str  # as it was built
    details: dict[str, object]
    provable: bool  # not where the objective itself is an estimate


def build(
    instance: Instance, name: str | None, horizon: Number | None, *, tight: bool = False
) -> Model:
    """A `tight` model has the horizon of a greedy schedule, as the method milp gives it."""
    engine = _ENGINES.get(name or "")
    formulation = problem_of(instance).formulation(None if engine else name, engine)
    run = lifecycle.measured_run(instance, Settings.of(None))
    shop = run.shop
    if horizon is not None:
        shop.allow_until(math.ceil(number(horizon, "the horizon") * shop.scale))
    cutoff = shop.greedy_value() if tight else None
    formulation.require(shop, cutoff)
    model = formulation.module.build(shop, cutoff)
    if formulation.engine == "cpsat":
        live_engines.require_valid(model)
    model.origin = Origin(instance, shop, formulation, _objective(model), run.details, run.provable)
    model.ticks = shop.scale
    if shop.scale != 1:
        notice(f"The model counts time in ticks, {shop.scale} to the unit; `model.ticks` says so.")
    return model


def unit_of(model: Model) -> float:
    """What one unit of a model's objective is worth to the user."""
    return float(model.origin.shop.unit * getattr(model.data, "rate", 1))


def _objective(model: Model) -> str:
    if hasattr(model, "proto"):
        return str(model.proto.objective)
    import pyomo.environ as pyo

    goals = model.component_data_objects(pyo.Objective, active=True)
    return str([(goal.sense, str(goal.expr)) for goal in goals])


def origin_of(model: Model) -> Origin:
    if not isinstance(origin := getattr(model, "origin", None), Origin):
        raise InputError(f"expected a model from `formulate`, not {model!r:.60}")
    return origin


def plan_in(model: Model, value: Value) -> Plan:
    """The model's solution as it stands. Closing its gaps could break the user's constraints."""
    origin = origin_of(model)
    try:
        plan = origin.formulation.module.extract(model, origin.shop, value)
        lifecycle.checked(origin.shop, plan, "the model")
    except (KeyError, RuntimeError, TypeError) as error:
        fault = str(error).partition("from the model, ")[2] or "it has none, or a broken one"
        raise InputError(f"the model's solution is no valid schedule: {fault}") from None
    return plan


def solve(model: Model, settings: Settings, solver: str | None) -> Answer:
    """The bound is that of the model as it is now, with the user's constraints."""
    origin, started = origin_of(model), clock.now()
    if _objective(model) != origin.objective:
        raise InputError(
            "the model's objective has been changed, so its bound says nothing of the instance's; "
            "solve it yourself, and call `schedule_in`"
        )
    with catching_interrupts() as interrupt:
        run = lifecycle.open_run(origin.shop, settings, started)
        run.provable, run.details = origin.provable, dict(origin.details)
        source, bounds = f"{origin.formulation.name} model, as changed", [0]
        supervise(run, lambda: _optimise(model, run, source, bounds, solver), interrupt)
        doubt = origin.formulation.doubt(origin.shop, None)
        bound = 0 if doubt else getattr(model, "worth", int)(bounds[-1])
        lifecycle.instant_bounds(run.shop, run)
        if doubt and not run.closed:
            notice(doubt)
        # A constraint on the makespan's variable alone can lift the model above its own schedule.
        if run.value is None or bound <= run.value:
            run.prove(bound, source)
        lifecycle.explain(run, interrupt)
        run.details["formulation"] = origin.formulation.name
        answer = lifecycle.conclude(run, origin.formulation.engine, interrupt.is_set())
        return replace(answer, instance=origin.instance)


def _optimise(model: Model, run: Run, source: str, bounds: list[int], solver: str | None) -> None:
    def found(value: Value) -> bool:
        return run.offer(plan_in(model, value), source)

    if live_engines.optimise(model, run, found, bounds.append, solver):
        run.details["infeasible"] = True
        notice("No schedule keeps the model's constraints. `formulate` takes a longer horizon.")
