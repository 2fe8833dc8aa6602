"""`search`: NEH, then passes of beam search, then iterated greedy from the best order.

How much the beam should mind idle time differs a thousandfold between instances. So the first
round tries many weights on narrow beams, and each later one tries the best of them on wider beams.
"""

from collections.abc import Callable

import numpy as np

from shopsched.heuristics.flow_shop.beam import Beam
from shopsched.heuristics.flow_shop.greedy import iterate, new_greedy
from shopsched.heuristics.flow_shop.neh import coefficients_of, insertion_order
from shopsched.instances.flow_shop.scaled import ScaledShop
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run
from shopsched.runtime.team import Searcher

_IDLE_WEIGHTS = tuple(10 ** (-6 + step / 2) for step in range(13))
_ROUNDS = ((13, 0.06), (6, 0.12), (4, 0.25), (2, 0.57))  # weights, and share of the beams' time
_GREEDY_FIRST = 0.02  # of the run, for a cutoff, and for the easy cases
_BEAM_BYTES = 2**28  # for all workers


class Trials:
    """Hands out passes of beam search, and learns which weights do well."""

    def __init__(self, shop: ScaledShop, workers: int) -> None:
        self._workers = workers
        self._widest = _BEAM_BYTES // workers // Beam.bytes_a_node(shop.time)
        self._share = 0.2 if shop.job_count < 40 else 0.5 if shop.job_count < 80 else 0.8
        self._scores = dict.fromkeys(_IDLE_WEIGHTS, (0, 0.0))
        self._waiting: list[float] = []
        self._round = 0
        self._cost: float | None = None  # of a unit of width, as a share of the run

    def take(self, progress: float) -> tuple[int, float, bool] | None:
        """A width, a weight, and whether it is the last round."""
        if progress < _GREEDY_FIRST or not self._widest:
            return None
        if self._cost is None:
            return min(4, self._widest), 0.1, False
        if not self._waiting and self._round < len(_ROUNDS):
            ranked = sorted(self._scores, key=self._scores.__getitem__)
            self._waiting = ranked[: max(_ROUNDS[self._round][0], self._workers)][::-1]
            self._round += 1
        if not self._waiting:
            return None
        count, share = _ROUNDS[self._round - 1]
        allowed = min(self._share * share * min(1, self._workers / count), 0.9 - progress)
        width = int(min(allowed / self._cost, self._widest))
        weight = self._waiting.pop()
        return (width, weight, self._round == len(_ROUNDS)) if width > 0 else None

    def report(self, beam: Beam, score: float, spent: float) -> None:
        if self._cost is not None:
            self._scores[beam.idle_weight] = (-self._round, score)
        if beam.depth_reached == 1 or self._cost is None:
            self._cost = max(spent, 1e-9) / beam.width / beam.depth_reached


class Worker:
    def __init__(self, shop: ScaledShop, run: Run, trials: Trials, lane: int) -> None:
        self._shop, self._run, self._trials, self._lane = shop, run, trials, lane
        self._greedy = new_greedy(shop, new_state(run.seed, lane))
        self._cells = 3 * shop.job_count * shop.time.size // 2 + 15_000  # as long as an iteration
        self.pace = 1 + 10_000_000 // self._cells
        self._started = False
        self._beam: Beam | None = None
        self._cutoff, self._began = 0, 0.0

    def share(self, progress: float) -> None:
        shop, run, greedy = self._shop, self._run, self._greedy
        if not self._started:
            if run.plan is None:
                run.offer(shop.first_plan(), "greedy rule")
            return
        if run.value is None or greedy.values[1] < run.value:
            run.offer(shop.plan_of(greedy.best), "search")
        if self._beam is not None and self._beam.ended:
            self._finish(self._beam, progress)
        assert run.plan is not None and run.value is not None
        if self._beam is None and not run.over and (trial := self._trials.take(progress)):
            width, weight, last = trial
            # Until the last round a pass may lose to the best, so that its result says something.
            self._cutoff = run.value if last else int(1.01 * run.value) + 1
            self._beam, self._began = Beam(shop.time, width, weight), progress
        if run.value < greedy.values[1]:
            self._adopt(shop.order_of(run.plan))

    def work(self, iterations: int) -> int:
        shop, stop = self._shop, self._run.stop
        if not self._started:
            index = coefficients_of(shop, ("neh", "wys3", "wys2", "wys4")[self._lane % 4])
            self._adopt(insertion_order(shop, index, stop, by_idle_time=True))
            self._started = True
            return 1
        if self._beam is None:
            return iterate(self._greedy, iterations, stop)
        self._beam.advance(iterations * self._cells, self._cutoff, stop)
        return iterations

    def _adopt(self, order: np.ndarray) -> None:
        greedy = self._greedy
        greedy.current[:] = greedy.best[:] = order
        greedy.values[:] = self._shop.makespan(order)

    def _finish(self, beam: Beam, progress: float) -> None:
        score = self._cutoff * (2 - beam.depth_reached)
        if (order := beam.order()) is not None:
            score = self._shop.makespan(order)
            self._run.offer(self._shop.plan_of(order), "search (beam)")
        self._trials.report(beam, score, progress - self._began)
        self._beam = None


def searchers(shop: ScaledShop, run: Run) -> Callable[[int], Searcher]:
    trials = Trials(shop, run.workers)
    return lambda lane: Worker(shop, run, trials, lane)
