"""The alternative graph (Mascis and Pacciarelli) of a shop whose jobs block or may not wait.

A node is an operation's start. Its arcs lead to the next and, for a max lag, the last in its job;
to its follower on its machine; and to the follower of a predecessor that blocks. An order of the
machines can be kept unless it makes a cycle of positive length.
"""

from typing import NamedTuple

import numpy as np

from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, signed, step, unsigned
from shopsched.timing.changeovers import gap_of, setup_of
from shopsched.timing.data import ShopData
from shopsched.timing.records import NONE, record_type

ARCS = 4
# `option` is NONE while an operation is on no machine. After the operations comes a node for each
# machine, which is `before` its first operation and `after` its last.
NODE = record_type(
    "head tail work", narrow="option machine family before after", flags="blocks waiting"
)
ARC = record_type("length target")
_CHANGE = record_type("node head")


class Graph(NamedTuple):
    nodes: Array
    arcs: Array
    order: Array  # of the operations, about by their heads
    queue: Array
    trail: Array  # heads as they were; the first record counts them


def new_graph(data: ShopData, blocks: Array) -> Graph:
    size, machines = len(data.operations), len(data.machines)
    nodes = np.zeros(size + machines, NODE)
    nodes["family"] = np.r_[data.operations["family"], data.machines["family"]]
    nodes["blocks"][:size] = blocks & ~data.operations["final"]
    longest = int((data.jobs["stop"] - data.jobs["first"]).max())
    trail = np.zeros(8 * size * longest, _CHANGE)
    return Graph(nodes, np.zeros(ARCS * size, ARC), np.arange(size), np.zeros(size + 1, int), trail)


@step
def wire(data: ShopData, graph: Graph, node: int) -> None:
    """Set the arcs from a node, if it is an operation. One that is missing leads back to itself."""
    size, nodes = len(data.operations), graph.nodes
    if not 0 <= node < size:
        return
    own, operation, arcs = nodes[node], data.operations[node], graph.arcs[ARCS * node :]
    for arc in arcs[:ARCS]:
        arc.target, arc.length = node, 0
    if not operation.final:
        link, gap = signed(data.operations[node + 1].first_link), 0
        if nodes[node + 1].option != NONE:
            gap = gap_of(data, link, own.machine, nodes[node + 1].machine)
        arcs[0].target, arcs[0].length = node + 1, own.work + max(gap, data.links[link].lag)
    if own.option != NONE and own.after < size:
        arcs[1].target = own.after
        arcs[1].length = own.work + setup_of(data, own.machine, own.family, own.after)
    if operation.previous != NONE and nodes[node - 1].option != NONE:
        last = nodes[node - 1]
        if operation.max_lag < NEVER:
            arcs[2].target, arcs[2].length = node - 1, -last.work - operation.max_lag
        if last.blocks and last.after < size:
            arcs[3].target = last.after
            arcs[3].length = setup_of(data, last.machine, last.family, last.after)


@inline
def _rewire(data: ShopData, graph: Graph, node: int, before: int) -> None:
    for each in (node - 1, node, node + 1, before, before + 1):
        wire(data, graph, each)


@step
def link(data: ShopData, graph: Graph, node: int, option: int, before: int) -> None:
    own, chosen = graph.nodes[node], data.options[option]
    own.option, own.machine, own.work = option, chosen.machine, chosen.time
    own.before, own.after = before, graph.nodes[before].after
    graph.nodes[own.after].before = graph.nodes[before].after = node
    _rewire(data, graph, node, before)


@step
def unlink(data: ShopData, graph: Graph, node: int) -> None:
    own = graph.nodes[node]
    graph.nodes[own.before].after, graph.nodes[own.after].before = own.after, own.before
    own.option, own.work = NONE, data.operations[node].shortest
    _rewire(data, graph, node, signed(own.before))


