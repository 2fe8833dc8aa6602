"""The Lagrangian relaxation of the stages' capacity: time has a price, and each job is on its own.

A job's state at a stage is its *delay*: how much later it starts there than it could if it never
waited. From one stage to the next the delay grows by 0 to the waiting limit. Time past the horizon
is free, so no job gains by a delay beyond it, and the horizon cuts off no schedule.

On a long horizon, prices and delays go by buckets of 2 ** shift ticks. An operation then pays the
least that any delay in its bucket would cost, which keeps the bound valid.
"""

from typing import NamedTuple

import numpy as np

from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, step, unsigned

_CELLS = 500_000  # operations times buckets, beyond which time is coarsened
_FEWEST_BUCKETS = 64


class Relaxation(NamedTuple):
    time: Array
    head: Array
    weight: Array
    machines: Array
    reach: Array  # how many buckets the delay can grow after each stage
    shift: int
    window: Array  # [job, stage]: the first and last bucket of delay that is allowed
    price: Array  # [stage, bucket], of one machine for one tick
    paid: Array  # the prices summed up to each bucket
    cost: Array  # [stage, bucket]: the least cost from this stage on, for the job in hand
    least: Array
    start: Array  # [job, stage], in the last solution
    excess: Array  # its use of each stage and bucket less the capacity, in machines


