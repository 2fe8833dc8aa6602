"""Tabu search on the disjunctive graph, for the makespan and the workloads.

It moves operations of one critical path: within their block (N7; Zhang, Li, Guan and Rao), or to
the best place on another machine (Mastrolilli and Gambardella). A move is judged by the longest
path through what it changes, from the present heads and tails.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.flexible_job_shop.construction import balanced_options, dispatch_order
from shopsched.heuristics.flexible_job_shop.graph import (
    Decisions,
    Graph,
    Layout,
    last_to_end,
    load_graph,
    move,
    update_heads,
    update_tails,
)
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.random import below, new_state
from shopsched.runtime.run import Run

_ARC_SLOTS = 1 << 14
_ARC_TENURE, _ARC_TENURE_SPREAD = 4, 10
_SAMPLED_OFF_PATH = 10
_CHOICE = np.dtype(
    [("score", "f8"), ("node", "i8"), ("option", "i8"), ("slot", "i8"), ("ties", "i8")]
)
_STATE = np.dtype(
    [
        ("iteration", "i8"),
        ("improved_at", "i8"),
        ("best", "i8"),  # the objective
        ("best_cost", "f8"),  # breaks its ties
        ("makespan", "i8"),
        ("total", "i8"),
        ("largest", "i8"),
        ("cost", "f8"),
    ]
)


class Tabu(NamedTuple):
    weights: tuple[int, int, int]  # of the makespan, the total workload and the largest
    least_makespan: int
    credit: int  # the most that one move is believed to shorten the makespan
    option_cost: Array  # steers among moves of like length toward options that waste little
    option_tenure: int
    arc_free_at: Array  # hashed: the iteration from which one node may again pass another
    option_free_at: Array
    path: Array
    choices: Array  # the best allowed move, and a forbidden one in case there is none
    state: Array
    best_option: Array
    best_order: Array
    rng: Array


def tabu_speed(size: int) -> float:
    """Nominal iterations a second."""
    return 1e8 / (size + 200)


class TabuSearch:
    """Improves a graph until `patience` iterations in a row bring nothing."""

    def __init__(self, layout: Layout, run: Run, lane: int, prices: Array, patience: int) -> None:
        shop, graph = layout.shop, layout.new_graph()
        self._layout, self._prices, self._stop = layout, prices, run.stop
        self._idle = shop.idle_times(shop.least_terms.makespan)
        self._random = np.random.default_rng([run.seed, lane])
        self.pace = max(1, int(tabu_speed(layout.size) / 100))
        weights = shop.coefficients
        # A shorter path is worth no extra workload while other paths are as long as it was.
        credit = 1 << 60 if shop.makespan_only else max(1, int(shop.shortest.mean() / 10))
        steering = (
            0.0 if weights.total_workload else 0.5 * (weights.makespan + weights.max_workload)
        )
        self._graph, self._patience = graph, patience
        self._tabu = Tabu(
            weights=(weights.makespan, weights.total_workload, weights.max_workload),
            least_makespan=shop.least_terms.makespan,
            credit=credit,
            option_cost=steering * prices[graph.option_machine] * graph.option_time,
            option_tenure=20 if shop.makespan_only else 7,
            arc_free_at=np.zeros(_ARC_SLOTS, np.int64),
            option_free_at=np.zeros(len(graph.option_time), np.int64),
            path=np.zeros(graph.size + 1, np.uint32),
            choices=np.zeros(2, _CHOICE),
            state=np.zeros(1, _STATE),
            best_option=np.zeros_like(graph.option),
            best_order=np.zeros_like(graph.order),
            rng=new_state(run.seed, lane),
        )

    def construct(self, first: bool, options: Array | None) -> Decisions:
        layout = self._layout
        if options is None and self._random.random() < 0.5 and self._tabu.weights[1]:
            options = layout.quickest_options()
        elif options is None:
            options = balanced_options(self._graph, self._prices, self._idle, self._tabu.rng)
        noise = self._random.random(layout.size) * (0.02 if first else 1.0)
        return options, dispatch_order(self._graph, options, -layout.tail * (1 + noise))

    def begin(self, start: Decisions, new: bool) -> None:
        load_graph(self._graph, *start)
        state = self._tabu.state[0]
        state["best"] = 1 << 62
        state["iteration"] += 100  # past every tenure

    def advance(self, iterations: int) -> int:
        return _search(self._graph, self._tabu, iterations, self._patience, self._stop)

    @property
    def best_value(self) -> int:
        return int(self._tabu.state[0]["best"])

    @property
    def best(self) -> Decisions:
        return self._tabu.best_option, self._tabu.best_order


@kernel
def _search(graph: Graph, tabu: Tabu, iterations: int, patience: int, stop: Array) -> int:
    state = tabu.state[0]
    for done in range(iterations):
        _record(graph, tabu)
        if stop[0] or state.iteration - state.improved_at >= patience:
            return done
        state.iteration += 1
        for choice in tabu.choices:
            choice.score, choice.ties = np.inf, 0
        length = _critical_path(graph, tabu)
        _try_blocks(graph, tabu, length)
        _try_machines(graph, tabu, length)
        choice = tabu.choices[0] if tabu.choices[0].ties else tabu.choices[1]
        if not choice.ties:
            return done
        _forbid_return(graph, tabu, choice.node, choice.option, choice.slot)
        first, last = move(graph, choice.node, choice.option, choice.slot)
        update_heads(graph, first)
        update_tails(graph, last)
    _record(graph, tabu)
    return iterations


@step
def _record(graph: Graph, tabu: Tabu) -> None:
    """Measure the present schedule, and keep it if it is the best."""
    state = tabu.state[0]
    state.makespan, state.total, state.largest = last_to_end(graph), 0, 0
    for load in graph.load:
        state.total += load
        state.largest = max(state.largest, load)
    value = tabu.weights[0] * max(state.makespan, tabu.least_makespan)
    value += tabu.weights[1] * state.total + tabu.weights[2] * state.largest
    if value < state.best or (value == state.best and state.cost < state.best_cost - 1e-6):
        state.best, state.best_cost, state.improved_at = value, state.cost, state.iteration
        for node in range(graph.size):
            tabu.best_option[node] = graph.option[node]
        for rank in range(graph.size):
            tabu.best_order[rank] = graph.order[rank]


@step
def _critical_path(graph: Graph, tabu: Tabu) -> int:
    """Fill `path` with a random critical path, from its end to its start."""
    node, ties = graph.size, 0
    for end in graph.queue_end:
        last = graph.queue[end - 1]
        if graph.end[last] == tabu.state[0].makespan:
            ties += 1
            if below(tabu.rng, ties) == 0:
                node = last
    length = 0
    while node < graph.size:
        tabu.path[length] = node
        length += 1
        by_job, by_machine = graph.job_before[node], graph.before[node]
        lead = graph.end[by_job] - graph.end[by_machine]
        if lead == 0:
            lead = below(tabu.rng, 2)
        node = by_job if lead > 0 else by_machine
    return length


# A stretch of one machine's queue is summed up by four longest paths: (in from a job and out to a
# job, in from a job and out along the machine, in along the machine and out to a job, all along the
# machine). Stretches join in constant time, so each move in a block costs the same, however long.
Stretch = tuple[int, int, int, int]


@inline
def _stretch(graph: Graph, node: int) -> Stretch:
    head, time = graph.end[graph.job_before[node]], graph.time[node]
    tail = graph.tail[graph.job_after[node]]
    return head + time + tail, head + time, time + tail, time


@inline
def _join(left: Stretch, right: Stretch) -> Stretch:
    return (
        max(left[0], right[0], left[1] + right[2]),
        max(right[1], left[1] + right[3]),
        max(left[2], left[3] + right[2]),
        left[3] + right[3],
    )


@step
def _try_blocks(graph: Graph, tabu: Tabu, length: int) -> None:
    position = 0
    while position < length:
        last = first = signed(graph.slot[tabu.path[position]])
        position += 1
        while position < length and graph.slot[tabu.path[position]] == first - 1:
            first -= 1
            position += 1
        if first < last:
            # Only a new first or last operation can shorten a block, and at the path's own ends
            # only if it starts at a release.
            at_start = graph.end[graph.queue[first]] == graph.time[graph.queue[first]]
            at_end = graph.queue[last] == tabu.path[0]
            if not at_start:
                _try_block_start(graph, tabu, first, last)
            if not at_end:
                _try_block_end(graph, tabu, first, last, not at_start)


@inline
def _try_block_start(graph: Graph, tabu: Tabu, first: int, last: int) -> None:
    """Move the block's first operation inward, and each other one to the front."""
    leader = _stretch(graph, graph.queue[first])
    passed = _stretch(graph, graph.queue[first + 1])
    _try_shift(graph, tabu, first, first + 1, _join(passed, leader))
    for slot in range(first + 2, last + 1):
        own = _stretch(graph, graph.queue[unsigned(slot)])
        _try_shift(graph, tabu, slot, first, _join(own, _join(leader, passed)))
        passed = _join(passed, own)
        _try_shift(graph, tabu, first, slot, _join(passed, leader))


