"""`search` under risk: annealing on draws that are renewed as it goes, and grow in number.

Few draws are quick, and their noise does no harm while the walk is hot. Since none stays for long,
the plan cannot be fitted to them. Where the outcomes are few, it uses them all instead.
"""

from collections.abc import Callable

import numpy as np

from shopsched.heuristics.cooling import between
from shopsched.heuristics.uncertain_shop.annealing import Walk, anneal, walk_of
from shopsched.heuristics.uncertain_shop.judging import Judge, draw_all, judge_for
from shopsched.heuristics.uncertain_shop.moves import draft_of
from shopsched.heuristics.uncertain_shop.sweeping import front_for, sweep
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run
from shopsched.runtime.simd import LANES, padded
from shopsched.runtime.team import Searcher
from shopsched.simulation.uncertain_shop import SEARCHING, RunnableShop
from shopsched.timing.lanes import Sequence
from shopsched.timing.planned import planned_for

_HEATS, _COLD = (0.02, 0.05, 0.1), 0.0015  # in what a typical operation's time costs
_TINY, _TINY_HEATS = 40, (1.0, 0.1)  # a shop of so few operations can afford to start anew
_NARROW, _WIDE = 64, 512  # draws
_MOST_TIMES = 4_000_000  # in the matrix of draws
_MOVES_A_CYCLE, _MOST_CYCLES = 20, 12  # the first is for each pair of operations
_MOVES_A_DRAWING = 600  # for each option of an operation
_SWEPT_A_MOVE = 8  # operations that a sweep passes in the time of one move
_OFFERS = 20  # in a run, at least
_LONGEST = 3600  # seconds that are planned at a time


