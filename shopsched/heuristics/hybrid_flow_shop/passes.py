"""Passes of the beam: narrow ones to choose the order of the jobs, then ever wider ones."""

import numpy as np

from shopsched.heuristics.hybrid_flow_shop.beam import advance, best_plan, new_beam, queue_of
from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.run import Run

MANY_JOBS = 200  # from which annealing cannot order them
_SHARPNESS = (4, 8, 0, 1, 2)  # how far an order heeds the busiest stage alone
_STALENESS = (2.0, 3.0, 1.4, 5.0)  # in mean times of an operation
_STAGES_A_SLICE = 20_000  # nodes times stages
_MOST_NODES, _MOST_MOMENTS, _WIDEST = 20_000_000, 2_000_000, 40_000
_SHARE = 0.85  # the most that a pass takes of what is left of the run


def suits(shop: ScaledShop) -> bool:
    """The beam counts ticks in floating point, and annealing alone settles a few jobs."""
    return shop.job_count > 12 and bool(shop.weight.any()) and 0 < shop.serial_horizon < 2**52


def _smith(shop: ScaledShop, sharpness: int) -> Array:
    load = shop.time.sum(axis=0) / shop.machines
    duration = shop.time @ ((load / load.max()) ** sharpness / shop.machines)
    return np.argsort(duration / (shop.weight + 1e-9), kind="stable")


class Passes:
    def __init__(self, shop: ScaledShop, run: Run, lane: int) -> None:
        self._shop, self._run, self._number = shop, run, lane
        self._untried = [_smith(shop, sharpness) for sharpness in _SHARPNESS]
        self._narrow = max(1, min(30_000 // shop.job_count, 50))
        rooms = _MOST_NODES // shop.job_count, _MOST_MOMENTS // int(shop.machines.sum())
        self._widest = max(self._narrow, min(*rooms, _WIDEST))
        self._most, self._best = self._narrow, (np.inf, self._untried[-1])
        self._began, self._nodes, self._ended = 0.0, 0, False
        self._begin(0.0)

    def share(self, progress: float) -> Plan | None:
        """The plan of a wide pass, when one has ended."""
        shop, depth = self._shop, int(self._beam.state[0])
        if self._ended:
            self._begin(progress)
        elif depth < shop.job_count:
            if not self._trial and progress > self._began:
                left = self._began + _SHARE * (1 - self._began) - progress
                affordable = self._nodes / (progress - self._began) * left
                self._width = int(np.clip(affordable / (shop.job_count - depth), 1, self._most))
        else:
            plan, self._ended = best_plan(self._queue, self._beam)[np.argsort(self._order)], True
            if not self._trial:
                return plan
            self._run.offer(plan, "search")
            self._best = min(self._best, (shop.value(plan), self._order), key=lambda pair: pair[0])
            self._begin(progress)
        return None

    def propose(self, order: Array) -> None:
        self._untried.append(order)

    def work(self, slices: float) -> None:
        depths = 1 + int(slices * _STAGES_A_SLICE / self._shop.stage_count / self._width)
        advance(self._queue, self._beam, self._width, depths)
        self._nodes += depths * self._width

    def _begin(self, progress: float) -> None:
        shop, self._trial = self._shop, bool(self._untried)
        if self._trial:
            self._order, staleness = self._untried.pop(), _STALENESS[0]
        else:
            self._order, staleness = self._best[1], _STALENESS[self._number % len(_STALENESS)]
            growth = 30 if shop.job_count >= MANY_JOBS else 5
            self._most, self._number = min(self._widest, growth * self._most), self._number + 1
        room = self._narrow if self._trial else self._most
        self._queue, self._beam = queue_of(shop, self._order, staleness), new_beam(shop, room)
        self._width = min(room, 30 * self._narrow)
        self._began, self._nodes, self._ended = progress, 0, False
