"""A bound on sums over the jobs of one line: the dual of the positional linear relaxation.

The job in place k ends no sooner than the times along any path of places and machines that leads
to it. Given a mixture of paths for each place, the objective is linear in who has which place, and
an assignment problem bounds it. Frank and Wolfe's method, with smoothing, finds the mixtures.
"""

import math
from collections.abc import Iterator

import numpy as np

from shopsched.bounds.assignment import assign
from shopsched.instances.real_line.scaled import RealLine
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import kernel

_ROUNDS = 300
_SOFT, _SHARP = 0.4, 0.1  # the smoothing at first and at last, in mean times of an operation
_DIGITS = 2**44  # of the costs, as whole numbers


def path_bounds(shop: RealLine, ends: Array) -> Iterator[int]:
    """Only the weight that all jobs have goes by paths. The rest is paid on `ends`, the least end
    of each job (column) in each place (row)."""
    dated, time = shop.late_weight > 0, shop.time.astype(float)
    weight, late_weight = shop.weight.min(), shop.late_weight[dated].min() if dated.any() else 0
    due = np.where(dated, shop.due, shop.serial_horizon)
    if not (weight or late_weight) or not time.any():
        return
    rest = shop.costs(ends) - weight * ends - late_weight * dated * np.maximum(ends - due, 0)
    times, dues = 0 * time + time.mean(axis=0), np.full(len(due), due.mean())  # of each place
    flow, finish = np.zeros((2, *time.shape))
    for number in range(_ROUNDS):
        softness = time.mean() * _SOFT * (_SHARP / _SOFT) ** (number / _ROUNDS)
        _soft_ends(times, softness, finish)
        late = late_weight * (1 + np.tanh((finish[:, -1] - dues) / (4 * softness))) / 2
        _spread_back(finish, weight + late, softness, flow)
        cost = np.einsum("ki,ji->kj", flow, time) - np.outer(late, due) + rest
        size = float(np.abs(cost).max() + late_weight * due.max() + 1)
        found = assign(np.floor(cost * (_DIGITS / size)))
        yield math.ceil(size * (found.bound / _DIGITS - 1e-10 * len(due)))  # less its rounding
        stride = 2 / (number + 4)
        times += stride * (time[found.column_of] - times)
        dues += stride * (due[found.column_of] - dues)


@kernel
def _soft_ends(times: Array, softness: float, finish: Array) -> None:
    """The usual recurrence, with a smooth maximum that never lies far above the true one."""
    for place in range(times.shape[0]):
        for machine in range(times.shape[1]):
            queued = finish[place - 1, machine] if place else -np.inf
            arrived = finish[place, machine - 1] if machine else -np.inf if place else 0.0
            start = max(queued, arrived)
            start += softness * np.log1p(np.exp(-abs(queued - arrived) / softness))
            finish[place, machine] = start + times[place, machine]


@kernel
def _spread_back(finish: Array, weights: Array, softness: float, flow: Array) -> None:
    """Each place's weight flows back from its end, more of it by the way that was later."""
    flow[:] = 0
    for place in range(flow.shape[0] - 1, -1, -1):
        flow[place, -1] += weights[place]
        for machine in range(flow.shape[1] - 1, -1, -1):
            queued = finish[place - 1, machine] if place else -np.inf
            arrived = finish[place, machine - 1] if machine else -np.inf if place else 0.0
            share = 1 / (1 + np.exp((arrived - queued) / softness))
            if place:
                flow[place - 1, machine] += share * flow[place, machine]
            if machine:
                flow[place, machine - 1] += (1 - share) * flow[place, machine]
