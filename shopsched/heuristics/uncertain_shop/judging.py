"""The draws that a search sees, and the measure of risk that it takes of them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import Terms
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, step
from shopsched.runtime.random import uniform
from shopsched.runtime.reference import refer
from shopsched.runtime.simd import LANES, Vector, aligned_zeros, if_less, load, spread, store, total
from shopsched.simulation.draws import Sampler, draw, seek
from shopsched.timing.data import ShopData
from shopsched.timing.lanes import Lanes, Sequence, lanes_for, row, run_from
from shopsched.timing.records import NONE

_HALVINGS = 14


class Judge(NamedTuple):
    """Its figure is the mean of the objective's quantiles from `low` to `high`."""

    rates: Terms  # floats
    low: float
    high: float
    lanes: Lanes
    chances: Array  # of the lanes
    values: Array  # the objective in each
    loads: Array  # a vector for each machine


def judge_for(
    data: ShopData, rates: Mapping[str, float], width: int, low: float = 0, high: float = 1
) -> Judge:
    chances, values = (aligned_zeros((width,), np.float32) for _ in range(2))
    chances[:] = 1 / width
    loads = np.zeros(len(data.machines) * LANES, np.float32)
    lanes = lanes_for(data, width, np.float32)
    floats = Terms._make(float(rates.get(term, 0)) for term in Terms._fields)
    return Judge(floats, float(low), float(high), lanes, chances, values, loads)


@kernel
def draw_all(data: ShopData, sampler: Sampler, first_run: int, held: Array, width: int) -> None:
    """Every option's times. Rework that goes back is taken to be done in each operation's own
    place, which gives machines and jobs the right amount of it."""
    data, sampler = refer(data), refer(sampler)
    held[:] = 0
    for operation in range(len(data.operations)):
        own = data.operations[operation]
        for option in range(own.first_option, own.stop_option):
            law, time = data.options[option].law, data.options[option].time
            share = 1 / (own.stop_option - own.first_option)
            for lane in range(width):
                seek(sampler, first_run + lane, operation, 0)
                fails = True
                while fails:
                    _, once, fails = draw(sampler, law, time)
                    held[option * width + lane] += once
                    if fails and uniform(sampler.stream) < share:
                        _redo(data, operation, sampler.laws[law].back, held[lane:], width)


@step
def _redo(data: ShopData, operation: int, back: int, held: Array, width: int) -> None:
    for _ in range(back):
        operation = data.operations[operation].previous
        if operation == NONE:
            break
        own = data.operations[operation]
        for option in range(own.first_option, own.stop_option):
            held[option * width] += data.options[option].time


@step
def judged(data: ShopData, judge: Judge, sequence: Sequence, first: int) -> float:
    """The figure of a sequence whose ends are right before the position `first`."""
    lanes, rates = judge.lanes, judge.rates
    setups = run_from(data, sequence, lanes, 0 if len(data.needs) else first, lanes.width)
    for k in range(0, lanes.width, LANES):
        value = _by_jobs(data, judge, k)
        if rates.total_workload or rates.max_workload:
            value += _by_machines(data, judge, sequence, k)
        store(judge.values, k, value)
    return figure(judge) + rates.total_setup * setups


@inline
def _by_jobs(data: ShopData, judge: Judge, k: int) -> Vector:
    rates, like = judge.rates, judge.values
    zero = latest = worst = summed = spread(0, like)
    for number in range(len(data.jobs)):
        job = data.jobs[number]
        end = load(judge.lanes.ends, row(judge.lanes, job.stop - 1) + k)
        for operation in range(job.first, job.first if data.plain else job.stop - 1):
            if data.operations[operation].final:
                end = max(end, load(judge.lanes.ends, row(judge.lanes, operation) + k))
        latest = max(latest, end)
        if rates.weighted_completion:
            summed += end * spread(rates.weighted_completion * job.weight, like)
        if job.due < np.inf:
            late = end - spread(job.due, like)
            worst = max(worst, late)
            tardy = spread(rates.tardy_jobs * job.weight, like)
            tardy += late * spread(rates.weighted_tardiness * job.weight, like)
            summed += if_less(
                zero, late, tardy, late * spread(-rates.weighted_earliness * job.weight, like)
            )
    return (
        summed + latest * spread(rates.makespan, like) + worst * spread(rates.max_tardiness, like)
    )


@inline
def _by_machines(data: ShopData, judge: Judge, sequence: Sequence, k: int) -> Vector:
    loads, lanes = judge.loads, judge.lanes
    loads[:] = 0
    for option in sequence.option:
        at = data.options[option].machine * LANES
        store(loads, at, load(loads, at) + load(lanes.held, option * lanes.width + k))
    summed = largest = spread(0, loads)
    for at in range(0, len(loads), LANES):
        summed, largest = summed + load(loads, at), max(largest, load(loads, at))
    rates = judge.rates
    return summed * spread(rates.total_workload, loads) + largest * spread(
        rates.max_workload, loads
    )


@inline
def figure(judge: Judge) -> float:
    """Of its values."""
    if judge.low == 0 and judge.high == 1:
        return _mean_between(judge, 0.0, np.inf)
    floor = _quantile(judge, judge.low)
    if judge.high == judge.low:
        return floor + 1e-3 * _mean_between(judge, 0.0, np.inf)  # which guides it across ties
    ceiling = _quantile(judge, judge.high) if judge.high < 1 else np.inf
    above = (ceiling - floor) * (1 - judge.high) if judge.high < 1 else 0.0
    return floor + (_mean_between(judge, floor, ceiling) - above) / (judge.high - judge.low)


@inline
def _mean_between(judge: Judge, floor: float, ceiling: float) -> float:
    """Of the values' parts that lie above the floor and below the ceiling."""
    values = judge.values
    summed, low, high = spread(0, values), spread(floor, values), spread(ceiling, values)
    for k in range(0, len(values), LANES):
        summed += (min(max(load(values, k), low), high) - low) * load(judge.chances, k)
    return total(summed)


@step
def _quantile(judge: Judge, level: float) -> float:
    """By halving an interval, which unlike sorting suits vectors."""
    values = judge.values
    low, high = np.inf, 0.0
    for value in values:
        low, high = min(low, value), max(high, value)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        zero = reached = spread(0, values)
        for k in range(0, len(values), LANES):
            reached += if_less(
                spread(middle, values), load(values, k), zero, load(judge.chances, k)
            )
        low, high = (low, middle) if total(reached) >= level - 1e-6 else (middle, high)
    return high
