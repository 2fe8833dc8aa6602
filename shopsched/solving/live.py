"""Live models: a formulation that the user may change, and then solve."""

import math
import threading
from contextlib import suppress
from dataclasses import replace

from shopsched.instances.base import Instance
from shopsched.instances.errors import notice, unknown
from shopsched.instances.numbers import Number, number
from shopsched.instances.scaled import INFEASIBLE
from shopsched.models.changes.changed import as_built
from shopsched.models.formulation import Engine
from shopsched.models.parts import Model
from shopsched.problems import problem_of
from shopsched.runtime import clock
from shopsched.runtime.run import Run
from shopsched.runtime.supervisor import catching_interrupts, supervise
from shopsched.solving import lifecycle, live_engines, live_hybrid
from shopsched.solving.answer import Answer
from shopsched.solving.live_engines import Engines
from shopsched.solving.live_findings import Findings
from shopsched.solving.live_origin import Origin
from shopsched.solving.live_origin import origin_of as origin_of
from shopsched.solving.live_origin import unit_of as unit_of
from shopsched.solving.settings import Settings

_ENGINES: dict[str, Engine] = {"milp": "milp", "cpsat": "cpsat"}
_METHODS = ("auto", "exact")
_NAMED = 10  # rows of a clash
_LEAST_TIME, _TIME_FACTOR = 3.0, 10  # to narrow one: seconds, or times what the proof took
_LOADING_COST = 3e-6  # seconds to give a Pyomo variable its value


def build(
    instance: Instance, name: str | None, horizon: Number | None, *, tight: bool = False
) -> Model:
    """A `tight` model has the horizon of a greedy schedule, as the method milp gives it. It is only
    to be shown."""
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
    built = None if tight else as_built(model)
    model.origin = Origin(instance, shop, formulation, built, run.details, run.provable)
    model.ticks = shop.scale
    if shop.scale != 1:
        notice(f"The model counts time in ticks, {shop.scale} to the unit; `model.ticks` says so.")
    return model


def solve(model: Model, method: str, settings: Settings, solver: str | None) -> Answer:
    """The bound is that of the model as it is now."""
    origin, started = origin_of(model), clock.now()
    if method not in _METHODS:
        raise unknown("method of solve_model:", method, _METHODS)
    is_alone = method == "exact" or not live_engines.is_default(model, solver)
    name = origin.formulation.engine if is_alone else method
    with catching_interrupts() as interrupt:
        run = lifecycle.open_run(origin.shop, settings, started)
        run.provable = origin.provable
        run.details = {**origin.details, "formulation": origin.formulation.name}
        loading = _LOADING_COST * len(getattr(origin.built, "variables", ()))
        run.time_limit = max(run.time_limit - loading, run.time_limit / 2)
        opened: list[Engines] = []

        def work() -> None:
            assert origin.built is not None
            live_engines.prepare(model, solver, is_alone)
            with suppress(TimeoutError):
                changed = origin.built.changes(model, lambda: run.over)
                opened.append(engines := Engines(Findings(model, changed, run), solver))
                (engines.solve if is_alone else lambda: live_hybrid.solve(engines))()

        supervise(run, work, interrupt)
        if not opened:
            answer = lifecycle.conclude(run, name, interrupt.is_set())
        else:
            _finish(opened[0], interrupt)
            answer = opened[0].findings.answer(name, interrupt.is_set())
        return replace(answer, instance=origin.instance)


def _finish(engines: Engines, interrupt: threading.Event) -> None:
    findings, run = engines.findings, engines.findings.run
    engines.flush()
    findings.seal()
    if findings.is_of_shop and not run.bounds.keys() - {engines.source}:
        lifecycle.instant_bounds(run.shop, run)
    if engines.doubt and not run.closed:
        notice(engines.doubt)
    if findings.is_infeasible and not run.infeasible:
        _name_a_clash(engines, interrupt)
    lifecycle.explain(run, interrupt)
    if findings.is_infeasible or run.infeasible:
        run.details["infeasible"] = True
        notice("No schedule keeps the model's constraints. `formulate` takes a longer horizon.")


def _name_a_clash(engines: Engines, interrupt: threading.Event) -> None:
    run = engines.findings.run
    seconds = max(0.1, min(run.remaining - 0.1, max(_LEAST_TIME, _TIME_FACTOR * run.elapsed)))
    inquiry = Run(run.shop, time_limit=seconds, seed=run.seed)
    supervise(inquiry, lambda: engines.narrow(inquiry), interrupt)
    names = engines.clash(inquiry)
    if not names and run.shop.has_hard_limits and not engines.findings.changed.loosened:
        run.provable = True
        run.prove(INFEASIBLE, engines.source)  # the shop itself has no schedule
    rest = [f"and {len(names) - _NAMED:,} more"] * (len(names) > _NAMED)
    run.details["conflict"] = names[:_NAMED] + rest or ["the formulation's own constraints"]
