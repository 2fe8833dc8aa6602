"""Bidirectional beam search, after Libralesso, Focke, Secardin and Jost.

A node fixes jobs at both ends of the order, and branches at the end that leaves fewer children.
Early on, nodes are judged by the share of time that machines have stood idle; later, by their
bound. Single precision is enough for that: the order that comes out is valued exactly.
"""

from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.simd import (
    LANES,
    if_less,
    lanes_below,
    load,
    lowest_lane,
    padded,
    spread,
    store,
)

_BUSY, _IDLE, _LEFT = 0, 2, 4  # rows of a node; the first two are for the front, then the back
_NEVER = np.float32(3e38)


class Level(NamedTuple):
    nodes: Array  # [node, row, machine]
    placed: Array  # [node, job]


class Table(NamedTuple):
    """The jobs that some node has yet to place, one to a lane."""

    jobs: Array
    time: Array  # [machine, lane]
    barred: Array  # 0, or `_NEVER` for a job that the node in hand has placed
    bounds: Array  # [end, lane]


class Children(NamedTuple):
    guide: Array
    parent: Array
    move: Array  # twice the job, plus 1 at the back
    state: Array  # how many there are, and the guide that one must beat


class Beam:
    """One pass of a given width, which can be left and taken up between any two nodes."""

    def __init__(self, time: Array, width: int, idle_weight: float) -> None:
        n, m = time.shape
        self.width, self.idle_weight = width, idle_weight
        self._scale = max(1.0, float(time.mean())) / 50
        self._time = (time / self._scale).astype(np.float32)
        self._level, self._next = (
            Level(np.zeros((width, 5, m), np.float32), np.zeros((width, n), np.bool_))
            for _ in range(2)
        )
        self._level.nodes[0, _LEFT] = self._time.sum(axis=0)
        rows = np.zeros((m + 3, padded(n)), np.float32)
        self._table = Table(np.zeros(n + 1, np.int32), rows[:m], rows[m], rows[m + 1 :])
        room = 2 * width + padded(n)
        parent, move = np.zeros((2, room), np.int32)
        self._children = Children(np.zeros(room, np.float32), parent, move, np.zeros(2))
        self._history = np.zeros((n, 2, width), np.int32)
        self._state = np.array([0, 1, 0])  # the depth, its number of nodes, and the next of them

    @staticmethod
    def bytes_a_node(time: Array) -> int:
        return 10 * len(time) + 40 * time.shape[1] + 24

    @property
    def ended(self) -> bool:
        return self._state[0] == len(self._time) or not self._state[1]

    @property
    def depth_reached(self) -> float:
        """The share of the jobs that it has placed."""
        return float(self._state[0] / len(self._time))

    def advance(self, cells: int, cutoff: int, stop: Array) -> None:
        """Try about `cells` pairs of a job and a machine, for orders that end before `cutoff`."""
        levels, limit = (self._level, self._next), np.float32((cutoff - 0.5) / self._scale)
        space = self._table, self._children, self._history
        _advance(self._time, levels, space, self._state, self.idle_weight, limit, cells, stop)

    def order(self) -> Array | None:
        """The best order of a pass that has ended, unless none beat the cutoff."""
        if not self._state[1]:
            return None
        node = self._children.guide[: self._state[1]].argmin()
        ends: tuple[list[int], list[int]] = [], []
        for parents, moves in self._history[::-1]:
            ends[moves[node] & 1].append(moves[node] >> 1)
            node = parents[node]
        return np.array(ends[0][::-1] + ends[1], np.uint32)


@kernel
def _advance(
    time: Array,
    levels: tuple[Level, Level],
    space: tuple[Table, Children, Array],
    state: Array,
    idle_weight: float,
    limit: np.float32,
    cells: int,
    stop: Array,
) -> None:
    table, children, history = space
    while cells > 0 and state[0] < len(time) and state[1] and not stop[0]:
        depth, count, node = state[0], state[1], state[2]
        level, width = levels[depth & 1], history.shape[2]
        if node == 0:
            _fill_table(time, level, count, table)
            children.state[0], children.state[1] = 0, _NEVER
        progress = (depth + 1) / len(time)
        end = _choose_end(level, node, table, limit, depth)
        weights = np.float32(progress), np.float32((1 - progress) * idle_weight)
        _add_children(level.nodes[node], node, end, table, limit, weights, children)
        cells -= (table.jobs[-1] + 2 * LANES) * (time.shape[1] + 2)
        state[2] += 1
        if children.state[0] >= 2 * width or state[2] == count:
            keep_best(children, width)
        if state[2] == count:
            state[0], state[1], state[2] = depth + 1, signed(children.state[0]), 0
            for child in range(state[1]):
                _descend(time, level, levels[~depth & 1], children, child)
                history[depth, 0, child] = children.parent[child]
                history[depth, 1, child] = children.move[child]


@step
def _fill_table(time: Array, level: Level, count: int, table: Table) -> None:
    lane = 0
    for job in range(len(time)):
        for node in range(count):
            if not level.placed[node, job]:
                table.jobs[lane] = job
                for machine in range(time.shape[1]):
                    table.time[machine, lane] = time[job, machine]
                lane += 1
                break
    table.jobs[-1] = lane
    for spare in range(lane, len(table.barred)):
        table.barred[spare] = _NEVER


