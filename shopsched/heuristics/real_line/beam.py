"""Beam search that appends one job after another to a single line.

A node's *front* is a weighted mean of the times at which it leaves the machines free. What a job
moves the front by, beyond its own work, is *waste*: idle time, blocking and setups. The guide is
what the jobs so far cost, plus what the others would if they followed the front on one machine by
Smith's rule, plus a `price` for each of the others. Tardiness counts as completion plus earliness.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.flow_shop.beam import Children, keep_best
from shopsched.heuristics.real_line.line import NEVER, ZERO, Line, follow, later
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.simd import LANES, lanes_below, load, lowest_lane, padded, spread, store

_GUIDE, _WASTE, _WEIGHT_LEFT = range(3)


class Lanes(NamedTuple):
    """The line's data with the jobs along the last axis."""

    time: Array  # [machine, job]
    setup: Array  # [from, machine, job]
    release: Array
    rest: Array
    due: Array
    weight: Array  # of its end or of its tardiness


def lanes_of(line: Line, jobs: int) -> Lanes:
    def across(values: Array) -> Array:
        wide = np.zeros((*values.shape[:-1], padded(jobs)), np.float32)
        wide[..., :jobs] = values[..., :jobs]
        return wide

    setup = line.setup[:, line.kind[:jobs]].transpose(0, 2, 1)
    columns = line.time.T, setup, line.release, line.rest, line.due, line.weight + line.late_weight
    return Lanes(*map(across, columns))


class Guide(NamedTuple):
    share: Array  # each machine's in the front
    work: Array  # each job's, by those shares
    early_weight: Array
    waste_weight: np.float32  # beyond what it costs for certain


class Level(NamedTuple):
    free: Array  # [node, machine]
    own: Array  # [node, job]: what placing it does to the guide for the others, or `NEVER`
    totals: Array
    last: Array
    key: Array  # a hash of the jobs that are placed


class Space(NamedTuple):
    children: Children
    history: Array  # [depth, what, node]: the parent, the job, and its waste to the nearest tick
    job_key: Array
    seen: Array  # a hash table of children
    guides: Array
    state: Array  # the depth, its number of nodes, and the next of them


class Beam:
    """One pass, which can be left and taken up between any two nodes."""

    def __init__(
        self, line: Line, lanes: Lanes, guide: Guide, price: Array, width: int, depth: int
    ) -> None:
        """It places `depth` jobs, but none whose price is minus `NEVER`."""
        self._line, self._lanes, self._guide = line, lanes, guide
        jobs, (machines, across) = len(price), lanes.time.shape

        def level() -> Level:
            free, own, totals = (np.zeros((width, n), np.float32) for n in (machines, across, 3))
            return Level(free, own, totals, *np.zeros((2, width), np.int64))

        self._levels = level(), level()
        root, weight, work = self._levels[0], lanes.weight[:jobs], guide.work[:jobs]
        root.own[0], root.last[0], root.totals[0, _WEIGHT_LEFT] = NEVER, jobs, weight.sum()
        root.own[0, :jobs] = -_smith(work, weight) - line.makespan_weight * work - price
        room = 2 * width + across
        parent, move = np.zeros((2, room), np.int32)
        self._space = Space(
            Children(np.zeros(room, np.float32), parent, move, np.zeros(2)),
            np.zeros((depth, 3, width), np.int32),
            np.random.default_rng(0).integers(2**62, size=(2, jobs)),
            np.zeros(4 << width.bit_length(), np.int32),
            np.zeros(LANES, np.float32),
            np.array([0, 1, 0]),
        )

    @staticmethod
    def bytes_a_node(jobs: int, machines: int) -> int:
        return 8 * (padded(jobs) + machines) + 12 * jobs + 120

    @property
    def ended(self) -> bool:
        return bool(self._space.state[0] == len(self._space.history))

    def advance(self, nodes: int, stop: Array) -> None:
        _advance(self._line, self._lanes, self._guide, self._levels, self._space, nodes, stop)

    def best(self, ending: "Outcome | None" = None) -> "Outcome":
        """By the guide, once the pass has ended; or else to go before a mirrored pass's jobs."""
        history, count, kind = self._space.history, self._space.state[1], self._line.kind
        level = self._levels[len(history) & 1]
        node = level.totals[:count, _GUIDE].argmin()
        if ending is not None:
            setups = self._line.setup[kind[level.last[:count]], kind[ending.order[-1]]]
            node = (level.free[:count] + setups + ending.free[::-1]).max(axis=1).argmin()
        order, wastes = np.zeros((2, len(history)), np.int64)
        found = Outcome(order, wastes, level.free[node])
        for depth in reversed(range(len(history))):
            node, found.order[depth], found.wastes[depth] = history[depth, :, node]
        return found


class Outcome(NamedTuple):
    order: Array
    wastes: Array
    free: Array


def _smith(work: Array, weight: Array) -> Array:
    """By how much the weighted completion on one machine falls without each job."""
    order = np.argsort(work / (weight + 1e-9))
    work, weight = work[order].astype(float), weight[order].astype(float)
    return (weight * work.cumsum() + work * (weight.sum() - weight.cumsum()))[np.argsort(order)]


