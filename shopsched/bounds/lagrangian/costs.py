"""What one operation pays: for its pools by start bucket, and for its end by end bucket."""

import numpy as np

from shopsched.bounds.lagrangian.grid import Relaxation
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, signed, step, unsigned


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


@step
def _least_rents(paid: Array, first: int, time: int, shift: int, rents: Array) -> None:
    """For one unit of a pool, in the buckets of starts from `first` on."""
    if not shift:
        since = paid[_slot_and_share(paid, first, 0)[0] :]
        until = paid[_slot_and_share(paid, first + time, 0)[0] :]
        for bucket in range(len(rents)):
            rents[bucket] = until[bucket] - since[bucket]
        return
    fill(rents, np.inf)
    for start in _turning_points(first, time, shift):
        slot, gone = _slot_and_share(paid, start, shift)
        since, after_since = paid[slot:], paid[slot + 1 :]
        slot, used = _slot_and_share(paid, start + time, shift)
        until, after_until = paid[slot:], paid[slot + 1 :]
        for bucket in range(len(rents)):
            rent = until[bucket] + used * (after_until[bucket] - until[bucket])
            rent -= since[bucket] + gone * (after_since[bucket] - since[bucket])
            rents[bucket] = rent if rent < rents[bucket] else rents[bucket]


@inline
def _rent(paid: Array, start: int, time: int, shift: int) -> float:
    (since, gone), (until, used) = (
        _slot_and_share(paid, start, shift),
        _slot_and_share(paid, start + time, shift),
    )
    rent = paid[until] + used * (paid[until + 1] - paid[until])
    return rent - paid[since] - gone * (paid[since + 1] - paid[since])


@inline
def option_costs(relaxation: Relaxation, operation: int, number: int, costs: Array) -> None:
    """An option's cost in each start bucket of the operation's window."""
    option, shift, last = relaxation.options[number], relaxation.shift, relaxation.price.shape[1]
    low, high = relaxation.window[operation, 0], relaxation.window[operation, 1]
    priced, rents = costs[: last - low], relaxation.space[1]
    fill(costs, option.cost)
    for index in range(option.first_demand, option.last_demand):
        demand = relaxation.demands[index]
        paid, amount = relaxation.paid[demand.pool], demand.amount
        if demand.table < 0:
            first = relaxation.operations[operation].head + (low << shift) - relaxation.origin
            _least_rents(paid, first, option.time, shift, rents[: len(priced)])
            for bucket in range(len(priced)):
                priced[bucket] += amount * rents[bucket]
        else:  # a bucket's starts lie in two slots at most
            slots, other = relaxation.slot_table[demand.table, low:], min(shift, 1)
            _least_rents(paid, signed(0), option.time, shift, rents[: slots[high - low] + 2])
            for bucket in range(len(priced)):
                slot = slots[bucket]
                priced[bucket] += amount * min(rents[unsigned(slot)], rents[unsigned(slot + other)])


@inline
def end_bucket(relaxation: Relaxation, operation: int, number: int, bucket: int) -> int:
    """Of an option that starts in `bucket`, or -1 if it cannot."""
    option = relaxation.options[number]
    if option.table >= 0:
        return relaxation.end_table[option.table, unsigned(bucket)]
    extra = (option.time - relaxation.operations[operation].shortest) >> relaxation.shift
    return min(bucket + extra, relaxation.price.shape[1])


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
def occupy(relaxation: Relaxation, operation: int, number: int, bucket: int) -> None:
    """Add to the excess what an option holds at its cheapest start in a bucket."""
    option, shift = relaxation.options[number], relaxation.shift
    if bucket == relaxation.price.shape[1]:
        return
    for index in range(option.first_demand, option.last_demand):
        demand = relaxation.demands[index]
        start, count = (
            relaxation.operations[operation].head - relaxation.origin + (bucket << shift),
            1,
        )
        if demand.table >= 0:
            start, count = relaxation.slot_table[demand.table, bucket] << shift, 2
        if shift:
            first, least = start, np.inf
            for offset in range(count):
                for tick in _turning_points(first + (offset << shift), option.time, shift):
                    rent = _rent(relaxation.paid[demand.pool], tick, option.time, shift)
                    if rent < least:
                        start, least = tick, rent
        use, end, share = relaxation.excess[demand.pool], start + option.time, demand.amount
        share /= 1 << shift
        for slot in range(start >> shift, min(len(use), -(-end >> shift))):
            ticks = min(end, (slot + 1) << shift) - max(start, slot << shift)
            use[unsigned(slot)] += ticks * share
