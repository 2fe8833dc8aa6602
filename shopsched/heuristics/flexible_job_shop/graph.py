"""The disjunctive graph of a schedule, kept up to date as operations move.

Nodes are the operations that take time; one that can take none needs no machine and is left out.
After the `size` operations come a node for "none" and one node for each job's release, so that no
loop has to ask whether a neighbour exists.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned

Decisions = tuple[Array, Array]  # each node's option, and a topological order


class Graph(NamedTuple):
    size: int
    # The instance
    job_before: Array
    job_after: Array
    job_last: Array  # of each job; its release node if it has no operation here
    first_option: Array
    option_machine: Array
    option_time: Array
    queue_start: Array  # where each machine's part of `queue` begins, with room for all it can do
    # The decisions
    option: Array
    machine: Array
    time: Array
    queue: Array  # each machine's operations in order, between two "none" nodes
    queue_end: Array
    slot: Array  # of an operation in `queue`
    before: Array  # on the machine
    after: Array
    load: Array
    # What follows from them
    order: Array  # topological
    rank: Array  # in `order`
    end: Array  # head plus time
    tail: Array  # time plus the longest path after it
    marked: Array
    spare: Array


class Layout:
    """How a shop's operations and options map to a graph's."""

    def __init__(self, shop: ScaledShop) -> None:
        self.shop = shop
        self.operations = np.flatnonzero(shop.shortest > 0)
        self.options = np.flatnonzero(shop.shortest[shop.option_operation] > 0)
        self.size = len(self.operations)
        counts = np.diff(shop.first_option)[self.operations]
        self.first_option = np.concatenate([[0], np.cumsum(counts)]).astype(np.uint32)
        self.tail = (shop.tail + shop.shortest)[self.operations]
        self.job = self._kept(shop.job, self.operations)

    @staticmethod
    def _kept(values: Array, indices: Array) -> Array:
        return values if len(indices) == len(values) else values[indices]

    def new_graph(self) -> Graph:
        """All graphs share the arrays of the instance."""
        shared = Graph._fields.index("option")
        own = (np.zeros(len(array), array.dtype) for array in map(np.asarray, self._blank[shared:]))
        graph = Graph._make((*self._blank[:shared], *own))
        graph.end[self.size + 1 :] = self.shop.release
        return graph

    @cached_property
    def _blank(self) -> Graph:
        shop, size = self.shop, self.size
        job, nodes = self.job, np.arange(size)
        is_first, is_last = np.diff(job, prepend=-1) != 0, np.diff(job, append=-1) != 0
        job_last = size + 1 + np.arange(len(shop.release))
        job_last[job[is_last]] = nodes[is_last]
        machine = self._kept(shop.option_machine, self.options)
        room = np.bincount(machine, minlength=shop.machine_count) + 2
        rows = size + 1 + len(shop.release)

        def indices(count: int = rows) -> Array:
            return np.zeros(count, np.uint32)

        return Graph(
            size=size,
            job_before=np.where(is_first, size + 1 + job, nodes - 1).astype(np.uint32),
            job_after=np.where(is_last, size, nodes + 1).astype(np.uint32),
            job_last=job_last.astype(np.uint32),
            first_option=self.first_option,
            option_machine=machine.astype(np.uint32),
            option_time=self._kept(shop.option_time, self.options),
            queue_start=(np.cumsum(room) - room + 1).astype(np.uint32),
            option=indices(size),
            machine=indices(),
            time=np.zeros(rows, np.int64),
            queue=indices(room.sum()),
            queue_end=indices(len(room)),
            slot=indices(),
            before=indices(),
            after=indices(),
            load=np.zeros(len(room), np.int64),
            order=indices(size),
            rank=indices(),
            end=np.zeros(rows, np.int64),
            tail=np.zeros(rows, np.int64),
            marked=np.zeros(rows, np.bool_),
            spare=indices(),
        )

    def graph_options(self, options: Array) -> Array:
        if len(self.options) < len(self.shop.option_time):
            options = np.searchsorted(self.options, options[self.operations])
        return options.astype(np.uint32)

    def quickest_options(self) -> Array:
        shop = self.shop
        by_time = np.lexsort((shop.option_time, shop.option_operation))
        return self.graph_options(by_time[shop.first_option[:-1]])

    def decisions(self, plan: Plan) -> Decisions:
        return self.graph_options(plan[0]), order_by(plan[1, self.operations])

    def plan_of(self, graph: Graph) -> Plan:
        return self.plan(graph.option, (graph.end - graph.time)[: self.size])

    def makespan(self, plan: Plan) -> int:
        return int(self.shop.ends(plan).max())

    def value(self, graph: Graph) -> int:
        return self.shop.weigh(self.shop.terms(graph.end[graph.job_last], graph.load))

    def plan(self, options: Array, starts: Array) -> Plan:
        """The shop's plan for a graph's options and starts."""
        shop = self.shop
        plan = np.zeros((2, shop.size), np.int64)
        plan[0, self.operations], plan[1, self.operations] = self.options[options], starts
        if self.size < shop.size:
            free = np.flatnonzero(shop.option_time == 0)
            plan[0, shop.option_operation[free]] = free
            for operation in np.flatnonzero(shop.shortest == 0).tolist():
                job = shop.job[operation]
                if operation == shop.first_operation[job]:
                    plan[1, operation] = shop.release[job]
                else:
                    option, start = plan[:, operation - 1]
                    plan[1, operation] = start + shop.option_time[option]
        return plan


def order_by(times: Array) -> Array:
    return np.argsort(times, kind="stable").astype(np.uint32)


@kernel
def load_graph(graph: Graph, options: Array, order: Array) -> None:
    """Give each operation its option, and queue them on their machines in `order`."""
    for machine in range(len(graph.load)):
        graph.queue_end[machine] = graph.queue_start[machine]
        graph.queue[graph.queue_start[machine] - 1] = graph.size
        graph.queue[graph.queue_start[machine]] = graph.size
        graph.load[machine] = 0
    for rank in range(graph.size):
        node = order[rank]
        graph.order[rank], graph.rank[node] = node, rank
        _enqueue(graph, node, options[node], graph.queue_end[graph.option_machine[options[node]]])
    update_heads(graph, 0)
    update_tails(graph, graph.size - 1)


@inline
def update_heads(graph: Graph, first_rank: int) -> None:
    for node in graph.order[first_rank:]:
        ready = max(graph.end[graph.job_before[node]], graph.end[graph.before[node]])
        graph.end[node] = ready + graph.time[node]


@inline
def update_tails(graph: Graph, last_rank: int) -> None:
    for rank in range(last_rank, -1, -1):
        node = graph.order[unsigned(rank)]
        rest = max(graph.tail[graph.job_after[node]], graph.tail[graph.after[node]])
        graph.tail[node] = rest + graph.time[node]


@inline
def last_to_end(graph: Graph) -> int:
    """When the last machine ends."""
    latest = 0
    for end in graph.queue_end:
        latest = max(latest, graph.end[graph.queue[end - 1]])
    return latest


@inline
def _enqueue(graph: Graph, node: int, option: int, slot: int) -> None:
    machine = graph.option_machine[option]
    graph.option[node], graph.machine[node] = option, machine
    graph.time[node] = graph.option_time[option]
    graph.load[machine] += graph.time[node]
    for source in range(signed(graph.queue_end[machine]), signed(slot) - 1, -1):
        shifted = graph.queue[unsigned(source)]
        graph.queue[unsigned(source + 1)], graph.slot[shifted] = shifted, source + 1
    graph.queue_end[machine] += 1
    graph.queue[slot], graph.slot[node] = node, slot
    before, after = graph.queue[slot - 1], graph.queue[slot + 1]
    graph.before[node], graph.after[node] = before, after
    graph.after[before] = graph.before[after] = node


@inline
def _dequeue(graph: Graph, node: int) -> None:
    machine = graph.machine[node]
    graph.load[machine] -= graph.time[node]
    for target in range(signed(graph.slot[node]), signed(graph.queue_end[machine])):
        shifted = graph.queue[unsigned(target + 1)]
        graph.queue[unsigned(target)], graph.slot[shifted] = shifted, target
    graph.queue_end[machine] -= 1
    before, after = graph.before[node], graph.after[node]
    graph.after[before], graph.before[after] = after, before


@step
def move(graph: Graph, node: int, option: int, slot: int) -> tuple[int, int]:
    """Move a node to where it has `slot` afterwards, which must not close a cycle.

    Heads change from the first rank returned, and tails up to the second.
    """
    _dequeue(graph, node)
    _enqueue(graph, node, option, slot)
    rank = signed(graph.rank[node])
    before, after = graph.before[node], graph.after[node]
    if before != graph.size and graph.rank[before] > rank:
        other = signed(graph.rank[before])
        _carry_past(graph, rank, other, 1, graph.job_before, graph.before)
    elif after != graph.size and graph.rank[after] < rank:
        other = signed(graph.rank[after])
        _carry_past(graph, rank, other, -1, graph.job_after, graph.after)
    else:
        other = rank
    return min(rank, other), max(rank, other)


@inline
def _carry_past(
    graph: Graph, rank: int, last: int, way: int, by_job: Array, by_machine: Array
) -> None:
    """Mend the order: carry the node at `rank`, and all that depends on it, past rank `last`."""
    carried, free = 1, rank
    graph.spare[0] = graph.order[rank]
    graph.marked[graph.order[rank]] = True
    for position in range(rank + way, last + way, way):
        node = graph.order[unsigned(position)]
        depends = graph.marked[by_job[node]] | graph.marked[by_machine[node]]
        # Both lists are written and one advances, since a branch here cannot be predicted.
        graph.marked[node] = depends
        graph.spare[unsigned(carried)] = graph.order[unsigned(free)] = node
        graph.rank[node] = free
        carried += depends
        free += way * (1 - depends)
    for node in graph.spare[:carried]:
        graph.marked[node] = False
        graph.order[unsigned(free)], graph.rank[node] = node, free
        free += way


@step
def sort_nearly(order: Array, end: Array, spare: Array) -> None:
    """Sort by end into as many buckets as nodes. It is stable, so the order stays topological.

    `spare` is twice as long as `order`.
    """
    size = len(order)
    unsorted, counts = spare[:size], spare[size:]
    first = last = end[0]
    for node in range(size):
        unsorted[node], counts[node] = order[node], 0
        first, last = min(first, end[node]), max(last, end[node])
    scale = (size - 1) / (last - first + 1)
    for node in range(size):
        counts[unsigned((end[node] - first) * scale)] += 1
    rank = 0
    for bucket in range(size):
        rank, counts[bucket] = rank + counts[bucket], rank
    for node in unsorted:
        bucket = unsigned((end[node] - first) * scale)
        order[counts[bucket]] = node
        counts[bucket] += 1
