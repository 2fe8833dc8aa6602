"""The dynamic programme that gives each tree its cheapest starts, and with them the dual value."""

import numpy as np

from shopsched.bounds.lagrangian.costs import add_end_costs, add_run_costs, fill, occupy
from shopsched.bounds.lagrangian.grid import Relaxation
from shopsched.bounds.lagrangian.runs import list_runs
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, step, unsigned


@step
def add_window_minima(values: Array, first: int, width: int, into: Array, space: Array) -> None:
    """into[k] += min(values[first + k : first + k + width]), with what lies outside left out.

    In blocks of `width`, a window is the end of one block and the start of the next, so running
    minima each way give every window in constant time (van Herk; Gil and Werman).
    """
    count, to_end, from_start = len(values), space[2], space[3]
    if first + len(into) <= 1:  # every window reaches back to the first value
        least = np.inf
        for index in range(min(first + width - 1, count)):
            least = min(least, values[unsigned(index)])
        for offset in range(len(into)):
            if 0 <= first + width - 1 + offset < count:
                least = min(least, values[unsigned(first + width - 1 + offset)])
            into[offset] += least
        return
    if width == 1:
        low, high = min(max(0, -first), len(into)), max(0, min(len(into), count - first))
        fill(into[:low], np.inf)
        fill(into[high:], np.inf)
        sums, shifted = into[low:high], values[max(0, first) :]
        for offset in range(len(sums)):
            sums[offset] += shifted[offset]
        return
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


@inline
def starts_of(relaxation: Relaxation, operation: int) -> tuple[int, slice]:
    """The part of an operation's row that its window covers."""
    window, row = relaxation.window, relaxation.operations[operation].row
    return row, slice(window[operation, 0], window[operation, 1] + 1)


@inline
def ends_of(relaxation: Relaxation, operation: int) -> tuple[int, slice]:
    """The part that its ends can reach."""
    row = relaxation.operations[operation].row
    return row, slice(relaxation.window[operation, 0], relaxation.reached[row] + 1)


@inline
def pass_on(relaxation: Relaxation, operation: int, into: Array) -> None:
    """Add to each start of the successor the cheapest end of this operation that allows it."""
    own, window = relaxation.operations[operation], relaxation.window
    first = window[own.successor, 0] - own.farthest - window[operation, 0]
    ends = relaxation.finish[ends_of(relaxation, operation)]
    add_window_minima(ends, first, own.farthest - own.nearest + 1, into, relaxation.space)


@inline
def _keep_cheaper(costs: Array, code: int, finish: Array, choice: Array) -> None:
    """The costs go to consecutive ends, and those past the last end to it."""
    straight = min(len(costs), len(finish) - 1)
    for offset in range(straight):
        cheaper = costs[offset] < finish[offset]
        finish[offset] = costs[offset] if cheaper else finish[offset]
        choice[offset] = code + offset if cheaper else choice[offset]
    for offset in range(straight, len(costs)):
        if costs[offset] < finish[straight]:
            finish[straight], choice[straight] = costs[offset], code + offset


@inline
def _finish(relaxation: Relaxation, operation: int) -> None:
    own, last = relaxation.operations[operation], relaxation.price.shape[1]
    relaxation.reached[own.row] = relaxation.window[operation, 1] if own.simple else last
    arrival, finish = relaxation.arrival[own.row], relaxation.finish[own.row]
    ends = relaxation.finish[ends_of(relaxation, operation)]
    if not own.simple:
        fill(ends, np.inf)
    for option in range(own.first_option, own.last_option):
        for which in range(list_runs(relaxation, operation, option)):
            run, cost = relaxation.runs[which], relaxation.options[option].cost
            before = arrival[run.low : run.high + 1]
            costs = (
                finish[run.low : run.high + 1] if own.simple else relaxation.space[0, : len(before)]
            )
            for offset in range(len(costs)):
                costs[offset] = before[offset] + cost
            add_run_costs(relaxation, operation, option, which, costs)
            if not own.simple:
                end, code = min(run.low + run.extra, last), (option << 22 | which) << 14 | run.low
                _keep_cheaper(costs, code, finish[end:], relaxation.choice[own.row, end:])
    add_end_costs(relaxation, operation, relaxation.window[operation, 0], ends)


@inline
def _lowest(costs: Array, low: int, high: int) -> tuple[float, int]:
    least, best = np.inf, low
    for bucket in range(low, high + 1):
        if costs[unsigned(bucket)] < least:
            least, best = costs[unsigned(bucket)], bucket
    return least, best


@step
def least_cost(relaxation: Relaxation, tree: Array) -> float:
    """Fill `arrival` and `finish` for the operations of one tree."""
    for operation in tree:
        fill(relaxation.arrival[starts_of(relaxation, operation)], 0.0)
    for operation in tree:
        _finish(relaxation, operation)
        successor = relaxation.operations[operation].successor
        if successor >= 0:
            pass_on(relaxation, operation, relaxation.arrival[starts_of(relaxation, successor)])
    ends = relaxation.finish[ends_of(relaxation, tree[-1])]
    return _lowest(ends, 0, len(ends) - 1)[0]


@inline
def _trace_back(relaxation: Relaxation, tree: Array) -> None:
    for row in range(len(tree) - 1, -1, -1):
        operation = tree[row]
        own = relaxation.operations[operation]
        low, high = relaxation.window[operation, 0], relaxation.reached[row]
        if own.successor >= 0:
            later = relaxation.bucket[relaxation.operations[own.successor].row]
            low, high = max(low, later - own.farthest), min(high, later - own.nearest)
        option, which, bucket = own.first_option, 0, _lowest(relaxation.finish[row], low, high)[1]
        if not own.simple:
            code, bucket = divmod(relaxation.choice[row, bucket], 1 << 14)
            option, which = divmod(code, 1 << 22)
            list_runs(relaxation, operation, option)
        relaxation.bucket[row] = bucket
        relaxation.start[operation] = own.head + (bucket << relaxation.shift)
        occupy(relaxation, operation, option, which, bucket)


@inline
def _charge(relaxation: Relaxation) -> float:
    """Sum up the prices. Returns the rent of all capacity."""
    price, paid, rent = relaxation.price, relaxation.paid, 0.0
    for pool in range(len(price)):
        running = 0.0
        for slot in range(price.shape[1]):
            running += price[pool, slot] * (1 << relaxation.shift)
            paid[pool, slot + 1] = running
        fill(paid[pool, price.shape[1] + 1 :], running)
        fill(relaxation.excess[pool], -relaxation.capacity[pool])
        rent += relaxation.capacity[pool] * running
    return rent


@inline
def tree_of(relaxation: Relaxation, number: int) -> slice:
    return slice(relaxation.first_of_tree[number], relaxation.first_of_tree[number + 1])


@kernel
def solve(relaxation: Relaxation) -> float:
    """The dual value at the present prices, less all that rounding can have added to it."""
    rent, total = _charge(relaxation), 0.0
    for number in range(len(relaxation.first_of_tree) - 1):
        tree = relaxation.order[tree_of(relaxation, number)]
        total += least_cost(relaxation, tree)
        if total == np.inf:
            return np.inf
        _trace_back(relaxation, tree)
    terms = len(relaxation.order) + len(relaxation.demands) + len(relaxation.price) + 10
    return total - rent - 2e-15 * terms * (total + rent)
