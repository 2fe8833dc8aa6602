"""Annealing by passes through time, in which a swap costs the same in a shop of any size.

Heads and tails take a soft maximum, so every path that is nearly critical counts. A pass carries a
cut along: the heads behind it are new and the tails ahead of it untouched. Two neighbours at the
cut swap if that shortens the paths through them, or lengthens them by little. An operation that
becomes ready changes its machine on the same terms.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.cooling import between
from shopsched.heuristics.flexible_job_shop.graph import Decisions, Layout, sort_nearly
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.random import below, uniform

# In mean times, at first and at last. From a difference of the softness on, the maximum is true.
_HEAT, _SOFTNESS = (0.1, 0.02), (0.6, 0.15)
_NO_PATH = -1e18
# The nodes are a graph's. That of the first release also stands for a machine's end.
_NODE = np.dtype(
    [
        ("time", "f8"),
        ("tail", "f8"),
        ("end", "i8"),  # the true one, or -1 ahead of the cut
        ("option", "u4"),
        ("machine", "u4"),
        ("job_before", "u4"),
        ("job_after", "u4"),
        ("after", "u4"),
    ],
    align=True,
)
_MACHINE = np.dtype([("soft_end", "f8"), ("end", "i8"), ("front", "u4")], align=True)


class _Passes(NamedTuple):
    nodes: Array
    machines: Array
    soft_end: Array
    first_option: Array
    option_machine: Array
    option_time: Array
    toll: Array  # of an option, which steers toward those that waste little
    order: Array
    best_option: Array
    best_order: Array
    spare: Array
    rng: Array


class Smoothing:
    """`warmth` multiplies the heat and the softness."""

    def __init__(
        self, layout: Layout, start: Decisions, prices: Array, warmth: float, rng: Array
    ) -> None:
        shop, size, graph = layout.shop, layout.size, layout.new_graph()
        options, order = start
        nodes = np.zeros(len(graph.end), _NODE)
        nodes["end"], nodes["tail"][size + 1] = graph.end, _NO_PATH
        own = nodes[:size]
        own["time"], own["machine"] = graph.option_time[start[0]], graph.option_machine[start[0]]
        own["job_before"], own["job_after"] = graph.job_before, graph.job_after
        own["option"] = options
        self._unit, self.best_value = warmth * float(own["time"].mean()), 1 << 62
        self._passes = _Passes(
            nodes,
            np.zeros(shop.machine_count, _MACHINE),
            graph.end.astype(float),
            graph.first_option,
            graph.option_machine,
            graph.option_time,
            prices[graph.option_machine] * graph.option_time,
            order.copy(),
            options.copy(),
            order.copy(),
            np.zeros(2 * size, np.uint32),
            rng,
        )

    def advance(self, count: int, stage: float, stop: Array) -> None:
        """Make `count` passes. `stage` goes from 0 to 1, and `best_value` is a makespan."""
        heat, softness = (self._unit * between(*each, stage) for each in (_HEAT, _SOFTNESS))
        self.best_value = _anneal(self._passes, heat, softness, self.best_value, count, stop)

    @property
    def decisions(self) -> Decisions:
        return self._passes.best_option, self._passes.best_order


@kernel
def _anneal(
    passes: _Passes, heat: float, softness: float, best: int, count: int, stop: Array
) -> int:
    for _ in range(count):
        if stop[0]:
            break
        _update_tails(passes, softness)
        _swap_along(passes, heat, softness)
        makespan = 0
        for machine in passes.machines:
            makespan = max(makespan, machine.end)
        if makespan < best:
            best = makespan
            for rank in range(len(passes.order)):
                passes.best_order[rank] = passes.order[rank]
                passes.best_option[rank] = passes.nodes[rank].option
        sort_nearly(passes.order, passes.soft_end, passes.spare)
    return best


@inline
def _soft(one: float, other: float, softness: float) -> float:
    near = max(0.0, softness - abs(one - other))
    return max(one, other) + near * near * (0.25 / softness)


@step
def _update_tails(passes: _Passes, softness: float) -> None:
    """Carry the cut to the start, and leave the order in `spare`."""
    nodes, size = passes.nodes, len(passes.order)
    for machine in passes.machines:
        machine.soft_end, machine.end, machine.front = _NO_PATH, 0, size + 1
    for rank in range(size - 1, -1, -1):
        index = passes.spare[unsigned(rank)] = passes.order[unsigned(rank)]
        node = nodes[index]
        machine = passes.machines[node.machine]
        node.after, node.end, machine.front = machine.front, -1, index
        node.tail = node.time + _soft(nodes[node.after].tail, nodes[node.job_after].tail, softness)


@step
def _swap_along(passes: _Passes, heat: float, softness: float) -> None:
    nodes, size, rank = passes.nodes, len(passes.order), 0
    for index in passes.spare[:size]:
        node = nodes[index]
        if node.end >= 0:
            continue  # it has overtaken another
        machine = passes.machines[node.machine]
        while machine.front != index:  # nodes that have come from other machines
            _commit(passes, machine.front, rank, softness)
            rank += 1
        while node.after < size and nodes[nodes[node.after].job_before].end >= 0:
            other = node.after
            longer = _through(passes, other, index, nodes[other].after, softness)
            longer -= _through(passes, index, other, nodes[other].after, softness)
            if not _accepts(passes, longer, heat):
                break
            node.after = nodes[other].after
            _commit(passes, other, rank, softness)
            rank += 1
        _commit(passes, index, rank, softness)
        rank += 1
        if len(passes.toll) > size and node.job_after < size:
            _try_machine(passes, node.job_after, heat, softness)


@inline
def _accepts(passes: _Passes, longer: float, heat: float) -> bool:
    return longer <= 0 or (longer < 6 * heat and longer < -heat * np.log(uniform(passes.rng)))


@inline
def _try_machine(passes: _Passes, index: int, heat: float, softness: float) -> None:
    """Try a node that has just become ready on another machine."""
    nodes, first = passes.nodes, signed(passes.first_option[index])
    node, others = nodes[index], signed(passes.first_option[index + 1]) - first - 1
    if not others:
        return
    option = first + below(passes.rng, others)
    option += option >= node.option
    source, target = node.machine, passes.option_machine[option]
    # Only right at the cut, or behind one ready node, are the heads known.
    old_before, old_free = _running(passes, source, index, softness)
    if (passes.machines[source].front if old_before < 0 else nodes[old_before].after) != index:
        return
    new_before, new_free = signed(-1), passes.machines[target].soft_end
    if below(passes.rng, 2):
        new_before, new_free = _running(passes, target, index, softness)
    new_after = passes.machines[target].front if new_before < 0 else nodes[new_before].after
    time, ready = passes.option_time[option], passes.soft_end[node.job_before]
    own, left, joined = nodes[node.job_after].tail, nodes[node.after].tail, nodes[new_after].tail
    old = _soft(ready, old_free, softness) + node.time + _soft(own, left, softness)
    new = _soft(ready, new_free, softness) + time + _soft(own, joined, softness)
    longer = _soft(new, old_free + left, softness) - _soft(old, new_free + joined, softness)
    if not _accepts(passes, longer + passes.toll[option] - passes.toll[node.option], heat):
        return
    _link(passes, source, old_before, node.after, softness)
    node.option, node.machine, node.time = option, target, time
    node.after, node.tail = new_after, time + _soft(own, joined, softness)
    _link(passes, target, new_before, unsigned(index), softness)


@inline
def _running(passes: _Passes, number: int, index: int, softness: float) -> tuple[int, float]:
    """A machine's front and its end, if it is ready and not `index`; else -1 and its last end."""
    machine = passes.machines[number]
    front = passes.nodes[machine.front]
    if (
        machine.front >= len(passes.order)
        or machine.front == index
        or passes.nodes[front.job_before].end < 0
    ):
        return signed(-1), machine.soft_end
    start = _soft(passes.soft_end[front.job_before], machine.soft_end, softness)
    return signed(machine.front), start + front.time


