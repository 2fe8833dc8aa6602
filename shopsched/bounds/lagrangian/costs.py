"""What one operation pays: for its pools by start bucket, and for its end by end bucket."""

import numpy as np

from shopsched.bounds.lagrangian.grid import Relaxation
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, unsigned


@inline
def fill(values: Array, value: float) -> None:
    for index in range(len(values)):
        values[index] = value


@inline
def _turning_points(first: int, time: int, shift: int) -> tuple[int, int, int, int]:
    """A rent is linear in the start but where the start or the end enters a new slot, so over the
    bucket that begins at `first` it is least there or at an edge."""
    mask = (1 << shift) - 1
    return first, first + mask, first + (-first & mask), first + (-(first + time) & mask)


@inline
def _slot_and_share(paid: Array, tick: int, shift: int) -> tuple[int, float]:
    unpriced = (len(paid) - 4) // 2
    return min(tick >> shift, unpriced), (tick & ((1 << shift) - 1)) / (1 << shift)


@inline
def _rent(paid: Array, since: int, gone: float, until: int, used: float) -> float:
    """From a share of one slot to a share of another."""
    early, late = paid[unsigned(since)], paid[unsigned(until)]
    early += gone * (paid[unsigned(since + 1)] - early)
    return late + used * (paid[unsigned(until + 1)] - late) - early


@inline
def _first_tick(relaxation: Relaxation, operation: int, bucket: int, closed: int) -> int:
    """Of a bucket, on the clock of a pool that has been closed for so long."""
    return max(0, relaxation.operations[operation].head + (bucket << relaxation.shift) - closed)


@inline
def _lower_rents(paid: Array, start: int, time: int, shift: int, rents: Array) -> None:
    """To those of a start and of the same tick in the following buckets, if they are less."""
    slot, gone = _slot_and_share(paid, start, shift)
    since, after_since = paid[slot:], paid[slot + 1 :]
    slot, used = _slot_and_share(paid, start + time, shift)
    until, after_until = paid[slot:], paid[slot + 1 :]
    for bucket in range(len(rents)):
        rent = until[bucket] + used * (after_until[bucket] - until[bucket])
        rent -= since[bucket] + gone * (after_since[bucket] - since[bucket])
        rents[bucket] = rent if rent < rents[bucket] else rents[bucket]


@inline
def add_run_costs(
    relaxation: Relaxation, operation: int, number: int, which: int, costs: Array
) -> None:
    """What an option pays for its pools in each start bucket of one of its runs."""
    option, run, shift = relaxation.options[number], relaxation.runs[which], relaxation.shift
    if run.low == relaxation.price.shape[1]:
        return
    for index in range(option.first_demand, option.last_demand):
        demand = relaxation.demands[index]
        paid, amount, rents = relaxation.paid[demand.pool], demand.amount, relaxation.space[1]
        closed = run.closed if demand.timed else relaxation.origin
        first, rents = _first_tick(relaxation, operation, run.low, closed), rents[: len(costs)]
        if not shift:
            since = paid[_slot_and_share(paid, first, 0)[0] :]
            until = paid[_slot_and_share(paid, first + option.time, 0)[0] :]
            for bucket in range(len(costs)):
                costs[bucket] += amount * (until[bucket] - since[bucket])
            continue
        fill(rents, np.inf)
        starts = _turning_points(first, option.time, shift)
        for point in range(1 if relaxation.half else len(starts)):
            _lower_rents(paid, starts[point] + relaxation.half, option.time, shift, rents)
        for bucket in range(len(costs)):
            costs[bucket] += amount * rents[bucket]


@inline
def add_end_costs(relaxation: Relaxation, operation: int, low: int, costs: Array) -> None:
    """In the end buckets from `low` on."""
    own, ending = relaxation.operations[operation], relaxation.endings[operation]
    if not own.pays:
        return
    shift, rate, tardiness, fine = relaxation.shift, ending.rate, ending.tardiness, ending.fine
    first, due, deadline = own.head + own.shortest + (low << shift), ending.due, ending.deadline
    for bucket in range(len(costs)):
        end = first + (bucket << shift)
        late = tardiness * (end - due) + fine if end > due else 0.0
        costs[bucket] += rate * end + late if end <= deadline else np.inf
    if ending.earliness:
        for bucket in range(min(len(costs), relaxation.price.shape[1] - low)):
            early = ending.opens - own.blur - first - (bucket << shift)
            costs[bucket] += ending.earliness * max(early, 0)


@inline
def _cheapest_start(paid: Array, first: int, time: int, shift: int) -> int:
    best, least = first, np.inf
    for start in _turning_points(first, time, shift):
        since, gone = _slot_and_share(paid, start, shift)
        until, used = _slot_and_share(paid, start + time, shift)
        rent = _rent(paid, since, gone, until, used)
        if rent < least:
            best, least = start, rent
    return best


@inline
def occupy(relaxation: Relaxation, operation: int, number: int, which: int, bucket: int) -> None:
    """Add to the excess what an option holds at its cheapest start in a bucket of a run."""
    option, shift = relaxation.options[number], relaxation.shift
    if bucket == relaxation.price.shape[1]:
        return
    for index in range(option.first_demand, option.last_demand):
        demand = relaxation.demands[index]
        closed = relaxation.runs[which].closed if demand.timed else relaxation.origin
        start = _first_tick(relaxation, operation, bucket, closed) + relaxation.half
        if shift and not relaxation.half:
            start = _cheapest_start(relaxation.paid[demand.pool], start, option.time, shift)
        use, end, share = relaxation.excess[demand.pool], start + option.time, demand.amount
        share /= 1 << shift
        for slot in range(start >> shift, min(len(use), -(-end >> shift))):
            ticks = min(end, (slot + 1) << shift) - max(start, slot << shift)
            use[unsigned(slot)] += ticks * share
