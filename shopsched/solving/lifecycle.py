"""A run from start to finish: scale the instance, supervise the work, and check what it found."""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from shopsched.instances.base import Instance
from shopsched.instances.checking import Verdict
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import Number, plain
from shopsched.instances.scaled import INFEASIBLE, Plan, Scaled
from shopsched.instances.schedule import Schedule
from shopsched.problems import problem_of
from shopsched.problems.description import Appraisal, Prelude
from shopsched.problems.method import Method
from shopsched.runtime import clock
from shopsched.runtime.run import Improvement, Run
from shopsched.runtime.supervisor import catching_interrupts, supervise
from shopsched.solving import hybrid
from shopsched.solving.answer import Answer, LowerBound, Progress, gap_between
from shopsched.solving.certifying import certified_answer, certified_bound
from shopsched.solving.nearest import Fallback
from shopsched.solving.prospects import prospects
from shopsched.solving.replan import staying_close
from shopsched.solving.settings import Settings
from shopsched.solving.standing import Standing

_ENDLESS = 120.0  # seconds, of which a prelude takes its share in a run without a limit


def scaled(instance: Instance) -> Scaled:
    return problem_of(instance).scale(instance)


def instant_bounds(shop: Scaled, run: Run) -> None:
    problem_of(shop.instance).instant_bounds(shop, run)


def solve(
    instance: Instance, method: Method, settings: Settings, *, nearest: bool = True
) -> Answer:
    """Unless a `nearest` plan is wanted, the method has all the time to find a schedule."""
    started = clock.now()
    with catching_interrupts() as interrupt:
        run = open_run(scaled(instance), settings, started)
        fallback = Fallback(run, method, settings, interrupt, apply) if nearest else None
        try:
            apply(run, method, settings, interrupt)
        finally:
            run.halt()
        if fallback:
            fallback.settle()
        else:
            explain(run, interrupt)
        answer = conclude(run, method.name, interrupt.is_set())
        details = {**answer.details, **prospects(run, answer, settings.time_limit)}
        answer = replace(answer, instance=instance, details=details)
        return certified_answer(answer, run, interrupt) if settings.certify else answer


def apply(run: Run, method: Method, settings: Settings, interrupt: threading.Event) -> None:
    """Let a method work on a run."""
    arguments, is_general = method.arguments(settings.params), method.name in ("auto", "search")
    if method.name == "auto":
        hybrid.load_engine_early(run)
    problem_of(run.shop.instance).settle_yardstick(run, method.name, interrupt)
    start_warm(run, settings.warm_start)
    if is_general:
        play_preludes(run, method.function, method.exact, settings, interrupt)
    with staying_close(run, settings.replanning, interrupt):
        conduct(run, partial(method.function, **arguments), settings, interrupt)
    promised = is_general and run.plan is None and not run.infeasible
    if promised and (plan := run.shop.greedy_plan()) is not None:
        run.offer(plan, "greedy rule")


def lower_bound(instance: Instance, settings: Settings) -> LowerBound:
    started = clock.now()
    with catching_interrupts() as interrupt:
        run = open_run(scaled(instance), settings, started)
        run.halts_when_closed = False
        if settings.time_limit:
            play_preludes(run, hybrid.bound, True, settings, interrupt)
            conduct(run, hybrid.bound, settings, interrupt)
        else:
            instant_bounds(run.shop, run)
        run.seal()
        explain(run, interrupt)
        conflict = tuple(run.details.get("conflict", ()))
        found = LowerBound(_worth(run, run.bound), run.proved_by, _bounds(run), conflict)
        return certified_bound(instance, found, run, interrupt) if settings.certify else found


def explain(run: Run, interrupt: threading.Event) -> None:
    """If the run has proven that there is no plan, say why."""
    if run.infeasible:
        run.details["conflict"] = problem_of(run.shop.instance).conflict(run, interrupt)


def measured_run(instance: Instance, settings: Settings) -> Run:
    """A run on which no method has worked, with the yardstick settled if its objective needs it."""
    run, problem = open_run(scaled(instance), settings, clock.now()), problem_of(instance)
    if problem.needs_yardstick(instance):
        with catching_interrupts() as interrupt:
            problem.settle_yardstick(run, "auto", interrupt)
    return run


def open_run(shop: Scaled, settings: Settings, started: float) -> Run:
    return Run(
        shop,
        time_limit=max(settings.time_limit - shop.checking_time, settings.time_limit / 2, 1e-6),
        seed=settings.seed,
        workers=settings.workers,
        iterations=settings.iterations,
        started=started,
    )


def start_warm(run: Run, schedule: Schedule | None) -> None:
    if schedule is not None:
        instance = run.shop.instance
        if violations := problem_of(instance).check(instance, schedule).violations:
            raise InputError(
                f"the warm start is not valid: {violations[0]}; `check` lists all faults"
            )
        run.offer(run.shop.from_schedule(schedule), "warm start")