@inline
def _try_block_end(graph: Graph, tabu: Tabu, first: int, last: int, start_tried: bool) -> None:
    """The mirror image, without the moves between both ends if those have been tried."""
    lowest = first + start_tried
    if lowest == last:
        return
    closer = _stretch(graph, graph.queue[last])
    passed = _stretch(graph, graph.queue[last - 1])
    _try_shift(graph, tabu, last, last - 1, _join(closer, passed))
    for slot in range(last - 2, lowest - 1, -1):
        own = _stretch(graph, graph.queue[unsigned(slot)])
        _try_shift(graph, tabu, slot, last, _join(_join(passed, closer), own))
        passed = _join(own, passed)
        _try_shift(graph, tabu, last, slot, _join(closer, passed))


@inline
def _try_shift(graph: Graph, tabu: Tabu, source: int, target: int, changed: Stretch) -> None:
    head = graph.end[graph.queue[unsigned(min(source, target) - 1)]]
    tail = graph.tail[graph.queue[unsigned(max(source, target) + 1)]]
    length = max(changed[0], changed[1] + tail, head + changed[2], head + changed[3] + tail)
    state = tabu.state[0]
    score = _score(tabu, length, state.total, state.largest)
    if score > tabu.choices[0].score:
        return
    node, other = graph.queue[unsigned(source)], graph.queue[unsigned(target)]
    # A cycle needs a path from the node's job to the last operation passed, or back from the first.
    if source < target:
        near = graph.job_after[node]
        cyclic = graph.tail[near] - graph.time[near] >= graph.tail[other]
        cyclic &= graph.end[near] <= graph.end[other] - graph.time[other]
    else:
        near = graph.job_before[node]
        cyclic = graph.end[near] - graph.time[near] >= graph.end[other]
        cyclic &= (graph.tail[near] <= graph.tail[other] - graph.time[other]) & (near < graph.size)
    if cyclic or near == other:
        return
    allowed = True
    if _value(tabu, length, state.total, state.largest) >= state.best:
        way = 1 if source < target else -1
        for slot in range(source + way, target + way, way):
            if tabu.arc_free_at[_arc(node, graph.queue[unsigned(slot)], way)] > state.iteration:
                allowed = False
                break
    _consider(tabu, allowed, score, node, graph.option[node], target)


