"""The starts that prices rule out: forcing a tree through a start raises the dual value by that
start's extra cost."""

import numpy as np

from shopsched.bounds.lagrangian.costs import add_end_costs, add_run_costs, fill
from shopsched.bounds.lagrangian.grid import Relaxation
from shopsched.bounds.lagrangian.programme import (
    add_window_minima,
    ends_of,
    least_cost,
    pass_on,
    starts_of,
    tree_of,
)
from shopsched.bounds.lagrangian.runs import list_runs
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel


@inline
def _cost_the_rest(relaxation: Relaxation, operation: int) -> None:
    """Turn an operation's `finish` into the least cost of its end and of all that does not precede
    it. Its successor's `arrival` holds the cost of the whole tree by now."""
    own, window = relaxation.operations[operation], relaxation.window
    ends = relaxation.finish[ends_of(relaxation, operation)]
    if own.successor < 0:
        fill(ends, 0.0)
    else:
        whole = relaxation.arrival[starts_of(relaxation, own.successor)]
        rest = relaxation.space[0, : len(whole)]
        fill(rest, 0.0)
        pass_on(relaxation, operation, rest)
        for offset in range(len(rest)):
            rest[offset] = whole[offset] - rest[offset] if whole[offset] < np.inf else np.inf
        fill(ends, 0.0)
        first = window[operation, 0] + own.nearest - window[own.successor, 0]
        add_window_minima(rest, first, own.farthest - own.nearest + 1, ends, relaxation.space)
    add_end_costs(relaxation, operation, window[operation, 0], ends)


@inline
def _cost_the_whole(relaxation: Relaxation, operation: int) -> None:
    """Turn an operation's `arrival` into the least cost of its tree."""
    own, last = relaxation.operations[operation], relaxation.price.shape[1]
    whole, rest, onward = (
        relaxation.arrival[own.row],
        relaxation.finish[own.row],
        relaxation.space[2],
    )
    fill(onward, np.inf)
    for option in range(own.first_option, own.last_option):
        for which in range(list_runs(relaxation, operation, option)):
            run = relaxation.runs[which]
            costs = relaxation.space[0, run.low : run.high + 1]
            fill(costs, relaxation.options[option].cost)
            add_run_costs(relaxation, operation, option, which, costs)
            for bucket in range(run.low, run.high + 1):
                cost = costs[bucket - run.low] + rest[min(bucket + run.extra, last)]
                onward[bucket] = min(onward[bucket], cost)
    for bucket in range(relaxation.window[operation, 0], relaxation.window[operation, 1] + 1):
        whole[bucket] += onward[bucket]


@inline
def _trim(window: Array, costs: Array, limit: float) -> None:
    while window[0] < window[1] and costs[window[0]] > limit:
        window[0] += 1
    while window[0] < window[1] and costs[window[1]] > limit:
        window[1] -= 1


@kernel
def narrow(relaxation: Relaxation, slack: float) -> None:
    """Keep the starts that raise the dual value by `slack` at most. It follows a `solve`."""
    for number in range(len(relaxation.first_of_tree) - 1):
        tree = relaxation.order[tree_of(relaxation, number)]
        limit = (least_cost(relaxation, tree) + slack) * (1 + 1e-9)
        for row in range(len(tree) - 1, -1, -1):
            _cost_the_rest(relaxation, tree[row])
            _cost_the_whole(relaxation, tree[row])
        for row in range(len(tree)):
            _trim(relaxation.window[tree[row]], relaxation.arrival[row], limit)