class Bench:
    """A shop's draws and hard limits, as one thread of a search sees them."""

    def __init__(self, shop: RunnableShop, run: Run, lane: int) -> None:
        self.shop, self.data = shop, shop.simulator.data
        self._sampler, self._drawn = shop.simulator.sampler.seeded(run.seed, SEARCHING + lane), 0
        self.widest = max(LANES, _MOST_TIMES // len(shop.law) // LANES * LANES)
        self.slowness = 1 if self.data.plain else 4 if self.data.machines["closes"].any() else 2
        outcomes = shop.outcomes
        self.is_exact = outcomes is not None and len(outcomes.weights) <= min(
            _WIDE // self.slowness, self.widest
        )
        self.planned = planned_for(self.data, np.float32, 200)
        if not shop.has_hard_limits:
            self.planned = self.planned._replace(passes=0)
        self._rates = shop.coefficients._asdict()
        self._rates["tardy_jobs"] *= shop.simulator.grain

    def judge(self, width: int) -> Judge:
        """With all outcomes, or else with so many new draws."""
        shop, level = self.shop, float(self.shop.risk.level)
        # A sample's percentile is noisy, and the mean of those around it much less so.
        blur = 0 if self.is_exact else min(level, 1 - level) * 0.7
        low, high = (level - blur, level + blur) if shop.risk.kind == "p" else (level, 1.0)
        if not self.is_exact:
            judge = judge_for(self.data, self._rates, min(padded(width), self.widest), low, high)
            self.redraw(judge)
            return judge
        assert shop.outcomes is not None
        times, weights, parts = shop.outcomes
        judge, total = (
            judge_for(self.data, self._rates, padded(len(weights)), low, high),
            sum(weights),
        )
        padding = judge.lanes.width - len(weights)
        judge.lanes.held[:] = np.pad(
            times * (shop.simulator.grain / parts), ((0, 0), (0, padding)), "edge"
        ).ravel()
        judge.chances[:] = [weight / total for weight in weights] + [0] * padding
        return judge

    def redraw(self, judge: Judge) -> None:
        draw_all(self.data, self._sampler, self._drawn, judge.lanes.held, judge.lanes.width)
        self._drawn += judge.lanes.width

    def move_cost(self, width: int) -> float:
        """In seconds. It is nominal, since a measured one would make runs differ."""
        each = self.slowness**2
        limits = self.planned.passes**0.5 * 10
        return 1e-9 * (150 + self.shop.size * (each * (2 + width / 30) + limits))

    def first_sequence(self, run: Run) -> Sequence:
        shop = self.shop
        if (plan := run.plan) is None and (plan := shop.greedy_plan()) is None:
            return Sequence(shop.urgent_first(), shop.first_option[:-1].copy())
        return shop.simulator.sequence_of(plan)

    def offer(self, run: Run, sequence: Sequence, source: str) -> None:
        if (plan := self.shop.at_planned_times(sequence)) is not None:
            run.offer(plan, source)


class Annealer:
    """One thread. Each cycle heats the best plan so far, by turns more and less, and cools it."""

    def __init__(self, shop: RunnableShop, run: Run, lane: int) -> None:
        self._bench = bench = Bench(shop, run, lane)
        self._run, self._lane, self._rng = run, lane, new_state(run.seed, lane)
        self._began, self._seconds = run.elapsed, min(run.remaining, _LONGEST) + 1e-9
        budget = run.iterations or self._seconds / bench.move_cost(2 * _NARROW)
        cycles = int(budget / (_MOVES_A_CYCLE * shop.size**2 + 20_000))
        self._cycles = min(max(1, cycles), _MOST_CYCLES)
        # A walk with few moves for each operation has no time to recover from heat.
        self._daring, self._unit = min(1.0, budget / (500 * shop.size)), _cost_of_a_time(shop)
        self._offer_every = max(1 / _OFFERS, 0 if run.iterations else 0.3 / self._seconds)
        is_simple = bench.data.plain and bench.data.options["holds"].all()
        self._can_sweep = is_simple and shop.makespan_only and not shop.has_hard_limits
        self._cycle, self._stage, self._offered = 0, 0.0, 0.0
        self._walk, self._front = self._new_walk(), front_for(bench.data, LANES)
        self._judge = bench.judge(self._width())
        self._found = self._best = np.inf
        self._slices = self._age = self.pace = 0

    def _new_walk(self) -> Walk:
        bench = self._bench
        return walk_of(draft_of(bench.data, bench.first_sequence(self._run)), self._rng)

    def _width(self) -> int:
        """A figure of the tail rests on few of the draws, so it has more."""
        bench, more = self._bench, np.clip(0.25 / float(1 - self._bench.shop.risk.level), 1, 4)
        width = int(2 ** round(np.log2(more * between(_NARROW, _WIDE, self._stage))))
        return min(max(LANES, width // bench.slowness), bench.widest)

    def share(self, progress: float) -> None:
        run, bench = self._run, self._bench
        if not run.iterations:
            progress = (run.elapsed - self._began) / self._seconds
        cycle, self._stage = int(progress * self._cycles), progress * self._cycles % 1
        is_due = progress > self._offered + self._offer_every and self._stage > 0.5
        if bench.is_exact and self._found < self._best:
            self._best = self._found
            bench.offer(run, self._walk.best, "search")
        elif not bench.is_exact and (is_due or run.over or cycle != self._cycle):
            self._offered = progress
            bench.offer(run, self._walk.draft.sequence, "search")
        if cycle != self._cycle and not run.over:
            self._cycle, self._walk = cycle, self._new_walk()
        self.pace = 1 + int(min(0.004 / bench.move_cost(self._width()), 2000))
        if run.iterations:
            self.pace = min(self.pace, 1 + run.iterations // (20 * self._cycles))

    def work(self, iterations: int) -> int:
        bench, shop, stop = self._bench, self._bench.shop, self._run.stop
        if not bench.is_exact:
            self._renew_draws()
        heats = _TINY_HEATS if shop.size <= _TINY else _HEATS
        hot = max(_COLD, self._daring * heats[(self._cycle + self._lane) % len(heats)])
        heat = self._unit * between(hot, _COLD, self._stage)
        arguments = bench.data, self._judge, self._walk
        self._slices, self._age = self._slices + 1, self._age + iterations
        # Sweeps make many small moves. The other walk moves whole chains, mostly critical ones.
        if self._can_sweep and self._slices % 3:
            if self._front.width != self._judge.lanes.width:
                self._front = front_for(bench.data, self._judge.lanes.width)
            sweeps = 1 + iterations * _SWEPT_A_MOVE // shop.size
            self._found = sweep(*arguments, self._front, heat, sweeps, stop)
        else:
            self._found = anneal(*arguments, bench.planned, heat, heat, iterations, stop)
        return iterations

    def _renew_draws(self) -> None:
        bench = self._bench
        if self._judge.lanes.width != self._width():
            self._judge, self._age = bench.judge(self._width()), 0
        elif self._age * bench.shop.size >= _MOVES_A_DRAWING * len(bench.shop.law):
            bench.redraw(self._judge)
            self._age = 0


def _cost_of_a_time(shop: RunnableShop) -> float:
    """What it costs if a typical operation's time is lost. A loss delays several jobs."""
    rates, grain = shop.coefficients, shop.simulator.grain
    time = (shop.shortest.mean() or 1) * grain
    by_jobs = rates.weighted_tardiness + rates.weighted_completion + rates.weighted_earliness
    by_job = shop.weight.mean() * (time * by_jobs + grain * rates.tardy_jobs / 2)
    return time * (sum(rates[:3]) + rates.max_tardiness + rates.total_setup) + 4 * by_job + 1e-9


def searchers(shop: RunnableShop, run: Run) -> Callable[[int], Searcher]:
    return lambda lane: Annealer(shop, run, lane)