def play_preludes(
    run: Run,
    work: Callable[[Scaled, Run], None],
    proves: bool,
    settings: Settings,
    interrupt: threading.Event,
) -> None:
    """Unless the work `proves`, only the one that gives a start. Another problem is left out
    where all that is wanted is a bound that it cannot give, or a plan close to an old one."""
    for prelude in problem_of(run.shop.instance).preludes(run.shop):
        if run.over or interrupt.is_set() or not (proves or prelude.gives_start):
            continue
        if prelude.lift and (settings.replanning or not (prelude.bound or run.halts_when_closed)):
            continue
        endless = math.isinf(run.time_limit) and not run.iterations
        limit = prelude.share * (_ENDLESS if endless else run.time_limit)
        own = replace(settings, time_limit=limit, progress=_shown(run, prelude, settings))
        started = clock.now()
        part = open_run(scaled(prelude.instance), own, started)
        conduct(part, work, own, interrupt)
        part.seal()
        run.history += _earlier_plans(run, part, prelude) if prelude.lift else ()
        name = prelude.name if prelude.lift else f"at {prelude.name}"
        if part.infeasible and prelude.gives_start:
            run.prove(INFEASIBLE, part.proved_by)
        elif prelude.bound and not part.infeasible:
            run.prove(prelude.bound(part.bound * part.shop.unit), f"{part.proved_by}, {name}")
        if prelude.gives_start and part.plan is not None:
            if prelude.lift:
                start = prelude.lift(part.shop, part.plan)
            else:
                start = run.shop.from_schedule(part.shop.to_schedule(part.plan))
            run.offer(start, f"{part.found_by}, {name}")


def _earlier_plans(run: Run, part: Run, prelude: Prelude) -> Iterator[Improvement]:
    """Another problem's improvements, for the shop's history."""
    least, delay = run.value, part.started - run.started
    for seconds, own, _, source in part.history:
        value = None if own is None else int(own * part.shop.unit) + prelude.offset
        if value is not None and (least is None or value < least):
            least = value
            yield Improvement(seconds + delay, value, run.bound, f"{source}, {prelude.name}")


def _shown(run: Run, prelude: Prelude, settings: Settings) -> Callable[[Progress], None] | None:
    """The progress of another problem, in the shop's own terms."""

    def show(part: Progress) -> None:
        values = [
            run.value,
            None if part.objective is None else int(part.objective) + prelude.offset,
        ]
        value = min((each for each in values if each is not None), default=None)
        bound = max(run.bound, prelude.bound(int(part.bound)) if prelude.bound else 0)
        if settings.progress:
            source = f"{part.source}, {prelude.name}"
            settings.progress(_standing(run, value, bound, source))

    return show if prelude.lift else None


def conduct(
    run: Run, work: Callable[[Scaled, Run], None], settings: Settings, interrupt: threading.Event
) -> None:
    """Take the instant bounds and then do `work`, within the time limit."""

    def bound_and_work() -> None:
        instant_bounds(run.shop, run)
        if not run.infeasible:
            work(run.shop, run)

    def show() -> None:
        if settings.progress:
            source = run.history[-1].source if run.history else "starting"
            settings.progress(_standing(run, run.value, run.bound, source))

    supervise(run, bound_and_work, interrupt, show)


def conclude(run: Run, method: str, interrupted: bool) -> Answer:
    """The answer of a run, once the checker has passed its schedule."""
    run.seal()
    shop = run.shop
    problem_of(shop.instance).review_yardstick(run)
    status = "infeasible" if run.infeasible else "unknown"
    found: dict[str, Any] = {"status": status, "objective": None, "gap": None, "schedule": None}
    details = dict(run.details)
    if (origin := shop.instance.origin) and origin.warnings:
        details["warnings"] = list(origin.warnings)
    if origin and origin.unused:
        details["unused"] = list(origin.unused)
    if run.plan is not None and run.value is not None:
        schedule, verdict = checked(shop, run.plan, run.found_by)
        worth = run.value * shop.unit
        appraisal = problem_of(shop.instance).appraise(run) or Appraisal(worth, worth, {})
        if verdict.objective(shop.instance) != appraisal.checked:
            raise RuntimeError("a bug in shopsched: the checker finds another objective")
        details |= {**verdict.details, **appraisal.details}
        # An estimate that has fallen below a proven bound is nearer the truth at the bound.
        objective = max(appraisal.objective, run.bound * shop.unit)
        found = {
            "status": "optimal" if run.closed and run.provable else "feasible",
            "objective": plain(objective),
            "gap": gap_between(objective, run.bound * shop.unit),
            "schedule": schedule,
            "metrics": {name: plain(value) for name, value in verdict.metrics.items()},
        }
    return Answer(
        instance=shop.instance,
        method=method,
        bound=_worth(run, run.bound),
        seed=run.seed,
        workers=run.workers,
        iterations=run.iterations_done or None,
        interrupted=interrupted,
        found_by=run.found_by,
        proved_by=run.proved_by,
        bounds=_bounds(run),
        history=tuple(_progress(run, *past) for past in run.history),
        details=details,
        seconds=round(run.elapsed, 4),
        **found,
    )


def checked(shop: Scaled, plan: Plan, source: str | None) -> tuple[Schedule, Verdict]:
    schedule = shop.to_schedule(plan)
    verdict = problem_of(shop.instance).check(shop.instance, schedule)
    if verdict.violations:
        raise RuntimeError(
            f"a bug in shopsched: in the schedule from {source}, {verdict.violations[0]}"
        )
    return schedule, verdict


def _worth(run: Run, value: int) -> Number:
    """Where there is no plan any bound is true, and the highest finite one stands in."""
    if value >= INFEASIBLE:
        value = max((past.bound for past in run.history if past.bound < INFEASIBLE), default=0)
    return plain(value * run.shop.unit)


def _bounds(run: Run) -> dict[str, Number]:
    return {source: _worth(run, bound) for source, bound in run.bounds.items()}


def _progress(run: Run, seconds: float, value: int | None, bound: int, source: str) -> Progress:
    objective = None if value is None else _worth(run, max(value, bound))
    return Progress(round(seconds, 4), objective, _worth(run, bound), source)


def _standing(run: Run, value: int | None, bound: int, source: str) -> Standing:
    def best() -> Schedule | None:
        return None if run.plan is None else checked(run.shop, run.plan, run.found_by)[0]

    return Standing.of(_progress(run, run.elapsed, value, bound, source), best)
