"""`simulate` and `arrivals` from start to finish: validate, prepare the simulator, and run it."""

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from shopsched.heuristics.uncertain_shop.replan import Replanner
from shopsched.instances.base import Document, Instance
from shopsched.instances.errors import InputError, NoSchedule, notice
from shopsched.instances.numbers import whole
from shopsched.instances.scaled import Array
from shopsched.instances.schedule import Schedule
from shopsched.instances.uncertainty import with_cv
from shopsched.problems import problem_of
from shopsched.runtime import clock
from shopsched.runtime.supervisor import catching_interrupts
from shopsched.simulation import arrival_process
from shopsched.simulation.arrivals import Case, Experiment, RuleOutlook
from shopsched.simulation.dispatch_rules import DATED, Policy
from shopsched.simulation.environment import Rule
from shopsched.simulation.estimates import Estimate
from shopsched.simulation.replications import JobOutlook, Outlook, Progress, try_out
from shopsched.simulation.simulator import Simulator
from shopsched.solving import lifecycle
from shopsched.solving.methods import method_for
from shopsched.solving.settings import Settings

_MOST_RUNS = 10**10
_USUAL_OPERATIONS = 100_000_000  # that a simulation runs, unless the user says how often
_SEARCH_SECONDS = 60  # at most, for the plan of a simulation that is given none


@dataclass(frozen=True, kw_only=True, repr=False)
class Forecast:
    """How a plan and some rules fared, all under the same draws.

    `objective`, `metrics` and `jobs` are the plan's, and empty if there were only rules. `critical`
    has a row for each of the plan's operations, with the share of runs in which it was.
    """

    instance: Instance
    schedule: Schedule | None
    runs: int
    seed: int
    seconds: float
    interrupted: bool
    plan: Outlook | None
    rules: Mapping[str, Outlook]
    critical: tuple[Document, ...]
    windows: Array = field(compare=False)  # within which each job is on time

    @property
    def objective(self) -> Estimate | None:
        return self.plan.objective if self.plan else None

    @property
    def metrics(self) -> Mapping[str, Estimate]:
        return self.plan.metrics if self.plan else {}

    @property
    def jobs(self) -> tuple[JobOutlook, ...]:
        return self.plan.jobs if self.plan else ()


@dataclass(frozen=True, kw_only=True, repr=False)
class Traffic:
    """How some rules fared as the same orders arrived. `jobs` were measured in each run, after
    those of the `warm_up`. `interval` is the mean time between arrivals."""

    instance: Instance
    utilisation: float
    interval: float
    jobs: int
    warm_up: int
    runs: int
    seed: int
    seconds: float
    interrupted: bool
    rules: Mapping[str, RuleOutlook]


def simulate(
    instance: Instance,
    schedule: Schedule | None,
    policies: Sequence[Policy],
    runs: int | None,
    settings: Settings,
    time_limit: float | None,
    progress: Progress | None,
) -> Forecast:
    started, problem = clock.now(), problem_of(instance)
    kind, interrupted = problem.simulator, False
    runs = None if runs is None else _count(runs, "runs")
    if any(policy.rule == Rule.REPLAN for policy in policies):
        raise InputError(
            "the rule replan is for arrivals; without PLAN and --rule, this solves first"
        )
    if time_limit is not None and (policies or schedule is not None):
        raise InputError("--time-limit is for solving first; with a plan or a rule, give --runs")
    if schedule is not None:
        if violations := problem.check(kind.unenforced(instance), schedule).violations:
            raise InputError(f"the plan is not valid: {violations[0]}; `check` lists all faults")
    elif not policies:
        schedule, interrupted = _solved(instance, kind.search_iterations, settings, time_limit)
    with catching_interrupts() as interrupt:
        simulator = kind.of(instance, schedule)
        schedule = None if schedule is None else simulator.numbered(schedule)
        for policy in policies:
            simulator.refuse_floor("a simulated rule", "simulate the plan that dispatch gives")
            if policy.rule in DATED and not np.isfinite(simulator.data.jobs["due"]).any():
                raise InputError(f"the rule {policy.name} needs due dates, and no job has one")
        if simulator.is_certain:
            notice("Nothing in this shop is uncertain, so all runs are alike. Try --cv 0.2.")
        if policies and simulator.caveat:
            notice(simulator.caveat)
        size, sequence = simulator.shop.size, simulator.sequence(schedule) if schedule else None
        # Queues are searched whole, so a rule's cost grows with the jobs that wait.
        queue = 10 + simulator.shop.job_count / simulator.shop.machine_count
        cost = size * (1 + sum(300 if policy.function else queue for policy in policies))
        runs = runs or int(np.clip(10 ** int(math.log10(_USUAL_OPERATIONS / cost + 1)), 20, 10_000))
        trials = try_out(
            simulator,
            sequence,
            policies,
            runs,
            settings.seed,
            settings.workers,
            interrupt,
            progress,
        )
        shares = () if trials.critical is None else trials.critical.tolist()
        machines = simulator.shop.option_machine[sequence.option] if sequence else ()
        names = simulator.shop.instance.machines
        return Forecast(
            instance=simulator.instance,
            schedule=schedule,
            runs=trials.runs,
            seed=settings.seed,
            interrupted=interrupted or interrupt.is_set(),
            plan=trials.plan,
            rules=trials.rules,
            critical=tuple(
                simulator.label(o) | {"machine": names[machines[o]], "share": share}
                for o, share in enumerate(shares)
            ),
            windows=simulator.windows / simulator.unit,
            seconds=round(clock.now() - started, 4),
        )


