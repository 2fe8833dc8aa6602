"""The population's local search for sums: anneal the whole shop as one window."""

import numpy as np

from shopsched.heuristics.flexible_job_shop.graph import Decisions, Layout, load_graph
from shopsched.heuristics.flexible_job_shop.rule import Rule, Weights
from shopsched.heuristics.flexible_job_shop.sums.annealing import (
    Annealing,
    annealing_speed,
    unit_heat,
    worth_of_time,
)
from shopsched.heuristics.flexible_job_shop.sums.lanes import tie_rate
from shopsched.instances.scaled import Array
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run

_HOT, _WARM, _COLD = 4.0, 2.5, 0.6  # in units of `unit_heat`
_LAST_POLISH = 0.25  # nominal seconds for the makespan, once the objective has met its bound


class Reinsertion:
    """A cooling of `length` steps. If that comes near the record, a cold one follows, which
    settles the light jobs and shortens the makespan where that is free."""

    def __init__(self, layout: Layout, run: Run, lane: int, prices: Array, length: int) -> None:
        self._layout, self._run, self._prices, self._length = layout, run, prices, length
        self._graph, self._rule = layout.new_graph(), Rule(layout, prices)
        self._random, self._rng = np.random.default_rng([run.seed, lane]), new_state(run.seed, lane)
        self._speed = annealing_speed(layout.size, len(layout.shop.release))
        self._cost, self._value = np.inf, 0  # of the best in the graph: as judged, and exactly
        self._record = 1 << 62  # this thread's own, since another's would make runs differ
        self.pace, self._unit = 1 + int(self._speed / 200), unit_heat(layout)

    def construct(self, first: bool, options: Array | None) -> Decisions:
        layout, spread = self._layout, 0.0 if first else 0.5
        bias = self._random.normal(0, spread, len(layout.shop.release))[layout.job]
        weights = Weights().varied(self._random, spread)
        start = self._rule.dispatch(self._graph, weights, np.zeros(1, np.uint8), bias)
        assert start is not None
        return start if options is None else (options, start[1])

    def begin(self, start: Decisions, new: bool) -> None:
        load_graph(self._graph, *start)
        hot = _HOT if new else _WARM
        worth = self._random.uniform(0, 2) * worth_of_time(self._layout, self._graph, sums=True)
        self._cool(self._length, hot * self._unit, _COLD * self._unit, worth)
        self._polishing = False

    def advance(self, iterations: int) -> int:
        done = self._walk(iterations)
        if self._value <= self._run.bound and not self._layout.shop.coefficients.makespan:
            # To hand this plan in ends the run, so it is now or never.
            length = 1 + min(int(_LAST_POLISH * self._speed), 30 * self._layout.size)
            self._polish(length, 0)
            self._walk(length)
            return 0
        self._record = min(self._record, self._value)
        near_record = self._value <= self._record + 2 * self._unit
        if done < iterations and not self._polishing and near_record:
            self._polish(1 + self._length // 10, _COLD * self._unit)
            return iterations
        return done

    @property
    def best_value(self) -> int:
        return self._value

    @property
    def best(self) -> Decisions:
        return self._graph.option, self._graph.order

    def _walk(self, iterations: int) -> int:
        done = self._annealing.advance(iterations, self._run.stop)
        if self._annealing.best_cost < self._cost:
            self._cost = self._annealing.best_cost
            load_graph(self._graph, *self._annealing.best)
            self._value = self._layout.value(self._graph)
        return done

    def _polish(self, length: int, hot: float) -> None:
        shop = self._layout.shop
        tie = tie_rate(shop, self._graph.end[self._graph.job_last]) * shop.shortest.mean()
        self._cool(length, max(hot, 0.3 * tie), 0.03 * tie, 0)
        self._polishing = True

    def _cool(self, length: int, hot: float, cold: float, worth: float) -> None:
        self._annealing = Annealing(
            self._layout, self._graph, worth * self._prices, 0, self._layout.size, self._rng
        )
        self._annealing.begin(length, hot, cold)
        self._cost, self._value = np.inf, self._layout.value(self._graph)