@inline
def _link(passes: _Passes, machine: int, before: int, after: int, softness: float) -> None:
    if before < 0:
        passes.machines[machine].front = after
    else:
        node = passes.nodes[before]
        node.after = after
        node.tail = node.time + _soft(
            passes.nodes[after].tail, passes.nodes[node.job_after].tail, softness
        )


@inline
def _through(passes: _Passes, one: int, other: int, rest: int, softness: float) -> float:
    """The paths through two nodes at the cut, if they go in this order and `rest` follows."""
    nodes, ends = passes.nodes, passes.soft_end
    first, second = nodes[one], nodes[other]
    free = passes.machines[first.machine].soft_end
    first_end = _soft(ends[first.job_before], free, softness) + first.time
    second_end = _soft(ends[second.job_before], first_end, softness) + second.time
    beyond = _soft(nodes[second.job_after].tail, nodes[rest].tail, softness)
    return _soft(first_end + nodes[first.job_after].tail, second_end + beyond, softness)


@inline
def _commit(passes: _Passes, index: int, rank: int, softness: float) -> None:
    node = passes.nodes[index]
    machine = passes.machines[node.machine]
    start = _soft(passes.soft_end[node.job_before], machine.soft_end, softness)
    passes.soft_end[index] = machine.soft_end = start + node.time
    node.end = machine.end = max(passes.nodes[node.job_before].end, machine.end) + int(node.time)
    passes.order[unsigned(rank)], machine.front = index, node.after