@step
def _choose_end(level: Level, node: int, table: Table, limit: np.float32, depth: int) -> int:
    """Bound the children at both ends. Choose the end with fewer, or else with higher bounds."""
    rows, like, placed = level.nodes[node], table.time, level.placed[node]
    machines, zero, one = like.shape[0], spread(0, like), spread(1, like)
    for lane in range(table.jobs[-1]):
        table.barred[lane] = _NEVER * np.float32(placed[unsigned(table.jobs[lane])])
    surplus, excess, ceiling = zero, zero, spread(limit, like)
    for lane in range(0, table.jobs[-1], LANES):
        front = back = zero
        front_bound = back_bound = load(table.barred, lane)
        for machine in range(machines):
            front = max(front, spread(rows[_BUSY, machine], like))
            rest = rows[_LEFT, machine] + rows[_BUSY + 1, machine]
            front_bound = max(front_bound, front + spread(rest, like))
            front += load(like[machine], lane)
            mirror = unsigned(machines - 1 - machine)
            back = max(back, spread(rows[_BUSY + 1, mirror], like))
            rest = rows[_LEFT, mirror] + rows[_BUSY, mirror]
            back_bound = max(back_bound, back + spread(rest, like))
            back += load(like[mirror], lane)
        store(table.bounds[0], lane, front_bound)
        store(table.bounds[1], lane, back_bound)
        surplus += if_less(front_bound, ceiling, one, zero)
        surplus -= if_less(back_bound, ceiling, one, zero)
        excess += min(front_bound, ceiling) - min(back_bound, ceiling)
    if depth < 2:
        return depth
    store(table.barred, 0, surplus * spread(1e6, like) - excess)
    balance = 0.0
    for lane in range(LANES):
        balance += table.barred[lane]
    for lane in range(table.jobs[-1], LANES):
        table.barred[lane] = _NEVER
    return signed(balance > 0)


@step
def _add_children(
    rows: Array,
    node: int,
    end: int,
    table: Table,
    limit: np.float32,
    weights: tuple[np.float32, np.float32],
    children: Children,
) -> None:
    like, machines = table.time, table.time.shape[0]
    busy, idle, others = rows[_BUSY + end], rows[_IDLE + end], np.float32(0)
    for machine in range(machines):
        others += rows[_IDLE + 1 - end, machine] / max(
            rows[_BUSY + 1 - end, machine], np.float32(1)
        )
    for lane in range(0, table.jobs[-1], LANES):
        bound = load(table.bounds[end], lane)
        alive = lanes_below(bound, spread(limit, like))
        if not alive:
            continue
        done, idleness = spread(1e-3, like), spread(others, like)
        for visited in range(machines):
            machine = unsigned(machines - 1 - visited if end else visited)
            start = max(done, spread(busy[machine], like))
            done = start + load(like[machine], lane)
            idleness += (start + spread(idle[machine] - busy[machine], like)) / done
        guide = bound * (spread(weights[0], like) + spread(weights[1], like) * idleness)
        alive &= lanes_below(guide, spread(children.state[1], like))
        store(table.bounds[end], lane, guide)
        while alive:
            chosen, child = lane + lowest_lane(alive), signed(children.state[0])
            alive &= alive - 1
            children.guide[child], children.parent[child] = table.bounds[end, chosen], node
            children.move[child] = 2 * table.jobs[chosen] + end
            children.state[0] += 1


@step
def keep_best(children: Children, width: int) -> None:
    """Hoare's selection of the `width` children with the lowest guides."""
    guide, parent, move, state = children
    if state[0] <= width:
        return
    low, high = 0, signed(state[0]) - 1
    while low < high:
        pivot, left, right = guide[width - 1], low, high
        while left <= right:
            while guide[left] < pivot:
                left += 1
            while pivot < guide[right]:
                right -= 1
            if left <= right:
                guide[left], guide[right] = guide[right], guide[left]
                parent[left], parent[right] = parent[right], parent[left]
                move[left], move[right] = move[right], move[left]
                left, right = left + 1, right - 1
        if right < width - 1:
            low = left
        if width - 1 < left:
            high = right
    state[0], state[1] = width, guide[width - 1]


@inline
def _descend(time: Array, level: Level, below: Level, children: Children, child: int) -> None:
    parent, job, end = children.parent[child], children.move[child] >> 1, children.move[child] & 1
    old, new, machines = level.nodes[parent], below.nodes[child], time.shape[1]
    source, target = level.placed[parent], below.placed[child]
    for other in range(len(source)):
        target[other] = source[other]
    target[job] = True
    done = np.float32(0)
    for visited in range(machines):
        machine = unsigned(machines - 1 - visited if end else visited)
        start = max(done, old[_BUSY + end, machine])
        done = new[_BUSY + end, machine] = start + time[job, machine]
        waited = start - old[_BUSY + end, machine]
        new[_IDLE + end, machine] = old[_IDLE + end, machine] + waited
        new[_BUSY + 1 - end, machine] = old[_BUSY + 1 - end, machine]
        new[_IDLE + 1 - end, machine] = old[_IDLE + 1 - end, machine]
        new[_LEFT, machine] = old[_LEFT, machine] - time[job, machine]