def _solved(
    instance: Instance, iterations: int, settings: Settings, time_limit: float | None
) -> tuple[Schedule, bool]:
    """Without a time limit, by one worker and a count of iterations, so that it repeats."""
    answer = None
    if time_limit is None:
        count = max(100, iterations * 300 // (200 + instance.operation_count))
        once = replace(settings, time_limit=_SEARCH_SECONDS, iterations=count, workers=1)
        answer = lifecycle.solve(instance, method_for(instance, "search"), once, nearest=False)
    if answer is None or not (answer.schedule or answer.interrupted):
        answer = lifecycle.solve(instance, method_for(instance, "auto"), settings, nearest=False)
    if answer.schedule is None:
        raise NoSchedule(
            f"there is no plan to run (the status is {answer.status}); `solve` says more"
        )
    return answer.schedule, answer.interrupted


def arrivals(
    instance: Instance | None,
    cv: object,
    policies: Sequence[Policy],
    utilisation: float,
    due_factor: float | None,
    tardy: float | None,
    jobs: int | None,
    runs: int | None,
    settings: Settings,
    progress: Progress | None,
) -> Traffic:
    started = clock.now()
    if _real(utilisation, "the utilisation") >= 1:
        raise InputError(
            f"at a utilisation of {utilisation} the queues grow without end; give a share below 1, "
            "such as 0.85"
        )
    if tardy is not None and due_factor is not None:
        raise InputError("--tardy finds the due factor; give one of the two")
    if tardy is not None and _real(tardy, "--tardy") >= 1:
        raise InputError(f"--tardy is {tardy}; give a share of the jobs below 1, such as 0.2")
    factor = 4 if due_factor is None else _real(due_factor, "the due factor")
    if not policies:
        raise InputError("there are no rules; give at least one")
    is_slow = any(policy.rule in (Rule.ASK, Rule.REPLAN) for policy in policies)
    jobs = _count((2000 if is_slow else 50_000) if jobs is None else jobs, "jobs")
    runs = _count((6 if is_slow else 20) if runs is None else runs, "runs")
    with catching_interrupts() as interrupt:
        simulator: Simulator
        if instance is None:
            simulator = arrival_process.StandardSimulator.of(
                with_cv(arrival_process.standard_shop(), cv), None
            )
        else:
            simulator = arrival_process.for_copies(
                problem_of(instance).simulator.of(instance, None)
            )
        if simulator.caveat:
            notice(simulator.caveat)
        seed, workers = settings.seed, settings.workers
        experiment = Experiment(
            simulator, utilisation, jobs, runs, seed, workers, Replanner, interrupt, progress
        )
        if tardy is None:
            outlooks = experiment.outlooks([Case(policy, factor) for policy in policies])
        else:
            outlooks = [experiment.with_share_late(policy, tardy) for policy in policies]
        return Traffic(
            instance=simulator.instance,
            utilisation=utilisation,
            interval=experiment.interval / simulator.unit,
            jobs=jobs,
            warm_up=experiment.warm_up,
            runs=min(each.runs for each in outlooks),
            seed=seed,
            interrupted=interrupt.is_set(),
            rules={policy.name: each for policy, each in zip(policies, outlooks, strict=True)},
            seconds=round(clock.now() - started, 4),
        )


def _count(value: object, what: str) -> int:
    if (count := whole(value, what, 1)) > _MOST_RUNS:
        raise InputError(f"{what} is {value}; it must be {_MOST_RUNS:,} or fewer")
    return count


def _real(value: object, what: str) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 1e-6 <= float(value) < 1e9
    ):
        raise InputError(f"{what} is {value!r:.60}; it must be a number above 0")
    return float(value)