@inline
def free_after(data: ShopData, graph: Graph, machine: int, before: int, node: int) -> int:
    """When a machine is set up for an operation that follows `before` on it."""
    last = graph.nodes[unsigned(before)]
    leaves = graph.nodes[unsigned(before + 1)].head if last.blocks else last.head + last.work
    return leaves + setup_of(data, machine, last.family, node)


@step
def measure_heads(data: ShopData, graph: Graph) -> bool:
    """By Bellman and Ford's method. False if there is a cycle."""
    nodes, order = graph.nodes, graph.order
    for node in range(len(order)):
        own = nodes[node]
        own.head = data.operations[node].ready
        if own.option != NONE and own.before >= len(order):
            own.head = max(own.head, free_after(data, graph, own.machine, own.before, node))
    for _ in range(len(order) + 1):
        rose = False
        for node in order:
            for index in range(ARCS * node, ARCS * node + ARCS):
                arc = graph.arcs[unsigned(index)]
                target, head = nodes[unsigned(arc.target)], nodes[unsigned(node)].head + arc.length
                rose |= head > target.head
                target.head = max(head, target.head)
        if not rose:
            return True
    return False


@step
def measure_tails(graph: Graph, afresh: bool) -> int:
    """Of a graph with no cycle, and with their own work. Returns its longest path."""
    nodes, order, rose, longest = graph.nodes, graph.order, True, 0
    for rank in range(len(order)):
        node, hole = order[rank], rank
        nodes[node].tail = nodes[node].work if afresh else nodes[node].tail
        while hole and nodes[order[unsigned(hole - 1)]].head > nodes[node].head:
            order[unsigned(hole)], hole = order[unsigned(hole - 1)], hole - 1
        order[unsigned(hole)] = node
    while rose:
        rose = False
        for node in order[::-1]:
            own = nodes[unsigned(node)]
            tail = max(own.tail, own.work)
            for index in range(ARCS * node, ARCS * node + ARCS):
                arc = graph.arcs[unsigned(index)]
                tail = max(tail, arc.length + nodes[unsigned(arc.target)].tail)
            rose, own.tail = rose | (tail > own.tail), tail
            longest = max(longest, own.head + own.work)
    return longest


@inline
def _raise(graph: Graph, node: int, head: int) -> None:
    count = graph.trail[0].node = graph.trail[0].node + 1
    own, change = graph.nodes[unsigned(node)], graph.trail[unsigned(count)]
    change.node, change.head, own.head = node, own.head, head


@inline
def undo(graph: Graph, count: int) -> None:
    """Lower the heads again, until the trail has so many changes."""
    for at in range(graph.trail[0].node, count, -1):
        change = graph.trail[unsigned(at)]
        graph.nodes[unsigned(change.node)].head = change.head
    graph.trail[0].node = count


@step
def push(data: ShopData, graph: Graph, node: int, head: int, limit: int) -> int:
    """Start an operation that has just been linked at `head`, and delay all that this must.

    Returns a bound on the longest path, by the tails from before. That is `limit` if it gets so
    far, or if the delay comes back to the operation.
    """
    nodes, queue, longest = graph.nodes, graph.queue, 0
    _raise(graph, node, head)
    queue[0], queue[1], first, stop = node, node + 1, 0, 1 if data.operations[node].final else 2
    nodes[queue[stop - 1]].waiting = True
    while first != stop:
        source, first = queue[unsigned(first)], first + 1 if first + 1 < len(queue) else 0
        nodes[unsigned(source)].waiting = False
        for index in range(ARCS * source, ARCS * source + ARCS * (longest < limit)):
            arc = graph.arcs[unsigned(index)]
            target, head = nodes[unsigned(arc.target)], nodes[unsigned(source)].head + arc.length
            if head <= target.head:
                continue
            if arc.target == node or graph.trail[0].node + len(nodes) >= len(graph.trail):
                longest = limit
                break
            _raise(graph, arc.target, head)
            longest = max(longest, head + target.tail)
            if not target.waiting:
                target.waiting, queue[unsigned(stop)] = True, arc.target
                stop = stop + 1 if stop + 1 < len(queue) else 0
    return min(longest, limit)
