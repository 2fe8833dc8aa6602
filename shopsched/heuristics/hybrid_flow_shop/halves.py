"""The makespan with no limits on waiting: annealing on an order of the jobs, timed from both ends.

The first half of the order is dispatched forward, first come first served, and the second half
backward from the end. At each stage the machine that the one half frees first goes to the job that
the other needs first. So both ends of the schedule can be shaped, and every stage has a length of
its own, which guides the search where the makespan alone is flat.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.cooling import between
from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.jit import inline, kernel, step, unsigned
from shopsched.runtime.random import below, uniform

_JOB_BITS = 20  # of a key, below those of a moment
_HOT, _COLD, _SOFTNESS = 0.03, 0.003, 0.15  # in mean times of an operation
_MEAN = 0.9  # how far a stage's length is that of its mean machine, and not of its longest
_AT_AN_END = 0.3  # the share of moves that take one of the first or last jobs


def suits(shop: ScaledShop) -> bool:
    """The list of operations does better on a few jobs."""
    unlimited = (shop.max_wait[:-1] >= shop.serial_horizon).all()
    fits = 20 <= shop.job_count < 2**_JOB_BITS and 0 < shop.serial_horizon < 2**40
    return bool(fits and unlimited and shop.makespan_weight and not shop.weight.any())


class State(NamedTuple):
    time: Array  # [stage, job]
    machines: Array
    orders: Array  # the current one, the one on trial, and the best
    least: Array  # the best makespan
    free: Array  # [twice the half, plus 0 or 1; stage; machine], rising
    end: Array  # [stage, job], from its half's own end of the schedule
    keys: Array
    softness: float
    rng: Array


class Halves:
    def __init__(self, shop: ScaledShop, rng: Array) -> None:
        self._shop, self._heat, time = shop, float(shop.time.mean()), shop.time.T.copy()
        orders, keys = np.tile(shop.first_order(), (3, 1)), np.zeros(shop.job_count, np.int64)
        free = np.zeros((4, shop.stage_count, shop.machines.max() + 1), np.int64)
        least, softness = np.array([1 << 62]), _SOFTNESS * self._heat
        self._state = State(time, shop.machines, orders, least, free, 0 * time, keys, softness, rng)
        self.pace = 1 + 5_000_000 // int(shop.job_count * (shop.machines + 6).sum())

    @property
    def best_value(self) -> int:
        return int(self._state.least[0]) * self._shop.makespan_weight

    def advance(self, iterations: int, stage: float) -> None:
        """`stage` runs from 0 to 1 as it cools."""
        _anneal(self._state, iterations, self._heat * between(_HOT, _COLD, stage))

    def best_plan(self) -> Plan:
        """It has idle time that it does not need."""
        state = self._state
        _anneal(state._replace(orders=state.orders[[2, 2, 2]]), 0, 0.0)
        plan, backward = (state.end - state.time).T.copy(), state.orders[2, len(state.keys) // 2 :]
        plan[backward] = state.least[0] - state.end.T[backward]
        return plan


@step
def _dispatch(state: State, order: Array, backward: bool, frees: Array) -> None:
    """One half. Jobs come to a stage in the order in which they ended the one before."""
    keys, stages = state.keys, len(state.machines)
    count = (len(order) + backward) // 2
    for place in range(count):
        keys[place] = order[len(order) - 1 - place if backward else place]
    for visited in range(stages):
        stage = stages - 1 - visited if backward else visited
        time, free, machines = state.time[stage], frees[stage], state.machines[stage]
        for machine in range(machines):
            free[machine] = 0
        free[machines] = 1 << 62
        for place in range(count):
            end, job = keys[place] >> _JOB_BITS, unsigned(keys[place] & (1 << _JOB_BITS) - 1)
            if time[job]:
                end = max(end, free[0]) + time[job]
                for machine in range(machines):
                    free[machine] = min(free[unsigned(machine + 1)], max(free[machine], end))
            state.end[stage, job], key = end, end << _JOB_BITS | job
            while place and keys[unsigned(place - 1)] > key:
                keys[unsigned(place)] = keys[unsigned(place - 1)]
                place -= 1
            keys[unsigned(place)] = key


@inline
def _join(state: State, front: Array, back: Array) -> tuple[int, float]:
    """The makespan, and a smooth maximum of the stages' lengths."""
    makespan, top, crowd = 0, 0.0, 0.0
    for stage, machines in enumerate(state.machines):
        total = longest = 0
        for machine in range(machines):
            busy = front[stage, machine] + back[stage, machines - 1 - machine]
            total, longest = total + busy, max(longest, busy)
        length = (_MEAN * total / machines + (1 - _MEAN) * longest) / state.softness
        crowd = crowd * np.exp(top - length) + 1 if length > top else crowd + np.exp(length - top)
        makespan, top = max(makespan, longest), max(top, length)
    return makespan, state.softness * (top + np.log(crowd))


@inline
def _change(state: State, order: Array) -> tuple[int, int]:
    """Swap two jobs, or move one. Returns the first and the last place that may have changed."""
    rng, count = state.rng, len(order)
    one = below(rng, min(count, 3 * state.free.shape[2]) if uniform(rng) < _AT_AN_END else count)
    one = one if below(rng, 2) else count - 1 - one
    other = below(rng, count) if below(rng, 2) else min(max(one + below(rng, 17) - 8, 0), count - 1)
    one, other = (one, other) if below(rng, 2) else (other, one)
    way = (other - one or 1) if below(rng, 2) else 1 if one < other else -1
    for place in range(one, other, way):
        order[place], order[place + way] = order[place + way], order[place]
    return min(one, other), max(one, other)


@kernel
def _anneal(state: State, iterations: int, temperature: float) -> None:
    current, trial, best = state.orders[0], state.orders[1], state.orders[2]
    energy, middle, front, back = np.inf, len(current) // 2, 0, 2
    for iteration in range(iterations + 1):
        for place in range(len(trial)):
            trial[place] = current[place]
        first, last = _change(state, trial) if iteration else (0, middle)
        new_front, new_back = front ^ (first < middle), back ^ (last >= middle)
        if new_front != front:
            _dispatch(state, trial, False, state.free[new_front])
        if new_back != back:
            _dispatch(state, trial, True, state.free[new_back])
        makespan, new_energy = _join(state, state.free[new_front], state.free[new_back])
        if makespan < state.least[0]:
            state.least[0] = makespan
            for place in range(len(trial)):
                best[place] = trial[place]
        if new_energy - energy <= -temperature * np.log(uniform(state.rng)):
            energy, front, back = new_energy, new_front, new_back
            for place in range(len(trial)):
                current[place] = trial[place]
