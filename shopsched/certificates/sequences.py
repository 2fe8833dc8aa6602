"""Evidence for a flow shop: the tree that refutes the highest makespan within a size.

A whole level of the tree is bounded at once. Each node branches at the end with fewer children.
"""

import math
from typing import Any

import numpy as np

from shopsched.certificates.quest import Quest
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.numbers import exact
from shopsched.instances.scaled import Array, tick_array
from shopsched.verifier.audit import MAX_DEPTH, Ticks
from shopsched.verifier.restating import flow_shop

_MOST_NODES = 250_000  # about 5 MB
_MOST_CELLS = 90_000_000  # children times machines, for which the verifier takes about 8 s
_CELLS_A_CHILD = 6  # as many take the time of a child's own steps
_MOST_ORDERED = 11  # jobs
_CELLS_AT_ONCE = 100_000
Level = tuple[Array, Array, Array]  # whether each node goes forward; each child's node and job


def seek(quest: Quest) -> None:
    shop = quest.instance
    assert isinstance(shop, FlowShop)
    quest.offer({"argument": "sequences", "tree": None})
    in_ticks = quest.ticks / exact(shop.objective["makespan"])
    low, high = (math.ceil(each * in_ticks) for each in (quest.certified, quest.aim))
    time = tick_array([job.times for job in shop.jobs], quest.ticks)
    release = tick_array([job.release for job in shop.jobs], quest.ticks)
    best, trial = None, high
    while low < high and not quest.over:
        if levels := _levels(time, release, trial, quest):
            best, low = levels, trial
        else:
            high = trial - 1
        trial = (low + high + 1) // 2
        if best and 1000 * (high - low) < low:
            break
    if best:
        quest.offer({"argument": "sequences", "tree": _tree(best)})


def _levels(time: Array, release: Array, below: int, quest: Quest) -> list[Level] | None:
    (jobs, machines), done = time.shape, time.cumsum(axis=1)
    kind = np.int32 if time.sum() + release.max() < 2**29 else np.int64
    front = (release[:, None] + done - time).min(axis=0)[None].astype(kind)
    back = (done[:, -1:] - done).min(axis=0)[None].astype(kind)
    time, release = time.astype(kind), release.astype(kind)
    loads, left = time.sum(axis=0, dtype=kind)[None], np.arange(jobs)[None]
    levels, nodes, cells, some = list[Level](), 0, 0, 1 + _CELLS_AT_ONCE // jobs
    while len(left):
        nodes, cells = nodes + len(left), cells + left.size * (machines + _CELLS_A_CHILD)
        if nodes > _MOST_NODES or cells > _MOST_CELLS or len(levels) >= min(jobs, MAX_DEPTH):
            return None
        forward, kept = np.zeros(len(left), bool), np.zeros(left.shape, bool)
        for part in (slice(at, at + some) for at in range(0, len(left), some)):
            if quest.over:
                return None
            f, w, b, own = front[part], loads[part], back[part], left[part]
            first = _bounds(time, release[own], f, w + b, own)
            last = _bounds(time[:, ::-1], 0, b[:, ::-1], (w + f)[:, ::-1], own)
            rooms = (np.maximum(below - each, 0).astype(float) for each in (first, last))
            forward[part] = np.less_equal(*(np.sqrt(each).sum(axis=1) for each in rooms))
            kept[part] = np.where(forward[part, None], first, last) < below
        node, at = kept.nonzero()
        if nodes + len(node) > _MOST_NODES or len(node) * left.shape[1] * machines > _MOST_CELLS:
            return None
        job, ahead = left[node, at], forward[node, None]
        levels.append((forward, node, job))
        front = np.where(ahead, _after(front[node], time[job], release[job]), front[node])
        back = np.where(ahead, back[node], _after(back[node, ::-1], time[job, ::-1], 0)[:, ::-1])
        loads = loads[node] - time[job]
        left = left[node][left[node] != job[:, None]].reshape(len(node), left.shape[1] - 1)
    return levels


def _bounds(time: Array, end: Any, near: Array, ahead: Array, jobs: Array) -> Array:
    """Of each node, with each of its jobs next."""
    bound = np.zeros(jobs.shape, time.dtype)
    for machine in range(time.shape[1]):
        start = np.maximum(near[:, machine, None], end)
        np.maximum(bound, start + ahead[:, machine, None], out=bound)
        end = start + time[:, machine][jobs]
    return bound


def _after(free: Array, times: Array, end: Any) -> Array:
    ends = np.empty_like(free)
    for machine in range(free.shape[1]):
        end = ends[:, machine] = np.maximum(free[:, machine], end) + times[:, machine]
    return ends


def _tree(levels: list[Level]) -> dict[str, Any]:
    steps: list[dict[str, Any]] = []
    for forward, node, job in reversed(levels):
        cases: list[dict[str, Any]] = [{} for _ in forward]
        for parent, own, step in zip(node.tolist(), job.tolist(), steps, strict=True):
            cases[parent][str(own)] = step
        steps = [{"first" if f else "last": c} for f, c in zip(forward, cases, strict=True)]
    return steps[0]


def seek_orders(quest: Quest) -> None:
    """The verifier does all the work, and the evidence is only the cost at which to stop."""
    shop = quest.instance
    assert isinstance(shop, FlowShop)
    if len(shop.jobs) <= _MOST_ORDERED:
        grain = flow_shop(shop, Ticks(shop, quest.ticks)).grain
        quest.offer(
            {"argument": "job_orders", "below": math.ceil(quest.ceiling / grain)}, seconds=12
        )
