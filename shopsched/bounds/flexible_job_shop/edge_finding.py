"""What a trial makespan implies for the heads and tails of a classical job shop.

Operations sit in *seats*, machine by machine. A state holds every seat's head and then every seat's
tail. The rules read the same backward, so each is written once, for a *side*. They are the usual
ones (Vilim 2004), each in n steps on vectors that hold all of a machine's operations.
"""

from typing import NamedTuple

from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, step, unsigned
from shopsched.runtime.simd import LANES, if_less, lanes_below, load, lowest_lane, spread, store


class Floor(NamedTuple):
    """The shop, and room for work. The first four have an entry for each of a state's."""

    time: Array
    onward: Array  # the entry that follows in the job, on the same side; or -1
    opposite: Array  # the tail of a head, and the head of a tail
    bit: Array  # of its machine; 0 if it takes no time
    first_seat: Array  # of each machine, at a multiple of LANES
    seated: Array  # how many at each machine
    barred: Array  # [j, i]: large if i is j, and else 0
    rank: Array
    queue: Array  # [4, n]: by rising head, each one's head, time, tail and seat
    wanted: Array  # [3, n]: new heads, new tails, and room for one vector
    pending: Array  # the machines to look at, as bits; and the number of entries raised


@inline
def lift(floor: Floor, state: Array, makespan: int, entry: int, value: int) -> bool:
    """Raise a head or a tail, and those beyond it in its job. Returns False if one has no room."""
    while entry >= 0 and state[unsigned(entry)] < value:
        at = unsigned(entry)
        if value + floor.time[at] + state[floor.opposite[at]] > makespan:
            return False
        state[at] = value
        floor.pending[0] |= floor.bit[at]
        floor.pending[1] += 1
        entry, value = floor.onward[at], value + floor.time[at]
    return True


@inline
def _line_up(floor: Floor, state: Array, heads: int, tails: int, count: int) -> None:
    """Sort by counting smaller heads, which takes no branch."""
    rank, queue = floor.rank, floor.queue
    zero, one = spread(0, state), spread(1, state)
    for block in range(0, count, LANES):
        own, smaller = load(state, heads + block), zero
        for j in range(count):
            smaller += if_less(spread(state[unsigned(heads + j)], state), own, one, zero)
        store(rank[0], block, smaller)
        store(rank[1], block, zero)
    for j in range(count):
        first = unsigned(rank[0, j])
        place = unsigned(first + rank[1, first])
        rank[1, first] += 1
        queue[0, place], queue[1, place] = (
            state[unsigned(heads + j)],
            floor.time[unsigned(heads + j)],
        )
        queue[2, place], queue[3, place] = state[unsigned(tails + j)], j


@inline
def _order_pairs(
    floor: Floor, state: Array, makespan: int, heads: int, tails: int, count: int, block: int
) -> None:
    """Each lane's operation follows all that it cannot precede. If it cannot follow all that it
    might, it ends by the latest start of one of them."""
    queue, limit, zero = floor.queue, spread(makespan, state), spread(0, state)
    time, head = load(floor.time, heads + block), load(state, heads + block)
    earliest_end, latest_end = head + time, limit - load(state, tails + block)
    sure = possible = last_start = zero
    for j in range(count):
        ready, takes = spread(queue[0, j], state), spread(queue[1, j], state)
        start = limit - spread(queue[2, j], state) - takes
        rival = start + load(floor.barred[unsigned(queue[3, j])], block)
        sure = if_less(rival, earliest_end, max(sure, ready) + takes, sure)
        possible = if_less(rival, latest_end, max(possible, ready) + takes, possible)
        last_start = if_less(rival, latest_end, max(last_start, start), last_start)
    store(floor.wanted[0], block, sure)
    store(floor.wanted[1], block, if_less(latest_end - time, possible, limit - last_start, zero))


@inline
def _find_edges(
    floor: Floor, state: Array, makespan: int, tails: int, count: int, block: int
) -> bool:
    """Each lane has the set of those with a tail as long as its own. Another operation that cannot
    end with them comes after them all. Returns False if a set does not fit by itself."""
    queue, wanted, zero = floor.queue, floor.wanted, spread(0, state)
    tail = load(state, tails + block)
    latest_end, done, left = spread(makespan, state) - tail, zero, zero
    for j in range(count):
        own, takes = spread(queue[2, j], state), spread(queue[1, j], state)
        done = if_less(own, tail, done, max(done, spread(queue[0, j], state)) + takes)
        left = if_less(own, tail, left, left + takes)
    if lanes_below(latest_end, done):
        return False
    store(wanted[2], 0, done)
    pushed = zero
    for j in range(count):
        ready, takes = spread(queue[0, j], state), spread(queue[1, j], state)
        own, with_it = spread(queue[2, j], state), max(pushed, ready + left)
        gain = if_less(own, tail, if_less(latest_end, with_it + takes, done, zero), zero)
        lanes = lanes_below(ready, gain)
        while lanes:
            seat = unsigned(queue[3, j])
            wanted[0, seat] = max(wanted[0, seat], wanted[2, lowest_lane(lanes)])
            lanes &= lanes - 1
        pushed = if_less(own, tail, pushed, with_it)
        left = if_less(own, tail, left, left - takes)
    return True


@inline
def _tighten_side(
    floor: Floor, state: Array, makespan: int, heads: int, tails: int, count: int
) -> bool:
    _line_up(floor, state, heads, tails, count)
    for block in range(0, count, LANES):
        _order_pairs(floor, state, makespan, heads, tails, count, block)
    for block in range(0, count, LANES):
        if not _find_edges(floor, state, makespan, tails, count, block):
            return False
    for row in range(2):
        first, wanted = tails if row else heads, floor.wanted[row]
        for block in range(0, count, LANES):
            lanes = lanes_below(load(state, first + block), load(wanted, block))
            lanes &= (1 << min(count - block, LANES)) - 1
            while lanes:
                seat = block + lowest_lane(lanes)
                if not lift(floor, state, makespan, first + seat, wanted[unsigned(seat)]):
                    return False
                lanes &= lanes - 1
    return True


@step
def propagate(floor: Floor, state: Array, makespan: int) -> bool:
    """Until no pending machine has more to say. Returns False if there is no schedule."""
    half, machine = len(state) // 2, 0
    while floor.pending[0]:
        later = floor.pending[0] >> (machine + 1) << (machine + 1)
        machine = lowest_lane(later if later else floor.pending[0])
        floor.pending[0] ^= 1 << machine
        first, count = floor.first_seat[machine], floor.seated[machine]
        for side in range(2):
            heads, tails = first + side * half, first + half - side * half
            if not _tighten_side(floor, state, makespan, heads, tails, count):
                return False
    return True