@inline
def _arc(node: int, other: int, way: int) -> int:
    """Where the table says whether `node` may pass `other`, to the right if `way` is 1."""
    left, right = (node, other) if way > 0 else (other, node)
    return (signed(left) * 2654435761 + signed(right) * 40503) >> 4 & (_ARC_SLOTS - 1)


@inline
def _value(tabu: Tabu, length: int, total: int, largest: int) -> int:
    weights = tabu.weights
    return weights[0] * max(length, largest) + weights[1] * total + weights[2] * largest


@inline
def _score(tabu: Tabu, length: int, total: int, largest: int) -> float:
    return float(_value(tabu, max(length, tabu.state[0].makespan - tabu.credit), total, largest))


@step
def _try_machines(graph: Graph, tabu: Tabu, length: int) -> None:
    if len(graph.option_time) == graph.size:
        return
    busiest, second = 0, 0
    for machine in range(1, len(graph.load)):
        if graph.load[machine] > graph.load[busiest]:
            busiest, second = machine, graph.load[busiest]
        else:
            second = max(second, graph.load[machine])
    # Off the critical path a move can only gain in workload, so a few are sampled for that.
    sampled = _SAMPLED_OFF_PATH if tabu.weights[1] or tabu.weights[2] else 0
    for position in range(length + sampled):
        node = signed(tabu.path[position]) if position < length else below(tabu.rng, graph.size)
        floor = 0 if position < length else tabu.state[0].makespan
        others = second if graph.machine[node] == busiest else graph.load[busiest]
        _try_options(graph, tabu, unsigned(node), floor, others)


