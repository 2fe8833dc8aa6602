"""The search for the makespan where jobs block or may not wait, so that small moves seldom keep
the rules: take a few jobs out, and put each back where branch and bound finds it does least harm.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shopsched.heuristics.cooling import between
from shopsched.heuristics.real_shop import timetabling
from shopsched.heuristics.real_shop.alternative_graph import (
    Graph,
    free_after,
    link,
    measure_heads,
    measure_tails,
    new_graph,
    push,
    undo,
    unlink,
    wire,
)
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.jit import inline, kernel, signed, step
from shopsched.runtime.random import below, new_state, uniform
from shopsched.runtime.reference import refer
from shopsched.runtime.run import Run
from shopsched.runtime.team import Searcher
from shopsched.timing.changeovers import gap_of, setup_of
from shopsched.timing.data import ShopData, pack
from shopsched.timing.records import NONE, record_type

_MOST = 1500  # operations
_TIED = 0.3  # the share of them that block or have a max lag
_MOST_OUT = 3  # jobs
_SLOTS = 24  # that are tried for an operation
_NODES = 10  # of the tree, for each operation of the job and each slot of its first
_HOT, _COLD = 0.6, 0.15  # in a typical operation's time
_TIMETABLING, _RIGID_HOT, _RIGID_COLD = 0.8, 2.0, 0.7  # its share of a run, and its heat
_ORDERS = 50  # that it tries in the time of one step
_SLOT = record_type("option before head length", "key")
_LEVEL = record_type("tried count changes bound option before")  # the last: in the best insertion


class _Walk(NamedTuple):
    kept: Array  # the graph's nodes
    best: Array
    lengths: Array  # of those two
    slots: Array  # a row for each level
    levels: Array
    out: Array
    rng: Array


def suits(shop: RealShop) -> bool:
    known = {"blocks", "max_lag", "lag", "setups", "transport"}
    is_chain = (shop.link_source + 1 == shop.link_target).sum() == shop.size - shop.job_count
    return bool(
        shop.makespan_only
        and known.issuperset(shop.instance.features)
        and is_chain
        and shop.shortest.all()
        and (shop.blocks | (shop.max_lag < NEVER)).mean() >= _TIED
        and shop.size <= _MOST
        and shop.old_rank.max() < 0
    )


@kernel
def _improve(
    data: ShopData, graph: Graph, walk: _Walk, steps: int, heat: float, stop: Array
) -> None:
    data, graph, walk = refer(data), refer(graph), refer(walk)
    for _ in range(steps):
        if stop[0]:
            break
        for node in range(len(graph.nodes)):
            graph.nodes[node] = walk.kept[node]
        for node in range(len(graph.order)):
            wire(data, graph, node)
        limit = walk.lengths[0] + 1 + signed(-heat * np.log(uniform(walk.rng)))
        taken = _take_out(data, graph, walk)
        length = measure_tails(graph, True) if measure_heads(data, graph) else limit
        for job in walk.out[:taken]:
            if length < limit:
                is_in = _insert(data, graph, walk, job, length, limit)
                length = measure_tails(graph, False) if is_in else limit
        if length < limit:
            for node in range(len(graph.nodes)):
                walk.kept[node] = graph.nodes[node]
                if length < walk.lengths[1]:
                    walk.best[node] = graph.nodes[node]
            walk.lengths[0], walk.lengths[1] = length, min(length, walk.lengths[1])


@inline
def _take_out(data: ShopData, graph: Graph, walk: _Walk) -> int:
    taken = 0
    for _ in range(2 + below(walk.rng, len(walk.out) - 1)):
        job = below(walk.rng, len(data.jobs))
        own = data.jobs[job]
        if graph.nodes[own.first].option != NONE:
            walk.out[taken], taken = job, taken + 1
            for node in range(own.stop - 1, own.first - 1, -1):
                unlink(data, graph, node)
    return taken


@inline
def _insert(data: ShopData, graph: Graph, walk: _Walk, job: int, length: int, limit: int) -> bool:
    """Depth first, an operation at each level. False if nothing is found under `limit`."""
    first, levels = signed(data.jobs[job].first), walk.levels
    depth, count, best = 0, data.jobs[job].stop - first, limit
    graph.trail[0].node, levels[0].bound, levels[0].tried, share = 0, length, NONE, 0
    while depth >= 0:
        level, node = levels[depth], first + depth
        if level.tried == NONE:
            level.tried, level.changes = 0, graph.trail[0].node
            level.count = _list_slots(data, graph, walk, node, depth, best)
        else:
            undo(graph, level.changes)
            unlink(data, graph, node)
        while level.tried < level.count and walk.slots[depth, level.tried].length >= best:
            level.tried += 1
        slot = walk.slots[depth, min(level.tried, _SLOTS - 1)]
        share = share if depth else _NODES * count
        if level.tried == level.count or level.bound >= best or share <= 0:
            depth -= 1
            continue
        level.tried, share = level.tried + 1, share - 1
        link(data, graph, node, slot.option, slot.before)
        bound = max(level.bound, signed(slot.length), push(data, graph, node, slot.head, best))
        if bound < best and depth + 1 < count:
            depth += 1
            levels[depth].tried, levels[depth].bound = NONE, bound
        elif bound < best:
            best = bound
            for k in range(count):
                own = graph.nodes[first + k]
                levels[k].option, levels[k].before = (
                    own.option,
                    walk.slots[k, levels[k].tried - 1].before,
                )
    for k in range(count if best < limit else 0):
        option, before = levels[k].option, levels[k].before
        head = _start(data, graph, first + k, option, before)
        link(data, graph, first + k, option, before)
        if push(data, graph, first + k, head, NEVER) == NEVER:
            return False
    return best < limit


@step
def _start(data: ShopData, graph: Graph, node: int, option: int, before: int) -> int:
    machine, head = signed(data.options[option].machine), graph.nodes[node].head
    if data.operations[node].previous != NONE:
        last = graph.nodes[node - 1]
        gap = gap_of(data, signed(data.operations[node].first_link), last.machine, machine)
        head = max(head, last.head + last.work + gap)
    return max(head, free_after(data, graph, machine, before, node))


@inline
def _list_slots(
    data: ShopData, graph: Graph, walk: _Walk, node: int, depth: int, limit: int
) -> int:
    """The best few places for an operation, by the longest path through it; or, if it may not
    wait, by how far it or its follower would have to give way. Returns how many."""
    nodes, slots, size, count = graph.nodes, walk.slots[depth], len(graph.order), 0
    own, operation = nodes[node], data.operations[node]
    rest = 0 if operation.final else nodes[node + 1].tail
    for option in range(operation.first_option, operation.stop_option):
        machine, work = signed(data.options[option].machine), data.options[option].time
        before = size + machine
        while True:
            after, head = signed(nodes[before].after), _start(data, graph, node, option, before)
            onward = (
                0
                if after >= size
                else setup_of(data, machine, own.family, after) + nodes[after].tail
            )
            length = head + work + max(rest, onward)
            key = length + uniform(walk.rng)
            if depth and operation.max_lag < NEVER:
                key = head - own.head + (after < size) * max(0, head + work - nodes[after].head)
            if length < limit and (count < _SLOTS or key < slots[_SLOTS - 1].key):
                hole, count = min(count, _SLOTS - 1), min(count + 1, _SLOTS)
                while hole and slots[hole - 1].key > key:
                    slots[hole] = slots[hole - 1]
                    hole -= 1
                slot = slots[hole]
                slot.option, slot.before, slot.head = option, before, head
                slot.length, slot.key = length, key
            if after >= size or head + work + rest >= limit:
                break
            before = after
    return count


class _Greedy:
    def __init__(self, data: ShopData, run: Run[RealShop], lane: int) -> None:
        shop = run.shop
        self._data, self._run, self._graph = data, run, new_graph(data, shop.blocks)
        longest, nodes = int(np.diff(shop.first_operation).max()), self._graph.nodes
        self._walk = _Walk(
            nodes.copy(),
            nodes.copy(),
            np.full(2, NEVER),
            np.zeros((longest, _SLOTS), _SLOT),
            np.zeros(longest, _LEVEL),
            np.zeros(_MOST_OUT, np.int64),
            new_state(run.seed, lane),
        )
        self.pace, self._heat = max(1, 10_000 // shop.size), 0.0
        self._known: int | None = None

    def share(self, progress: float) -> None:
        run, shop, best = self._run, self._run.shop, self._walk.best[: self._run.shop.size]
        if run.value is not None and self._walk.lengths[1] * shop.coefficients.makespan < run.value:
            run.offer(np.array([best["option"], best["head"]], np.int64), "search")
        # Each keeps its own way, unless the run's best is from elsewhere or the end is near.
        is_wanted = self._known is None or run.found_by != "search" or progress > 0.8
        if run.plan is not None and run.value != self._known and is_wanted:
            self._known = run.value
            self._take_up(run.plan)
        self._heat = between(_HOT, _COLD, min(progress, 1.0)) * float(shop.shortest.mean())

    def _take_up(self, plan: Plan) -> None:
        shop, nodes = self._run.shop, self._walk.kept
        own, machine = nodes[: shop.size], shop.option_machine[plan[0]]
        own["option"], own["machine"], own["work"] = plan[0], machine, shop.work(plan)
        for m in range(shop.machine_count):
            queue = np.flatnonzero(machine == m)
            ring = np.append(queue[np.argsort(plan[1, queue])], shop.size + m)
            nodes["before"][ring], nodes["after"][ring] = np.roll(ring, 1), np.roll(ring, -1)
        self._graph.order[:] = np.argsort(plan[1], kind="stable")
        self._walk.lengths[0] = shop.ends(plan).max()

    def work(self, iterations: int) -> int:
        parts = self._data, self._graph, self._walk
        _improve(*parts, iterations, self._heat, self._run.stop)
        return iterations


class _Rigid:
    """Where no job waits: cycles of timetabling, forwards and mirrored, and then the above."""

    def __init__(self, data: ShopData, run: Run[RealShop], lane: int) -> None:
        self._run, self._lane, self._greedy = run, lane, _Greedy(data, run, lane)
        rng = new_state(run.seed, run.workers + lane)
        self._ways = [timetabling.Timetabling(run.shop, way, rng) for way in (False, True)]
        self._cycles = max(2, min(40, 800 // run.shop.job_count**2))
        self._way: timetabling.Timetabling | None = None
        self.pace, self._heat = self._greedy.pace, 0.0

    def share(self, progress: float) -> None:
        run = self._run
        if self._way and self._way.makespan < NEVER:
            run.offer(self._way.plan(), "search")
        cycle, stage = divmod(progress / _TIMETABLING * self._cycles, 1)
        self._way = self._ways[int(cycle + self._lane) % 2] if progress < _TIMETABLING else None
        self._heat = between(_RIGID_HOT, _RIGID_COLD, stage) * float(run.shop.shortest.mean())
        if self._way is None:
            self._greedy.share(progress)

    def work(self, iterations: int) -> int:
        if self._way is None:
            return self._greedy.work(iterations)
        self._way.anneal(_ORDERS * iterations, self._heat)
        return iterations


def searchers(shop: RealShop, run: Run[RealShop], start: Plan) -> Callable[[int], Searcher]:
    run.offer(start, "greedy rule")
    data = pack(shop)
    return lambda lane: (_Rigid if timetabling.suits(shop) else _Greedy)(data, run, lane)
