"""Starts from the crisp shop of likely times, in which only tardiness counts.

Which jobs to let be late is the hardest choice, and moves of single operations seldom change it.
The job shop's annealing takes whole jobs out and puts them back, and makes it in milliseconds.
"""

import numpy as np

from shopsched.heuristics.flexible_job_shop.graph import Layout, load_graph, order_by
from shopsched.heuristics.flexible_job_shop.sums.annealing import (
    Annealing,
    annealing_speed,
    unit_heat,
)
from shopsched.instances.flexible_job_shop.scaled import ScaledShop as CrispShop
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array

_HOT, _COLD = 4.0, 1.5
_LONGEST, _HEAVIEST = 10**6, 100  # the horizon and a weight, after rounding


def crisp_layout(shop: ScaledShop) -> Layout:
    """Every operation takes some time, so the graph's nodes are the shop's operations."""
    tick = 1 + int(shop.horizon[1]) // _LONGEST
    time = np.maximum(shop.time[:, 1] // tick, 1).tolist()
    operations = [{f"M{m}": p} for m, p in zip(shop.machine.tolist(), time, strict=True)]
    dues = np.clip(shop.closes // tick, 0, 2 * _LONGEST).tolist()
    weights = (-(-shop.tardiness // (1 + int(shop.tardiness.max()) // _HEAVIEST))).tolist()
    bounds = zip(shop.first_operation[:-1], shop.first_operation[1:], dues, weights, strict=True)
    jobs = [{"operations": operations[a:b], "due": due, "weight": w} for a, b, due, w in bounds]
    return Layout(CrispShop(FlexibleJobShop(jobs, objective="weighted_tardiness")))


class CrispStart:
    """Its seconds are nominal."""

    def __init__(self, layout: Layout, rng: Array) -> None:
        self._layout, self._graph, self._rng = layout, layout.new_graph(), rng
        self._speed = annealing_speed(layout.size, len(layout.shop.release))

    def begin(self, order: Array, seconds: float) -> None:
        layout, heat = self._layout, unit_heat(self._layout)
        load_graph(self._graph, np.arange(layout.size, dtype=np.uint32), order)
        steering = np.zeros(layout.shop.machine_count)
        self._annealing = Annealing(layout, self._graph, steering, 0, layout.size, self._rng)
        self._annealing.begin(1 + int(seconds * self._speed), _HOT * heat, _COLD * heat)

    def advance(self, seconds: float, stop: Array) -> Array | None:
        """The order, once the cooling has ended or no job is late."""
        steps = 1 + int(seconds * self._speed)
        done, graph = self._annealing.advance(steps, stop), self._graph
        load_graph(graph, *self._annealing.best)
        if done == steps and self._layout.value(graph):
            return None
        return order_by((graph.end - graph.time)[: graph.size])
