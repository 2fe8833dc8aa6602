"""Branch and bound that fixes jobs at both ends of the order (Potts; Gmys, Mezmaz, Melab,
Tuyttens).

A node's bound is the largest, over the machines, of the time that its front takes, the work that is
left and the time that its back takes. It branches at the end that leaves fewer children. One pass
searches for an order that ends before a cutoff; a pass that finds none proves the cutoff. Cutoffs
rise from the bound to the best plan, so a search that is cut short has still proven something.
"""

import math
from typing import NamedTuple

import numpy as np

from shopsched.instances.flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.run import Job
from shopsched.runtime.simd import LANES, lanes_below, load, lowest_lane, padded, spread, store

SOURCE = "branch and bound"
_GROWTH = 5  # of the tree, from one pass to the next
_CELLS_A_SLICE = 10_000_000
_STATE = np.dtype([("depth", "i8"), ("cutoff", "i8"), ("nodes", "i8"), ("found", "i8")])


class Tree(NamedTuple):
    """A depth-first search. The jobs not yet placed are the first columns of `table`."""

    table: Array  # [machine, column]
    job_at: Array
    column_of: Array
    fronts: Array  # [depth, machine]
    backs: Array
    work_left: Array
    trial: Array  # [end, child]: the columns whose bounds are below the cutoff
    bounds: Array  # [end, column]
    children: Array  # [depth, child]: its bound and job, the lowest bound last
    child_count: Array
    at_back: Array  # which end each depth branches at
    state: Array


