"""Barahona and Anbil's volume algorithm, which drives the Lagrangian dual close to its optimum, and
the start times that its prices rule out."""

from typing import NamedTuple

import numpy as np

from shopsched.bounds.hybrid_flow_shop.relaxation import (
    Relaxation,
    add_window_minima,
    backward_costs,
    own_costs,
    solve,
)
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel

_STATE = np.dtype([("best", "f8"), ("stride", "f8"), ("blend", "f8"), ("failures", "i8")])


class Volume(NamedTuple):
    centre: Array  # the best prices so far
    direction: Array  # a running mean of the solutions' excesses
    mean_start: Array  # and of their starts, which tends to the linear relaxation's
    mean_square: Array
    forward: Array
    state: Array


def new_volume(relaxation: Relaxation) -> Volume:
    centre, direction = np.zeros((2, *relaxation.price.shape))
    mean_start, mean_square = np.zeros((2, *relaxation.time.shape))
    state = np.array([(-np.inf, 0.3, 0.1, 0)], _STATE)
    return Volume(centre, direction, mean_start, mean_square, np.zeros_like(relaxation.cost), state)


@inline
def _step_prices(relaxation: Relaxation, volume: Volume, target: float) -> None:
    state, norm = volume.state[0], 1e-9
    for stage in range(len(volume.centre)):
        centre, direction = volume.centre[stage], volume.direction[stage]
        for bucket in range(len(centre)):
            norm += direction[bucket] ** 2 * (centre[bucket] > 0 or direction[bucket] > 0)
    length = state.stride * (target - state.best) / norm / (1 << relaxation.shift)
    for stage in range(len(volume.centre)):
        centre, direction = volume.centre[stage], volume.direction[stage]
        for bucket in range(len(centre)):
            relaxation.price[stage, bucket] = max(0.0, centre[bucket] + length * direction[bucket])


@inline
def copy_rows(source: Array, target: Array) -> None:
    for row in range(len(source)):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@kernel
def ascend(
    relaxation: Relaxation,
    volume: Volume,
    target: float,
    enough: float,
    iterations: int,
    patience: int,
) -> None:
    """Steps aim at `target`, and end once the bound passes `enough`. A `best` of minus infinity
    starts afresh from the centre."""
    state = volume.state[0]
    for _ in range(iterations):
        fresh = state.best == -np.inf
        if fresh:
            copy_rows(volume.centre, relaxation.price)
        else:
            _step_prices(relaxation, volume, target)
        value, blend, agreement = solve(relaxation), 1.0 if fresh else state.blend, 0.0
        for stage in range(len(volume.centre)):
            direction, excess = volume.direction[stage], relaxation.excess[stage]
            for bucket in range(len(direction)):
                agreement += (
                    direction[bucket] * excess[bucket] * (relaxation.price[stage, bucket] > 0)
                )
                direction[bucket] += blend * (excess[bucket] - direction[bucket])
            for job in range(len(relaxation.start)):
                start = float(relaxation.start[job, stage])
                volume.mean_start[job, stage] += blend * (start - volume.mean_start[job, stage])
                volume.mean_square[job, stage] += blend * (
                    start**2 - volume.mean_square[job, stage]
                )
        if value > state.best:
            state.best, state.failures = value, 0
            copy_rows(relaxation.price, volume.centre)
            if agreement > 0:
                state.stride = min(2.0, 1.1 * state.stride)
            if value > enough:
                return
        else:
            state.failures += 1
            if state.failures == patience:
                state.stride, state.failures = 0.66 * state.stride, 0
                state.blend = max(0.01, 0.9 * state.blend)


@kernel
def rule_out(relaxation: Relaxation, volume: Volume, cutoff: float) -> bool:
    """Narrow each window to the delays that a plan of value `cutoff` or less can have: forcing a
    job through a delay raises the dual value by its extra cost. Returns whether any plan is
    left."""
    copy_rows(volume.centre, relaxation.price)
    slack = cutoff - solve(relaxation)
    if slack < 0:
        return False
    before, after = volume.forward, relaxation.cost
    for job in range(len(relaxation.time)):
        window, limit = relaxation.window[job], backward_costs(relaxation, job)[0] + slack
        limit += 1e-9 * abs(limit)
        for stage in range(len(after)):
            low, high = window[stage, 0], window[stage, 1]
            here, arrival = before[stage, low : high + 1], after[stage, low : high + 1]
            own_costs(relaxation, job, stage, before[stage])
            if stage:
                reach, first = relaxation.reach[stage - 1], window[stage - 1, 0]
                earlier = before[stage - 1, first : window[stage - 1, 1] + 1]
                for costs in (here, arrival):
                    add_window_minima(
                        earlier, low - reach - first, reach + 1, costs, relaxation.least
                    )
            while window[stage, 0] < high and after[stage, window[stage, 0]] > limit:
                window[stage, 0] += 1
            while window[stage, 1] > window[stage, 0] and after[stage, window[stage, 1]] > limit:
                window[stage, 1] -= 1
    return True
