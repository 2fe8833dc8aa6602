"""Ruin and recreate, with exchanges of whole batches between machines, under simulated
annealing."""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.batch.packing import (
    SPACE_PRICE,
    Packing,
    energy,
    lateness,
    length,
    put_in,
    record,
    recount,
    rehouse,
    take_out,
)
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned
from shopsched.runtime.random import below, uniform

MOST_REMOVED = 40
_MOST_RUINED = 7  # batches
_SAMPLED = 28  # batches that the removed jobs may join, beside those they left
_TRADES = 3  # of batches between machines, for each rebuilding
_LOOSE_FIT = 0.3  # the share of the room beside a job that counts as wasted
_OPENING = 0.7  # the share of a new batch that does
_MOST_MACHINES = 16  # that are tried for a new batch


class Scratch(NamedTuple):
    removed: Array
    origin: Array  # the batch of each job that is removed, by job
    keys: Array
    candidates: Array  # the batches that the removed jobs may join
    listed: Array  # by batch
    rng: Array


def new_scratch(jobs: int, rng: Array) -> Scratch:
    def indices(count: int) -> Array:
        return np.zeros(count, np.uint32)

    listed = np.zeros(jobs + MOST_REMOVED, np.bool_)
    candidates = indices(MOST_REMOVED + _MOST_RUINED + _SAMPLED + 1)
    return Scratch(
        indices(MOST_REMOVED), indices(jobs), np.zeros(MOST_REMOVED), candidates, listed, rng
    )


@inline
def _near(job: int, count: int, span: int, rng: Array) -> int:
    """A job of about the same time, since jobs are in order of time."""
    other = signed(job) + below(rng, 2 * span + 1) - span
    return unsigned(other if 0 <= other < count else below(rng, count))


@inline
def _list(scratch: Scratch, count: int, batch: int) -> int:
    scratch.candidates[count] = batch
    count += not scratch.listed[batch]
    scratch.listed[batch] = True
    return count


@step
def _ruin(packing: Packing, scratch: Scratch) -> tuple[int, int]:
    """Take jobs out of a few batches. Returns how many, and how many batches are candidates."""
    n, rng = len(packing.size), scratch.rng
    seed, span = below(rng, n), min(n, 4 << below(rng, 6))
    removed = listed = 0
    for _ in range(2 + below(rng, _MOST_RUINED - 1)):
        batch = packing.batch[_near(seed, n, span, rng)]
        if scratch.listed[batch]:
            continue
        listed = _list(scratch, listed, batch)
        share, job = 1.0 if uniform(rng) < 0.7 else 0.5, packing.first[batch]
        while job < n and removed < MOST_REMOVED:
            if uniform(rng) < share:
                scratch.removed[removed], scratch.origin[job] = job, batch
                removed += 1
                take_out(packing, job)
            job = packing.following[job]
    for _ in range(_SAMPLED):
        listed = _list(scratch, listed, packing.batch[_near(seed, n, min(n, 2 * span + 30), rng)])
    return removed, listed


@inline
def _sort(packing: Packing, scratch: Scratch, count: int) -> None:
    """Longest first, largest first, or by a blend of both, and a little at random."""
    jobs, keys = scratch.removed, scratch.keys
    way, noise = below(scratch.rng, 4), 0.2 * uniform(scratch.rng)
    for position in range(count):
        job, slot = jobs[position], position
        time, size = float(packing.time[job]), float(packing.size[job])
        if way == 0:
            key = time
        elif way == 1:
            key = time * packing.capacity[packing.smallest_machine[job]]
        else:
            key = size * time if way == 2 else size
        key *= 1 + noise * uniform(scratch.rng)
        while slot and keys[slot - 1] < key:
            jobs[slot], keys[slot] = jobs[slot - 1], keys[slot - 1]
            slot -= 1
        jobs[slot], keys[slot] = job, key


@step
def _place(packing: Packing, scratch: Scratch, job: int, listed: int) -> int:
    """Put a job where it wastes least. Returns how many batches are candidates now."""
    state, rng = packing.state[0], scratch.rng
    time, size = packing.time[job], packing.size[job]
    best, least = -1, np.inf
    for batch in scratch.candidates[:listed]:
        machine = packing.machine[batch]
        room = packing.capacity[machine] - packing.fill[batch] - size
        if room >= 0 and packing.first[batch] < len(packing.size):
            longer = time - length(packing, batch)
            cost = energy(packing, machine, longer) if longer > 0 else -SPACE_PRICE * size * longer
            cost += SPACE_PRICE * _LOOSE_FIT * min(room, size) * time
            if cost < least and below(rng, 16):
                best, least = signed(batch), cost

    smallest = packing.smallest_machine[job]
    opening = SPACE_PRICE * packing.capacity[smallest] * time * _OPENING
    if opening < least:
        choices, home = len(packing.load) - smallest, -1
        offset = below(rng, choices)
        for _ in range(min(choices, _MOST_MACHINES)):
            offset = offset + 1 if offset + 1 < choices else 0
            cost = opening * (1 + 0.2 * uniform(rng)) + lateness(packing, smallest + offset, time)
            if cost < least:
                home, least = smallest + offset, cost
        if home >= 0:
            state.spare -= 1
            best = signed(packing.unused[state.spare])
            packing.machine[best] = home
            listed = _list(scratch, listed, unsigned(best))
    put_in(packing, job, unsigned(best))
    return listed


@step
def _rebuild(packing: Packing, scratch: Scratch, allowed: float) -> None:
    state = packing.state[0]
    state.energy = 0
    removed, listed = _ruin(packing, scratch)
    _sort(packing, scratch, removed)
    placed = 0
    while placed < removed and state.energy <= allowed:  # no job lowers the energy
        listed = _place(packing, scratch, scratch.removed[placed], listed)
        placed += 1
    if state.energy > allowed:
        for job in scratch.removed[:placed]:
            take_out(packing, job)
        for job in scratch.removed[:removed]:
            put_in(packing, job, scratch.origin[job])
    for batch in scratch.candidates[:listed]:
        scratch.listed[batch] = False
        if packing.first[batch] == len(packing.size):
            packing.unused[state.spare] = batch
            state.spare += 1


@inline
def _trade(packing: Packing, rng: Array, allowed: float) -> None:
    """Swap two batches between their machines, or move one."""
    n = len(packing.size)
    batch, other = packing.batch[below(rng, n)], packing.batch[below(rng, n)]
    home, away, change = packing.machine[batch], packing.machine[other], length(packing, batch)
    swap = below(rng, 4) and packing.fill[other] <= packing.capacity[home]
    if swap:
        change -= length(packing, other)
    else:
        away = unsigned(below(rng, len(packing.load)))
    fits = home != away and packing.fill[batch] <= packing.capacity[away]
    if fits and energy(packing, home, -change) + energy(packing, away, change) <= allowed:
        rehouse(packing, batch, away)
        if swap:
            rehouse(packing, other, home)


@kernel
def anneal(packing: Packing, scratch: Scratch, iterations: int, temperature: float) -> None:
    recount(packing)
    for _ in range(iterations):
        allowed = -temperature * np.log(uniform(scratch.rng))
        _rebuild(packing, scratch, allowed)
        for _ in range(_TRADES * (len(packing.load) > 1)):
            _trade(packing, scratch.rng, allowed)
        if not packing.state[0].no_better:
            record(packing)