class BranchAndBound:
    """A prover that goes on, at each turn, from where it stopped."""

    def __init__(self) -> None:
        self._tree: Tree | None = None
        self._passes: list[tuple[int, int]] = []  # each one's cutoff and number of nodes

    def __call__(self, shop: ScaledShop, job: Job) -> None:
        while not job.over and job.value is not None and job.bound < job.value:
            if self._tree is None:
                self._tree = _root(shop, self._next_cutoff(job.bound, job.value))
            tree, state = self._tree, self._tree.state[0]
            state["cutoff"] = min(state["cutoff"], job.value)
            _explore(tree, 1 + _CELLS_A_SLICE // (shop.time.size + 500))
            if state["found"]:
                job.offer(shop.plan_of(_order(tree)), SOURCE)
                state["found"] = 0
            elif state["depth"] < 0:
                job.prove(int(state["cutoff"]), SOURCE)
                self._passes.append((int(state["cutoff"]), int(state["nodes"])))
                self._tree = None
            elif state["cutoff"] > job.bound + 1 and self._overshot(state["nodes"]):
                self._tree = _root(shop, (job.bound + 1 + int(state["cutoff"])) // 2)

    def _overshot(self, nodes: int) -> bool:
        return bool(self._passes) and nodes > _GROWTH**2.5 * self._passes[-1][1] + 100_000

    def _next_cutoff(self, bound: int, value: int) -> int:
        stride = max(1, (value - bound) // 20)
        if len(self._passes) > 1:
            (before, smaller), (last, larger) = self._passes[-2:]
            growth = math.log(max(1.01, (larger + 100) / (smaller + 100)))
            stride = max(1, round((last - before) * min(2, math.log(_GROWTH) / growth)))
        return value if bound + 1.8 * stride >= value else bound + stride


def _root(shop: ScaledShop, cutoff: int) -> Tree:
    n, m = shop.time.shape
    table = np.zeros((m, padded(n)), shop.narrow_type)
    table[:, :n] = shop.time.T
    fronts, backs, work_left = np.zeros((3, n + 1, m), shop.narrow_type)
    # No job reaches a machine before the least head, so starting there delays none.
    fronts[0], backs[0], work_left[0] = shop.head.min(0), shop.tail.min(0), shop.time.sum(0)
    job_at, column_of = np.tile(np.arange(n, dtype=np.uint32), (2, 1))
    return Tree(
        table,
        job_at,
        column_of,
        fronts,
        backs,
        work_left,
        trial=np.zeros((2, n), np.uint32),
        bounds=np.zeros((2, padded(n)), shop.narrow_type),
        children=np.zeros((n + 1, n, 2), np.int64),
        child_count=np.full(n + 1, -1),
        at_back=np.zeros(n + 1, np.int64),
        state=np.array([(0, cutoff, 0, 0)], _STATE),
    )


def _order(tree: Tree) -> Array:
    placed, at_back = tree.job_at[::-1], tree.at_back[:-1] == 1
    return np.concatenate([placed[~at_back], placed[at_back][::-1]])


@kernel
def _explore(tree: Tree, nodes: int) -> None:
    """Search until `nodes` are spent, an order is found or the depth falls below 0."""
    state, size = tree.state[0], len(tree.job_at)
    while state.depth >= 0 and nodes:
        depth = state.depth
        if tree.child_count[depth] < 0:
            _branch(tree, depth, size - depth)
            state.nodes += 1
            nodes -= 1
        child = tree.child_count[depth] - 1
        if child < 0 or tree.children[depth, child, 0] >= state.cutoff:
            state.depth -= 1
            continue
        tree.child_count[depth] = child
        _place(tree, depth, tree.children[depth, child, 1], size - depth - 1)
        if depth + 1 == size:  # with one job left, the bound is the makespan
            state.cutoff, state.found = tree.children[depth, child, 0], 1
            return
        state.depth += 1
        tree.child_count[depth + 1] = -1


@step
def _branch(tree: Tree, depth: int, left: int) -> None:
    table, machines = tree.table, len(tree.table)
    front, back, work = tree.fronts[depth], tree.backs[depth], tree.work_left[depth]
    cutoff, fore_count, aft_count = spread(tree.state[0].cutoff, table), 0, 0
    for column in range(0, left, LANES):
        fore = aft = fore_bound = aft_bound = spread(0, table)
        for machine in range(machines):
            fore = max(fore, spread(front[machine], table))
            fore_bound = max(fore_bound, fore + spread(work[machine] + back[machine], table))
            fore += load(table[machine], column)
            mirror = unsigned(machines - 1 - machine)
            aft = max(aft, spread(back[mirror], table))
            aft_bound = max(aft_bound, aft + spread(work[mirror] + front[mirror], table))
            aft += load(table[mirror], column)
        store(tree.bounds[0], column, fore_bound)
        store(tree.bounds[1], column, aft_bound)
        real = (1 << min(LANES, left - column)) - 1
        fore_count = _collect(
            tree.trial[0], fore_count, column, real & lanes_below(fore_bound, cutoff)
        )
        aft_count = _collect(
            tree.trial[1], aft_count, column, real & lanes_below(aft_bound, cutoff)
        )

    end = signed(aft_count < fore_count)
    if aft_count == fore_count:
        higher = 0
        for child in range(fore_count):
            higher += signed(tree.bounds[1, tree.trial[1, child]])
            higher -= signed(tree.bounds[0, tree.trial[0, child]])
        end = signed(higher > 0)
    tree.at_back[depth], tree.child_count[depth] = end, min(fore_count, aft_count)
    children = tree.children[depth]
    for child in range(tree.child_count[depth]):
        column = tree.trial[end, child]
        bound, slot = signed(tree.bounds[end, column]), child
        while slot and children[slot - 1, 0] < bound:
            children[slot, 0], children[slot, 1] = children[slot - 1, 0], children[slot - 1, 1]
            slot -= 1
        children[slot, 0], children[slot, 1] = bound, tree.job_at[column]


@inline
def _collect(columns: Array, count: int, first: int, lanes: int) -> int:
    while lanes:
        columns[unsigned(count)] = first + lowest_lane(lanes)
        lanes &= lanes - 1
        count += 1
    return count


@inline
def _place(tree: Tree, depth: int, job: int, last: int) -> None:
    """Work out the child that places `job`, and move the job's column to `last`."""
    table, machines, at_back = tree.table, len(tree.table), tree.at_back[depth]
    column, other = tree.column_of[job], tree.job_at[last]
    tree.job_at[column], tree.column_of[other] = other, column
    tree.job_at[last], tree.column_of[job] = job, last
    grown, kept = (tree.backs, tree.fronts) if at_back else (tree.fronts, tree.backs)
    parent, child, end = unsigned(depth), unsigned(depth + 1), 0
    for visited in range(machines):
        machine = unsigned(machines - 1 - visited if at_back else visited)
        time = table[machine, column]
        table[machine, column] = table[machine, unsigned(last)]
        table[machine, unsigned(last)] = time
        end = max(end, signed(grown[parent, machine])) + signed(time)
        grown[child, machine], kept[child, machine] = end, kept[parent, machine]
        tree.work_left[child, machine] = tree.work_left[parent, machine] - time
