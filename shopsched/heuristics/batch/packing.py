"""Batches on machines, kept up to date as jobs and batches move, and their energy.

The energy is a small price for the space that the batches take up, so that whatever lowers it
wastes less, plus a full price for space past an aim, which lies just below the best makespan.
"""

from typing import NamedTuple

import numpy as np

from shopsched.instances.batch.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.jit import inline, step

SPACE_PRICE = 0.15
_STATE = np.dtype(
    [
        ("energy", "f8"),  # since it was last set to 0
        ("aim", "i8"),
        ("best", "i8"),
        ("no_better", "i8"),  # how many machines end at `best` or later
        ("spare", "i8"),  # how many batches are unused
    ]
)


class Packing(NamedTuple):
    """Each batch is a list from its longest job on. Job n, of no time, ends every list."""

    time: Array
    size: Array
    capacity: Array
    smallest_machine: Array
    batch: Array  # of a job
    following: Array
    first: Array  # of a batch
    fill: Array
    machine: Array
    unused: Array
    load: Array
    state: Array
    best: Array  # each job's machine and batch


def packing_of(shop: ScaledShop, plan: Plan, spare: int) -> Packing:
    n, leaders = shop.job_count, shop.leaders(plan)
    jobs = np.argsort(plan[1], kind="stable")
    following, first = np.full((2, n + spare), n, np.uint32)
    following[jobs[:-1]] = np.where(np.diff(plan[1, jobs]), n, jobs[1:])
    first[leaders] = leaders
    state = np.zeros(1, _STATE)
    state["spare"] = n + spare - len(leaders)
    return Packing(
        time=np.append(shop.time, 0),
        size=shop.size,
        capacity=shop.capacity,
        smallest_machine=shop.smallest_machine,
        batch=plan[1].astype(np.uint32),
        following=following,
        first=first,
        fill=np.bincount(plan[1], shop.size, n + spare).astype(np.int64),
        machine=np.pad(plan[0], (0, spare)).astype(np.uint32),
        unused=np.argsort(first != n, kind="stable").astype(np.uint32),
        load=np.bincount(plan[0, leaders], shop.time[leaders], shop.machine_count).astype(np.int64),
        state=state,
        best=plan.copy(),
    )


@inline
def length(packing: Packing, batch: int) -> int:
    return packing.time[packing.first[batch]]


@inline
def lateness(packing: Packing, machine: int, change: int) -> float:
    """The space past the aim that a change of load adds."""
    excess = packing.load[machine] - packing.state[0].aim
    return float(packing.capacity[machine]) * (max(0, excess + change) - max(0, excess))


@inline
def energy(packing: Packing, machine: int, change: int) -> float:
    return SPACE_PRICE * packing.capacity[machine] * change + lateness(packing, machine, change)


@inline
def add_load(packing: Packing, machine: int, change: int) -> None:
    state = packing.state[0]
    state.energy += energy(packing, machine, change)
    state.no_better -= packing.load[machine] >= state.best
    packing.load[machine] += change
    state.no_better += packing.load[machine] >= state.best


@inline
def take_out(packing: Packing, job: int) -> None:
    batch, following = packing.batch[job], packing.following
    before = packing.first[batch]
    packing.fill[batch] -= packing.size[job]
    if before == job:
        packing.first[batch] = following[job]
        add_load(packing, packing.machine[batch], length(packing, batch) - packing.time[job])
    else:
        while following[before] != job:
            before = following[before]
        following[before] = following[job]


@inline
def put_in(packing: Packing, job: int, batch: int) -> None:
    before, following = packing.first[batch], packing.following
    packing.batch[job] = batch
    packing.fill[batch] += packing.size[job]
    if job < before:
        following[job], packing.first[batch] = before, job
        add_load(packing, packing.machine[batch], packing.time[job] - packing.time[before])
    else:
        while following[before] < job:
            before = following[before]
        following[job], following[before] = following[before], job


@inline
def rehouse(packing: Packing, batch: int, machine: int) -> None:
    add_load(packing, packing.machine[batch], -length(packing, batch))
    packing.machine[batch] = machine
    add_load(packing, machine, length(packing, batch))


@step
def recount(packing: Packing) -> None:
    state = packing.state[0]
    state.no_better = 0
    for load in packing.load:
        state.no_better += load >= state.best


@step
def record(packing: Packing) -> None:
    """Keep the present plan as the best."""
    state = packing.state[0]
    state.best = 0
    for load in packing.load:
        state.best = max(state.best, load)
    if len(packing.load) > 1:  # on one machine the space says it all
        state.aim = min(state.aim, state.best - 1)
    recount(packing)
    for job in range(len(packing.size)):
        batch = packing.batch[job]
        packing.best[0, job], packing.best[1, job] = packing.machine[batch], batch