def relaxation_of(shop: ScaledShop, horizon: int) -> Relaxation:
    most = max(_FEWEST_BUCKETS, min(_CELLS // shop.time.size, 4096))
    horizon = max(horizon, int(shop.work.max()))
    shift = max(0, (horizon // most).bit_length())
    buckets, stages = (horizon >> shift) + 1, shop.stage_count
    window = np.zeros((*shop.time.shape, 2), np.int64)
    window[..., 1] = buckets
    return Relaxation(
        time=shop.time,
        head=shop.head,
        weight=shop.weight.astype(float),
        machines=shop.machines,
        reach=np.minimum(-(-shop.max_wait >> shift), buckets),
        shift=shift,
        window=window,
        price=np.zeros((stages, buckets)),
        paid=np.zeros((stages, 2 * buckets + 4)),
        cost=np.zeros((stages, buckets + 1)),
        least=np.zeros((2, buckets + 1)),
        start=np.zeros_like(shop.time),
        excess=np.zeros((stages, buckets)),
    )


@inline
def _paid_until(paid: Array, tick: int, shift: int) -> float:
    bucket = unsigned(tick >> shift)
    share = (tick & ((1 << shift) - 1)) / (1 << shift)
    return paid[bucket] + share * (paid[unsigned(bucket + 1)] - paid[bucket])


@inline
def _cheapest_in_bucket(
    relaxation: Relaxation, job: int, stage: int, bucket: int
) -> tuple[float, int]:
    """The least cost of an operation over a bucket's delays, and its start. The cost is linear but
    where the start or the end enters a new bucket, so the least is there or at an edge."""
    shift, time, paid = relaxation.shift, relaxation.time[job, stage], relaxation.paid[stage]
    first, mask = relaxation.head[job, stage] + (bucket << shift), (1 << shift) - 1
    rate = relaxation.weight[job] if stage == len(relaxation.price) - 1 else 0.0
    least, best = np.inf, first
    for start in (first, first + mask, first + (-first & mask), first + (-(first + time) & mask)):
        cost = _paid_until(paid, start + time, shift) - _paid_until(paid, start, shift)
        cost += rate * (start + time)
        if cost < least:
            least, best = cost, start
    return least, best


@inline
def own_costs(relaxation: Relaxation, job: int, stage: int, cost: Array) -> None:
    """What an operation pays at each delay in its window. The last pays for the completion too."""
    low, high = relaxation.window[job, stage, 0], relaxation.window[job, stage, 1] + 1
    if relaxation.shift:
        for bucket in range(low, high):
            cost[bucket] = _cheapest_in_bucket(relaxation, job, stage, bucket)[0]
        return
    start = relaxation.head[job, stage] + low
    end = start + relaxation.time[job, stage]
    rate = relaxation.weight[job] if stage == len(relaxation.price) - 1 else 0.0
    since, until, costs = (
        relaxation.paid[stage, start:],
        relaxation.paid[stage, end:],
        cost[low:high],
    )
    for offset in range(len(costs)):
        costs[offset] = until[offset] - since[offset] + rate * np.int32(offset) + rate * end


@inline
def add_window_minima(values: Array, first: int, width: int, into: Array, space: Array) -> None:
    """into[k] += min(values[first + k : first + k + width]), with what lies outside left out.

    In blocks of `width`, a window is the end of one block and the start of the next, so running
    minima each way give every window in constant time (van Herk; Gil and Werman).
    """
    count, to_end, from_start = len(values), space[0], space[1]
    for block in range(0, count, width):
        last = min(block + width, count) - 1
        ahead = behind = np.inf
        for offset in range(last - block + 1):
            forward, backward = unsigned(block + offset), unsigned(last - offset)
            ahead = from_start[forward] = min(ahead, values[forward])
            behind = to_end[backward] = min(behind, values[backward])
    final_block = (count - 1) // width * width
    for offset in range(len(into)):
        low, high = first + offset, first + offset + width - 1
        if low >= count or high < 0:
            into[offset] = np.inf
        elif low < 0:
            into[offset] += from_start[unsigned(min(high, count - 1))]
        elif low >= final_block:
            into[offset] += to_end[unsigned(low)]
        else:
            into[offset] += min(to_end[unsigned(low)], from_start[unsigned(min(high, count - 1))])


@step
def backward_costs(relaxation: Relaxation, job: int) -> tuple[float, int]:
    """The dynamic programme of one job. Returns its least cost, and its delay at the first
    stage."""
    cost, window = relaxation.cost, relaxation.window[job]
    for stage in range(len(cost) - 1, -1, -1):
        own_costs(relaxation, job, stage, cost[stage])
        if stage + 1 < len(cost):
            later = cost[stage + 1, window[stage + 1, 0] : window[stage + 1, 1] + 1]
            here = cost[stage, window[stage, 0] : window[stage, 1] + 1]
            first, width = window[stage, 0] - window[stage + 1, 0], relaxation.reach[stage] + 1
            add_window_minima(later, first, width, here, relaxation.least)
    return _lowest(cost[0], window[0, 0], window[0, 1])


@inline
def _lowest(cost: Array, low: int, high: int) -> tuple[float, int]:
    least, best = np.inf, low
    for bucket in range(low, high + 1):
        if cost[unsigned(bucket)] < least:
            least, best = cost[unsigned(bucket)], bucket
    return least, best


@inline
def _occupy(use: Array, start: int, end: int, shift: int) -> None:
    for bucket in range(start >> shift, min(len(use), -(-end >> shift))):
        ticks = min(end, (bucket + 1) << shift) - max(start, bucket << shift)
        use[unsigned(bucket)] += ticks * (1 / (1 << shift))


@kernel
def solve(relaxation: Relaxation) -> float:
    """The dual value at the present prices, less all that rounding can have added to it."""
    price, paid, shift = relaxation.price, relaxation.paid, relaxation.shift
    rent = total = 0.0
    for stage in range(len(price)):
        running = 0.0
        for bucket in range(paid.shape[1] - 1):
            if bucket < price.shape[1]:
                running += price[stage, bucket] * (1 << shift)
                relaxation.excess[stage, bucket] = -relaxation.machines[stage]
            paid[stage, bucket + 1] = running
        rent += relaxation.machines[stage] * running
    for job in range(len(relaxation.time)):
        least, delay = backward_costs(relaxation, job)
        if least == np.inf:
            return np.inf
        total += least
        for stage in range(len(price)):
            if stage:
                low, high = relaxation.window[job, stage, 0], relaxation.window[job, stage, 1]
                latest = min(high, delay + relaxation.reach[stage - 1])
                delay = _lowest(relaxation.cost[stage], max(low, delay), latest)[1]
            start = relaxation.head[job, stage] + delay
            if shift:
                start = _cheapest_in_bucket(relaxation, job, stage, delay)[1]
            relaxation.start[job, stage] = start
            _occupy(relaxation.excess[stage], start, start + relaxation.time[job, stage], shift)
    return total - rent - 2e-15 * (relaxation.time.size + 10) * (total + rent)