@inline
def _try_options(graph: Graph, tabu: Tabu, node: int, floor: int, others: int) -> None:
    """Try a node on each other machine, where the makespan cannot fall below `floor`.

    `others` is the largest load apart from that of the node's machine.
    """
    state = tabu.state[0]
    present, old_time = graph.option[node], graph.time[node]
    head, tail = graph.end[graph.job_before[node]], graph.tail[graph.job_after[node]]
    rest = max(others, graph.load[graph.machine[node]] - old_time)
    ceiling = _value(tabu, floor, state.total, state.largest) if floor else 1 << 62
    for option in range(graph.first_option[node], graph.first_option[node + 1]):
        time, machine = graph.option_time[option], graph.option_machine[option]
        total, largest = state.total + time - old_time, max(rest, graph.load[machine] + time)
        steer = tabu.option_cost[option] - tabu.option_cost[present]
        hope = _score(tabu, max(floor, head + time + tail), total, largest) + steer
        if hope > tabu.choices[0].score or hope >= ceiling or option == present:
            continue
        slot, around = _best_insertion(graph, machine, head, tail, tabu.rng)
        length = max(floor, around + time)
        allowed = tabu.option_free_at[option] <= state.iteration
        allowed |= _value(tabu, length, total, largest) < state.best
        _consider(tabu, allowed, _score(tabu, length, total, largest) + steer, node, option, slot)


@inline
def _best_insertion(
    graph: Graph, machine: int, head: int, tail: int, rng: Array
) -> tuple[int, int]:
    """The slot on a machine with the shortest path in and out, for a node with this head and tail.

    What ends by the head could precede the node, and what has no longer a tail could follow it.
    Between those two borders no slot closes a cycle, and the best is among them.
    """
    slot, count = signed(graph.queue_start[machine]), graph.queue_end[machine]
    early = late = slot
    count -= slot
    while count > 1:  # two searches by halving at once, without branches
        half = count >> 1
        early += half * (graph.end[graph.queue[unsigned(early + half - 1)]] <= head)
        late += half * (graph.tail[graph.queue[unsigned(late + half - 1)]] > tail)
        count -= half
    if count:
        early += graph.end[graph.queue[unsigned(early)]] <= head
        late += graph.tail[graph.queue[unsigned(late)]] > tail
    if late <= early:
        return late + below(rng, early - late + 1), head + tail
    best_slot, least = early, 1 << 62
    for slot in range(early, late + 1):
        around = max(head, graph.end[graph.queue[unsigned(slot - 1)]])
        around += max(tail, graph.tail[graph.queue[unsigned(slot)]])
        if around < least:
            best_slot, least = slot, around
    return best_slot, least


@inline
def _consider(tabu: Tabu, allowed: bool, score: float, node: int, option: int, slot: int) -> None:
    choice = tabu.choices[0 if allowed else 1]
    if allowed and score > choice.score:
        return
    if allowed and score < choice.score:
        choice.score, choice.ties = score, 0
    choice.ties += 1
    if below(tabu.rng, choice.ties) == 0:
        choice.node, choice.option, choice.slot = node, option, slot


@step
def _forbid_return(graph: Graph, tabu: Tabu, node: int, option: int, target: int) -> None:
    state = tabu.state[0]
    present = graph.option[node]
    if option != present:
        tenure = tabu.option_tenure + below(tabu.rng, tabu.option_tenure)
        tabu.option_free_at[present] = state.iteration + tenure
        state.cost += tabu.option_cost[option] - tabu.option_cost[present]
        return
    until = state.iteration + _ARC_TENURE + below(tabu.rng, _ARC_TENURE_SPREAD + 1)
    source = signed(graph.slot[node])
    way = 1 if source < target else -1
    for slot in range(source + way, target + way, way):
        tabu.arc_free_at[_arc(node, graph.queue[slot], -way)] = until
