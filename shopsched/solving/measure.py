"""A user's schedule: whether it is valid, and how far from optimal it can be."""

from dataclasses import replace

from shopsched.instances.base import Document, Instance
from shopsched.instances.numbers import Number, exact, plain
from shopsched.instances.scaled import Scaled
from shopsched.instances.schedule import Schedule
from shopsched.problems import problem_of
from shopsched.runtime import clock
from shopsched.runtime.run import Run
from shopsched.runtime.supervisor import catching_interrupts
from shopsched.solving import hybrid, lifecycle
from shopsched.solving.answer import Check, gap_between
from shopsched.solving.settings import DEFAULT_TIME_LIMIT, Settings

PROVING_TIME = 3.0  # seconds, by default


def measure(
    instance: Instance, schedule: Schedule, details: Document, settings: Settings, timed: bool
) -> Check:
    """`details` are those of the schedule's result. `timed` says that the user gave the limit."""
    problem = problem_of(instance)
    verdict = problem.check(instance, schedule)
    if verdict.violations:
        bound = lifecycle.lower_bound(instance, replace(settings, time_limit=0)).value
        return Check(False, tuple(verdict.violations), None, bound, None, {})

    provable = True
    if problem.needs_yardstick(instance) and not problem.with_known_yardstick(instance, {}):
        # One that comes with a result may be an estimate, against which no bound counts.
        known, provable = problem.with_known_yardstick(instance, details), False
        if known is None:
            seconds = (timed and settings.time_limit) or DEFAULT_TIME_LIMIT
            run = lifecycle.measured_run(instance, replace(settings, time_limit=seconds))
            known, provable = run.shop.instance, run.provable
        instance, verdict = known, problem.check(known, schedule)

    value = plain(verdict.objective(instance))
    run = _proof(instance, schedule, settings, provable)
    bound = plain(run.bound * run.shop.unit)
    best = value if run.value is None else min(value, plain(run.value * run.shop.unit))
    metrics = {name: plain(each) for name, each in verdict.metrics.items()}
    gap = gap_between(exact(value), exact(bound))
    remark = _remark(value, best, bound, provable)
    return Check(True, (), value, bound, gap, metrics, run.proved_by, best, remark)


def _proof(instance: Instance, schedule: Schedule, settings: Settings, provable: bool) -> Run:
    """The provers start from the schedule, and stop when they reach it or a better one."""

    def prove(shop: Scaled, run: Run) -> None:
        run.offer(shop.from_schedule(schedule), "the schedule")
        if not run.over:
            hybrid.load_engine_early(run)
            hybrid.bound(shop, run)

    started = clock.now()
    run = lifecycle.open_run(lifecycle.scaled(instance), settings, started)
    run.provable = provable
    if settings.time_limit and provable:
        with catching_interrupts() as interrupt:
            lifecycle.conduct(run, prove, settings, interrupt)
    else:
        lifecycle.instant_bounds(run.shop, run)
    run.seal()
    if run.plan is not None and run.found_by != "the schedule":
        lifecycle.checked(run.shop, run.plan, run.found_by)
    return run


def _remark(value: Number, best: Number, bound: Number, provable: bool) -> str:
    """Which side of the gap is known to be the weak one."""
    if bound == value:
        return "The schedule is optimal."
    if bound == best:
        return f"The optimum is {best}, so the whole gap is the schedule's."
    if not provable:
        return "The objective's yardstick may be an estimate, so no bound above 0 counts."
    mend = "a longer time limit may raise it."
    if best < value:
        return (
            f"A schedule with {best} exists, so that much of the gap is this schedule's. "
            f"For the rest the bound may be the weak side; {mend}"
        )
    return f"No better schedule is known, so the bound may be the weak side; {mend}"
