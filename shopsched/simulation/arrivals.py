"""Runs of a shop whose orders keep coming, and the due-date factor for a share of late jobs."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shopsched.instances.errors import notice
from shopsched.instances.scaled import Array
from shopsched.simulation.arrival_process import StandardSimulator, heaviest_load
from shopsched.simulation.dispatch_rules import Asker, Policy
from shopsched.simulation.environment import FIGURES, Rule
from shopsched.simulation.estimates import Mean, mean_of
from shopsched.simulation.parallel import Worker, in_blocks
from shopsched.simulation.replications import Progress
from shopsched.simulation.runners import EventRunner, Going, Helper
from shopsched.simulation.simulator import Simulator

_SLOTS, _MOST_TASKS = 10_000, 2_000_000
_BATCHES = 10  # into which a single run is cut, for its interval
_ROUNDS = 12  # of the search for a factor


@dataclass(frozen=True)
class RuleOutlook:
    """Means over the jobs. They are None if Ctrl-C came before any job was measured."""

    flow_time: Mean | None
    tardiness: Mean | None
    tardy_share: Mean | None
    due_factor: float
    runs: int


class Case(NamedTuple):
    policy: Policy
    due_factor: float


@dataclass
class Experiment:
    simulator: Simulator
    utilisation: float
    jobs: int
    runs: int
    seed: int
    workers: int
    planner: Callable[[Simulator, int], Helper]  # for `replan`, from the seed
    interrupt: threading.Event
    progress: Progress | None

    def __post_init__(self) -> None:
        self.interval = heaviest_load(self.simulator) / self.utilisation
        # A queue forgets its start in a number of jobs that grows as this square.
        settling = min(5 / (1 - self.utilisation) ** 2, 5 * self.jobs + 1000)
        self.warm_up = int(max(self.jobs / 10, settling))
        span = 2 * (self.jobs + self.warm_up + _SLOTS) * self.interval / self.simulator.grain
        self.simulator.extend_calendars(int(span))

    def outlooks(self, cases: Sequence[Case]) -> list[RuleOutlook]:
        """Every case meets the same orders."""
        done: list[dict[int, Array]] = [{} for _ in cases]
        running: dict[int, EventRunner] = {}

        def worker() -> Worker[bool]:
            def do(block: int, going: Going) -> bool | None:
                run, case = divmod(block, len(cases))
                runner = running[block] = self._runner(cases[case])
                if runner(run, 1, going) is None:
                    return None
                self.simulator.check_reach(runner.env.state["now"][0])
                done[case][run] = running.pop(block).env.sums
                return True

            return do

        def show() -> None:
            if self.progress:
                jobs = sum(int(each.env.state["finished"][0]) for each in [*running.values()])
                self.progress(sum(map(len, done)) + jobs / self.jobs, self.runs * len(cases))

        workers = 1 if any(case.policy.function for case in cases) else self.workers
        count = self.runs * len(cases)
        in_blocks(
            self.simulator.shop, count, worker, lambda *_: None, workers, self.interrupt, show
        )
        begun = {b % len(cases): each.env.sums for b, each in sorted([*running.items()])[::-1]}
        return [
            self._outlook(case, [sums for _, sums in sorted([*done[k].items()])], begun.get(k))
            for k, case in enumerate(cases)
        ]

    def _runner(self, case: Case) -> EventRunner:
        simulator, policy = self.simulator, case.policy
        longest = int(np.diff(simulator.shop.first_operation).max())
        env = policy.environment(simulator, max(100, min(_SLOTS, _MOST_TASKS // longest)))
        state = env.state
        state["interval"], state["due_factor"] = self.interval, case.due_factor
        state["warm_up"], state["measured"] = self.warm_up, self.jobs
        if isinstance(simulator, StandardSimulator):
            state["shuffled"], state["coupled"] = True, False
        helper: Helper | None = Asker(simulator, policy) if policy.function else None
        if policy.rule == Rule.REPLAN:
            helper = self.planner(simulator, self.seed)
        return EventRunner(simulator, env, simulator.sampler.seeded(self.seed), 1, helper)

    def _outlook(self, case: Case, runs: list[Array], begun: Array | None) -> RuleOutlook:
        """With under two runs, the interval is from batches of one run's jobs."""
        if len(runs) > 1:
            sums = np.sum(runs, axis=1)
        elif (only := runs[0] if runs else begun) is not None and only[:, 0].any():
            only = only[only[:, 0] > 0]
            sums = np.array([b.sum(axis=0) for b in np.array_split(only, min(_BATCHES, len(only)))])
        else:
            return RuleOutlook(None, None, None, case.due_factor, 0)
        self._mention_growth(case, runs)
        units = self.simulator.unit, self.simulator.unit, 1
        means = []
        for column, unit in zip(range(1, 1 + len(FIGURES)), units, strict=True):
            width = mean_of(sums[:, column] / sums[:, 0] / unit).half_width
            means.append(Mean(float(sums[:, column].sum() / sums[:, 0].sum() / unit), width))
        return RuleOutlook(means[0], means[1], means[2], case.due_factor, len(runs))

    def _mention_growth(self, case: Case, runs: list[Array]) -> None:
        if len(runs) > 1 and self.jobs >= 1000:
            early, late = np.sum([np.split(sums[:, 1], 2) for sums in runs], axis=2).T
            if late.sum() > 1.5 * early.sum() and (late > early).mean() > 0.9:
                notice(
                    f"Under {case.policy.name} the queues are still growing, so its figures depend "
                    "on --jobs. The shop may not keep up with this utilisation."
                )

    def with_share_late(self, policy: Policy, share: float) -> RuleOutlook:
        """The secant method on the logarithm of the factor and the odds, kept within a bracket."""

        def error(outlook: RuleOutlook) -> float:
            return (
                _odds(outlook.tardy_share.mean) - _odds(share) if outlook.tardy_share else math.inf
            )

        tried: list[RuleOutlook] = []
        low, high, position = -math.inf, math.inf, math.log(0.75 / (1 - self.utilisation) + 0.5)
        while len(tried) < _ROUNDS and not (tried and self.interrupt.is_set()):
            tried += self.outlooks([Case(policy, float(f"{math.exp(position):.4g}"))])
            last, slope = tried[-1], -4.0
            if last.tardy_share is None or abs(error(last)) < 0.005:
                break
            low, high = (position, high) if error(last) > 0 else (low, position)
            if len(tried) > 1:
                if not (stride := math.log(last.due_factor / tried[-2].due_factor)):
                    break
                slope = min(-0.1, (error(last) - error(tried[-2])) / stride)
            position -= float(np.clip(error(last) / slope, -1, 1))
            position = position if low < position < high else (low + high) / 2
        best = min(tried, key=lambda outlook: (outlook.runs < self.runs, abs(error(outlook))))
        if best.tardy_share and abs(error(best)) > 0.1 and not self.interrupt.is_set():
            notice(
                f"Under {policy.name} no factor that was tried makes {share:.1%} of the jobs late."
            )
        return best


def _odds(share: float) -> float:
    share = min(max(share, 1e-7), 1 - 1e-7)
    return math.log(share / (1 - share))
