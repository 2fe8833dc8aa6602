"""From an order of operations to their earliest starts."""

from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array
from shopsched.runtime.portable import inline, signed, step
from shopsched.timing.data import ShopData
from shopsched.timing.placing import assign, hold_back, place, release, span_next
from shopsched.timing.state import STRIDE, State, restore, save


@step
def time_list(
    data: ShopData, state: State, timing: Array, order: Array, options: Array, retries: int
) -> int:
    """Returns by how much hard limits are missed. An operation whose option is -1 goes where it
    ends first. One may hold back earlier ones `retries` times, for which there are checkpoints."""
    restore(state, 0)
    for rank in range(len(order)):
        timing[order[rank]].rank = rank
    rank = reached = 0
    while rank < len(order):
        if retries and rank % STRIDE == 0:
            save(state, rank // STRIDE)
        node = signed(order[rank])
        if rank == reached:
            release(data, data.floor, timing, node)
            reached += 1
        option = signed(options[node])
        assign(data, timing, node, option if option >= 0 else _earliest(data, state, timing, node))
        place(data, state, timing, node)
        rank += 1
        back, excess = hold_back(data, state, timing, node) if retries else (0, 0)
        if excess and timing[node].retries < retries:
            timing[node].retries += 1
            rank = back - back % STRIDE
            restore(state, rank // STRIDE)
        elif excess:
            state.totals[0].violation += excess
            retries = 0
    return state.totals[0].violation


@inline
def _earliest(data: ShopData, state: State, timing: Array, node: int) -> int:
    own = data.operations[node]
    chosen, first = signed(own.first_option), (2 * NEVER, NEVER)
    for option in range(chosen, own.stop_option if own.stop_option > chosen + 1 else 0):
        start, end = span_next(data, state, timing, node, option)
        if (end, start) < first:
            chosen, first = option, (end, start)
    return chosen
