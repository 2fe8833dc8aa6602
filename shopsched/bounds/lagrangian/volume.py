"""Barahona and Anbil's volume algorithm, which drives the dual close to its optimum."""

from typing import NamedTuple

import numpy as np

from shopsched.bounds.lagrangian.grid import Relaxation
from shopsched.bounds.lagrangian.programme import solve
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel

_SHARPENING = 0.992
_STATE = np.dtype(
    [("best", "f8"), ("stride", "f8"), ("blend", "f8"), ("failures", "i8"), ("blur", "f8")]
)


class Volume(NamedTuple):
    centre: Array  # the best prices so far
    direction: Array  # a running mean of the solutions' excesses
    mean_start: Array  # and of their starts, which tends to the linear relaxation's
    mean_square: Array
    smooth: Array
    state: Array


def new_volume(relaxation: Relaxation) -> Volume:
    centre, direction = np.zeros((2, *relaxation.price.shape))
    mean_start, mean_square = np.zeros((2, len(relaxation.start)))
    state = np.zeros(1, _STATE)
    return Volume(centre, direction, mean_start, mean_square, np.zeros_like(centre), state)


def restart(volume: Volume, stride: float, blur: float, blend: float = 0.1) -> None:
    """Forget all but the centre."""
    volume.state[0] = -np.inf, stride, blend, 0, blur


@inline
def _step_prices(relaxation: Relaxation, volume: Volume, target: float) -> None:
    """The direction is smoothed both ways over about `blur` slots. Jobs crowd into whichever slots
    are cheapest, so it is mostly noise from slot to slot, and the best prices are not."""
    state, norm = volume.state[0], 1e-9
    memory = state.blur / (1 + state.blur)
    state.blur *= _SHARPENING
    for pool in range(len(volume.centre)):
        centre, direction, smooth = volume.centre[pool], volume.direction[pool], volume.smooth[pool]
        running = 0.0
        for slot in range(len(centre)):
            slope = direction[slot] * (centre[slot] > 0 or direction[slot] > 0)
            running = smooth[slot] = memory * running + (1 - memory) * slope
            norm += running**2
        running = 0.0
        for slot in range(len(centre) - 1, -1, -1):
            running = smooth[slot] = memory * running + (1 - memory) * smooth[slot]
    length = state.stride * (target - state.best) / norm / (1 << relaxation.shift)
    for pool in range(len(volume.centre)):
        centre, smooth = volume.centre[pool], volume.smooth[pool]
        for slot in range(len(centre)):
            relaxation.price[pool, slot] = max(0.0, centre[slot] + length * smooth[slot])


@inline
def _copy_rows(source: Array, target: Array) -> None:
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
    """Steps aim at `target`, and end once the bound passes `enough`."""
    state = volume.state[0]
    for _ in range(iterations):
        fresh = state.best == -np.inf
        if fresh:
            _copy_rows(volume.centre, relaxation.price)
        else:
            _step_prices(relaxation, volume, target)
        value, blend, agreement = solve(relaxation), 1.0 if fresh else state.blend, 0.0
        for pool in range(len(volume.centre)):
            direction, excess = volume.direction[pool], relaxation.excess[pool]
            for slot in range(len(direction)):
                agreement += direction[slot] * excess[slot] * (relaxation.price[pool, slot] > 0)
                direction[slot] += blend * (excess[slot] - direction[slot])
        for operation in range(len(relaxation.start)):
            start = float(relaxation.start[operation])
            volume.mean_start[operation] += blend * (start - volume.mean_start[operation])
            volume.mean_square[operation] += blend * (start**2 - volume.mean_square[operation])
        if value > state.best:
            state.best, state.failures = value, 0
            _copy_rows(relaxation.price, volume.centre)
            if agreement > 0:
                state.stride = min(2.0, 1.1 * state.stride)
            if value > enough:
                return
        else:
            state.failures += 1
            if state.failures == patience:
                state.stride, state.failures = 0.66 * state.stride, 0
                state.blend = max(0.01, 0.9 * state.blend)
