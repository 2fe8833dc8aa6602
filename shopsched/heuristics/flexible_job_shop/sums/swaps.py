"""One pass through time that swaps neighbours on the critical paths of the lanes that cost.

The pass carries a cut along. Heads behind it are up to date and tails ahead of it are untouched, so
each swap is judged exactly, and making it costs nothing more.
"""

import numpy as np

from shopsched.heuristics.flexible_job_shop.sums.lanes import Lanes, lane_costs
from shopsched.heuristics.flexible_job_shop.sums.sequence import (
    NEVER,
    Sequence,
    across_cut,
    rewind,
    through,
    update_tail,
    update_tails,
)
from shopsched.heuristics.flexible_job_shop.sums.window import Window
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, step, unsigned
from shopsched.runtime.random import uniform
from shopsched.runtime.simd import LANES, if_less, lanes_below, load, spread, store, total


@step
def sweep(
    window: Window, lanes: Lanes, sequence: Sequence, trial: Array, heat: float, rng: Array
) -> float:
    """Returns the change in cost. The order should be sorted by end, and the heads up to date."""
    update_tails(window, sequence, window.size)
    rewind(window, sequence)
    for rank in range(window.size):
        sequence.spare[rank] = sequence.order[rank]
    change, rank = 0.0, 0
    for node in sequence.spare[: window.size]:
        if sequence.front[sequence.machine[node]] != node:
            continue  # it has overtaken another
        while _holds_up(window, lanes, sequence, node):
            other = sequence.after[node]
            cost = _swap(window, lanes, sequence, node, trial, heat, rng)
            if cost == np.inf:
                break
            change += cost
            _commit(window, sequence, other, node, rank)
            rank += 1
        _commit(window, sequence, node, sequence.after[node], rank)
        rank += 1
    return change


@inline
def _start(window: Window, sequence: Sequence, node: int) -> int:
    return max(sequence.ready[window.job[node]], sequence.ready[sequence.machine[node]])


@inline
def _commit(window: Window, sequence: Sequence, node: int, after: int, rank: int) -> None:
    job, machine = window.job[node], sequence.machine[node]
    end = _start(window, sequence, node) + sequence.time[node]
    sequence.end[node] = sequence.ready[job] = sequence.ready[machine] = end
    sequence.front[job], sequence.front[machine] = window.follower[node], after
    sequence.order[unsigned(rank)] = node


@inline
def _holds_up(window: Window, lanes: Lanes, sequence: Sequence, node: int) -> bool:
    """Whether the next on the machine could go first, and waits on a path that costs."""
    other = sequence.after[node]
    if other >= window.size or sequence.front[window.job[other]] != other:
        return False
    end = _start(window, sequence, node) + sequence.time[node] + window.rounding
    critical = 0
    for lane in range(0, window.width, LANES):
        finish = load(sequence.finish, lane)
        slack = lanes_below(through(window, sequence, end, other, lane), finish)
        critical |= lanes_below(load(lanes.free_until, lane), finish) & ~slack
    return critical != 0


@inline
def _swap(
    window: Window,
    lanes: Lanes,
    sequence: Sequence,
    node: int,
    trial: Array,
    heat: float,
    rng: Array,
) -> float:
    """Let the next on the machine go first, and return the cost; or refuse, at infinite cost."""
    other = sequence.after[node]
    rest, job = sequence.after[other], window.job[node]
    old_start = _start(window, sequence, node) + window.rounding
    other_end = _start(window, sequence, other) + sequence.time[other]
    end = max(other_end, sequence.ready[job]) + sequence.time[node]
    # First as if no other path were as long as those that get shorter, which rules out most swaps.
    change = spread(0, trial)
    for lane in range(0, window.width, LANES):
        old = load(sequence.finish, lane)
        new = through(window, sequence, other_end, window.follower[other], lane)
        new = max(new, through(window, sequence, end, window.follower[node], lane))
        new = max(new, through(window, sequence, end, rest, lane))
        new = if_less(through(window, sequence, old_start, node, lane), old, max(new, old), new)
        store(trial, lane, new)
        change += lane_costs(lanes, lane, new) - lane_costs(lanes, lane, old)
    if total(change) > 8 * heat:
        return np.inf
    allowed = -heat * np.log(uniform(rng))
    if total(change) > allowed:
        return np.inf
    cost = _with_other_paths(window, lanes, sequence, node, trial)
    if cost > allowed:
        return np.inf
    for lane in range(0, window.width, LANES):
        store(sequence.finish, lane, load(trial, lane))
    update_tail(window, sequence, node, rest)
    return cost


@inline
def _with_other_paths(
    window: Window, lanes: Lanes, sequence: Sequence, node: int, trial: Array
) -> float:
    """Raise `trial` to the paths that avoid the node and its next. Returns the change in cost."""
    ready = sequence.ready
    first, second, third = (
        window.job[node],
        window.job[sequence.after[node]],
        sequence.machine[node],
    )
    kept = ready[first], ready[second], ready[third]
    ready[first] = ready[second] = ready[third] = -NEVER
    change = spread(0, trial)
    for lane in range(0, window.width, LANES):
        old, new = load(sequence.finish, lane), load(trial, lane)
        if lanes_below(new, old):
            new = max(new, across_cut(window, sequence, lane))
            store(trial, lane, new)
        change += lane_costs(lanes, lane, new) - lane_costs(lanes, lane, old)
    ready[first], ready[second], ready[third] = kept
    return total(change)
