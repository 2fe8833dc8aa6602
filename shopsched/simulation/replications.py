"""Many runs of a plan and of rules, and what they come to."""

import threading
from collections.abc import Callable, Mapping
from collections.abc import Sequence as Rows
from dataclasses import dataclass, field
from typing import NamedTuple, cast

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.simulation.critical import Waits
from shopsched.simulation.dispatch_rules import Asker, Policy
from shopsched.simulation.environment import Sample
from shopsched.simulation.estimates import Estimate, half_width, percentile, share_half_width
from shopsched.simulation.parallel import Worker, in_blocks
from shopsched.simulation.runners import EventRunner, Going, Runner, runner_of, width_for
from shopsched.simulation.simulator import Simulator
from shopsched.timing.lanes import Sequence

Progress = Callable[[float, int], None]  # of the runs done, and their number
LEVELS = (0.05, 0.25, 0.5, 0.75, 0.9, 0.95)
_KEPT = 20_000_000  # values for percentiles, over all jobs and figures
_CURVE = 200  # points


@dataclass(frozen=True)
class JobOutlook:
    """`on_time` is the share of runs in which it ended by its due date, or else by its deadline, or
    in a fuzzy job shop within its window. It is None for a job with none of those."""

    job: str
    on_time: float | None
    on_time_half_width: float | None
    end: Estimate


@dataclass(frozen=True)
class Outlook:
    """How a plan or a rule fared."""

    objective: Estimate
    metrics: Mapping[str, Estimate]
    jobs: tuple[JobOutlook, ...]
    spread: Array = field(repr=False, compare=False)  # each job's end at the `LEVELS`
    curve: Array = field(repr=False, compare=False)  # the objective at evenly spaced levels


class _Block(NamedTuple):
    names: list[str]
    values: Array  # a row for each figure, and then one for each job's end
    on_time: Array
    critical: Array | int


class _Tally:
    """Means are of all runs. Percentiles are of the first ones, if all would fill the memory."""

    def __init__(self, first: _Block, runs: int) -> None:
        self._names, self._origin = first.names, first.values[:, :1].copy()
        rows = len(first.values)
        self._kept = np.empty((rows, min(runs, max(200, _KEPT // rows))))
        self._sums, self._squares = np.zeros((2, rows))
        self._on_time, self.critical = 0 * first.on_time, 0 * first.critical
        self.count = 0

    def add(self, block: _Block) -> None:
        room = self._kept[:, self.count : self.count + block.values.shape[1]]
        room[:] = block.values[:, : room.shape[1]]
        offsets = block.values - self._origin  # so that a small variance is not lost in rounding
        self._sums += offsets.sum(axis=1)
        self._squares += np.einsum("ik,ik->i", offsets, offsets)
        self._on_time += block.on_time
        self.critical += block.critical
        self.count += block.values.shape[1]

    def outlook(self, simulator: Simulator) -> Outlook:
        count, ordered, figures = self.count, self._kept[:, : self.count], len(self._names)
        ordered.sort(axis=1)
        spread = np.column_stack([percentile(ordered, level) for level in LEVELS])
        means = self._sums / count
        estimates = [
            Estimate(mean, half_width(variance, count), levels[2], *levels[4:])
            for mean, variance, levels in zip(
                (self._origin[:, 0] + means).tolist(),
                (self._squares / count - means**2).tolist(),
                spread.tolist(),
                strict=True,
            )
        ]
        shares = np.where(
            np.isfinite(simulator.windows[:, 1]), self._on_time / count, np.nan
        ).tolist()
        jobs = (
            JobOutlook(job.name, share, share_half_width(share, count), end)
            if share >= 0
            else JobOutlook(job.name, None, None, end)
            for job, share, end in zip(
                simulator.instance.jobs, shares, estimates[figures:], strict=True
            )
        )
        metrics = dict(zip(self._names, estimates, strict=False))
        curve = np.array([percentile(ordered[0], (k + 0.5) / _CURVE) for k in range(_CURVE)])
        return Outlook(metrics.pop("objective"), metrics, tuple(jobs), spread[figures:], curve)


class Trials(NamedTuple):
    runs: int
    plan: Outlook | None
    critical: Array | None  # the share of runs in which each operation of the plan was
    rules: dict[str, Outlook]


def try_out(
    simulator: Simulator,
    sequence: Sequence | None,
    policies: Rows[Policy],
    runs: int,
    seed: int,
    workers: int,
    interrupt: threading.Event,
    progress: Progress | None,
) -> Trials:
    """If it is interrupted, the trials are of the runs that plan and rules have all completed."""
    is_floor = simulator.data.floor is not None  # whose runner knows what each waited for
    waits = None if sequence is None or is_floor else Waits(simulator.data, sequence)
    asks = any(policy.function for policy in policies)
    width, tallies = width_for(simulator, 16 if asks else 1024), list[_Tally]()

    def worker() -> Worker[list[_Block]]:
        sampler = simulator.sampler.seeded(seed)
        runners: list[tuple[Runner, Waits | None]] = [
            (
                EventRunner(
                    simulator,
                    p.environment(simulator),
                    sampler,
                    width,
                    p.function and Asker(simulator, p),
                ),
                None,
            )
            for p in policies
        ]
        if sequence is not None:
            runner = runner_of(simulator, sequence, sampler, width)
            runners.insert(0, (runner, waits or cast(Waits, runner)))

        def do(block: int, going: Going) -> list[_Block] | None:
            count, blocks = min(width, runs - block * width), []
            for runner, own_waits in runners:
                if (sample := runner(block * width, count, going)) is None:
                    return None
                blocks.append(_judged(simulator, sample, count, own_waits))
            return blocks

        return do

    def collect(_: int, blocks: list[_Block]) -> None:
        tallies[:] = tallies or [_Tally(block, runs) for block in blocks]
        for tally, block in zip(tallies, blocks, strict=True):
            tally.add(block)

    def show() -> None:
        if progress:
            progress(tallies[0].count if tallies else 0, runs)

    in_blocks(
        simulator.shop, -(-runs // width), worker, collect, 1 if asks else workers, interrupt, show
    )
    if not tallies:
        return Trials(0, None, None, {})
    outlooks, done = [tally.outlook(simulator) for tally in tallies], tallies[0].count
    plan = None if sequence is None else outlooks.pop(0)
    rules = {policy.name: outlook for policy, outlook in zip(policies, outlooks, strict=True)}
    return Trials(done, plan, None if plan is None else np.divide(tallies[0].critical, done), rules)


def _judged(simulator: Simulator, sample: Sample, count: int, waits: Waits | None) -> _Block:
    ends = simulator.job_ends(sample)
    simulator.check_reach(ends[:, :count].max())
    figures, critical = simulator.figures(sample, ends), None
    if waits is not None:
        job, final = simulator.shop.job, simulator.data.operations["final"]
        critical = np.zeros((len(job), count), bool)
        is_last = sample.ends[final] == ends[job[final]]
        critical[final] = (is_last & simulator.mattering(ends)[job[final]])[:, :count]
        critical = waits.count(sample.starts, sample.ends, critical)
    ends, (opens, closes) = ends[:, :count], simulator.windows.T[:, :, None]
    values = np.vstack([*(each[:count] for each in figures.values()), ends / simulator.unit])
    on_time = ((opens <= ends) & (ends <= closes)).sum(axis=1)
    return _Block(list(figures), values, on_time, 0 if critical is None else critical)