@kernel
def _advance(
    line: Line,
    lanes: Lanes,
    guide: Guide,
    levels: tuple[Level, Level],
    space: Space,
    nodes: int,
    stop: Array,
) -> None:
    children, history, state = space.children, space.history, space.state
    while nodes > 0 and state[0] < len(history) and not stop[0]:
        depth, count, node = state[0], state[1], state[2]
        level, width = levels[depth & 1], history.shape[2]
        if node == 0:
            children.state[0], children.state[1] = 0, NEVER / 2
        _add_children(line, lanes, guide, level, node, space)
        nodes, state[2] = nodes - 1, node + 1
        if children.state[0] >= 2 * width or state[2] == count:
            _drop_twins(level, space)
            keep_best(children, width)
        if state[2] == count:
            state[0], state[1], state[2] = depth + 1, signed(children.state[0]), 0
            for child in range(state[1]):
                _descend(line, lanes, guide, level, levels[~depth & 1], space, child)


@step
def _add_children(
    line: Line, lanes: Lanes, guide: Guide, level: Level, node: int, space: Space
) -> None:
    like, children, totals = lanes.time, space.children, level.totals[node]
    free, own, setup = level.free[node], level.own[node], lanes.setup[line.kind[level.last[node]]]
    zero, front = spread(0, like), ZERO
    for machine in range(len(free)):
        front += guide.share[machine] * free[machine]
    left, shift = spread(totals[_WEIGHT_LEFT], like), signed(line.blocking)
    for lane in range(0, len(own), LANES):
        base = load(own, lane)
        if not lanes_below(base, spread(NEVER / 2, like)):
            continue
        end, moved = load(lanes.release, lane), zero
        for machine in range(len(free)):
            start = max(end, spread(free[machine], like) + load(setup[machine], lane))
            end = start + load(like[machine], lane)
            if not shift:
                moved += (end - spread(free[machine], like)) * spread(guide.share[machine], like)
            elif machine:
                before = unsigned(machine - 1)
                moved += (start - spread(free[before], like)) * spread(guide.share[before], like)
        if shift:
            moved += (end - spread(free[-1], like)) * spread(guide.share[-1], like)
        end += load(lanes.rest, lane)
        weight = load(lanes.weight, lane)
        value = base + spread(totals[_GUIDE], like) + weight * (end - spread(front, like) - moved)
        value += (left + spread(line.makespan_weight, like)) * moved
        value += load(guide.early_weight, lane) * max(load(lanes.due, lane) - end, zero)
        waste = spread(totals[_WASTE], like) + moved - load(guide.work, lane)
        value += spread(guide.waste_weight, like) * (left - weight) * waste
        store(space.guides, 0, value)
        alive = lanes_below(value, spread(children.state[1], like))
        while alive:
            chosen, child = lowest_lane(alive), signed(children.state[0])
            alive &= alive - 1
            children.guide[child], children.parent[child] = space.guides[chosen], node
            children.move[child] = lane + chosen
            children.state[0] += 1


@step
def _drop_twins(level: Level, space: Space) -> None:
    """Of children with the same jobs and the same last one, keep the best."""
    (guide, parent, move, state), seen, kept = space.children, space.seen, 0
    for slot in range(len(seen)):
        seen[slot] = -1
    for child in range(signed(state[0])):
        key = level.key[parent[child]]
        slot = (key ^ space.job_key[1, move[child]]) & (len(seen) - 1)
        twin = seen[slot]
        if twin < 0 or move[twin] != move[child] or level.key[parent[twin]] != key:
            twin = seen[slot] = kept
            kept += 1
        elif guide[twin] <= guide[child]:
            continue
        guide[twin], parent[twin], move[twin] = guide[child], parent[child], move[child]
    state[0] = kept


@inline
def _descend(
    line: Line, lanes: Lanes, guide: Guide, level: Level, below: Level, space: Space, child: int
) -> None:
    children, like = space.children, lanes.time
    parent, job = children.parent[child], children.move[child]
    old, new, totals = level.free[parent], below.free[child], below.totals[child]
    follow(line, level.last[parent], old, job, new)
    waste, past = -guide.work[job], space.history[space.state[0] - 1]
    for machine in range(len(new)):
        waste += guide.share[machine] * (new[machine] - old[machine])
    past[0, child], past[1, child], past[2, child] = parent, job, min(waste + 0.5, 2e9)
    waste += level.totals[parent, _WASTE]
    left = later(level.totals[parent, _WEIGHT_LEFT] - lanes.weight[job], ZERO)
    # Guides are kept small, as differences from the first child's, so that they keep their digits.
    totals[_GUIDE] = children.guide[child] - children.guide[0] - guide.waste_weight * left * waste
    totals[_WASTE], totals[_WEIGHT_LEFT] = waste, left
    below.last[child], below.key[child] = job, level.key[parent] ^ space.job_key[0, job]
    work, weight = spread(guide.work[job], like), spread(lanes.weight[job], like)
    for lane in range(0, like.shape[1], LANES):
        shared = min(work * load(lanes.weight, lane), weight * load(guide.work, lane))
        store(below.own[child], lane, load(level.own[parent], lane) + shared)
    below.own[child, job] = NEVER
