"""Every schedule of a small shop, once each, for the best and worst of each component of G."""

import math
from typing import NamedTuple

import numpy as np

from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.jit import inline, kernel

_ORDERS_A_SECOND = 5e7  # most machine orders deadlock, and are never visited


class Walk(NamedTuple):
    """A depth-first walk over lists of operations.

    Once a job has been tried at a depth, it *sleeps* in the branches beside that one until its
    machine takes another operation. So lists that differ only across machines are visited once.
    """

    time: Array
    machine: Array  # an operation of zero time has one to itself
    terms: Array  # [job]: when its window opens and closes, and its two weights
    next: Array  # each job's operation
    last: Array
    ready: Array  # each job's end so far; then each machine's
    order: Array
    job: Array  # by depth
    asleep: Array  # by depth: a bit for each job
    saved: Array  # by depth: the job's and the machine's ends before
    penalty: Array  # by depth
    extremes: Array  # [0 for best or 1 for worst, component], the worst negated
    orders: Array  # that reach them


def within_reach(shop: ScaledShop, seconds: float) -> bool:
    orders = sum(math.lgamma(count + 1) for count in np.bincount(shop.machine[shop.holds]).tolist())
    return shop.size < 60 and orders <= math.log(1 + _ORDERS_A_SECOND * min(seconds, 60))


def extreme_plans(shop: ScaledShop, stop: Array) -> list[Plan] | None:
    """Plans that reach all six extremes between them, unless the walk is stopped."""
    size, jobs = shop.size, len(shop.opens)
    machine = np.where(shop.holds, shop.machine, shop.machine_count + np.arange(size))
    order, chosen, asleep = np.zeros((3, size + 1), np.int64)
    walk = Walk(
        time=shop.time,
        machine=jobs + np.append(machine, 0),
        terms=np.column_stack([shop.opens, shop.closes, shop.earliness, shop.tardiness]),
        next=shop.first_operation[:-1].copy(),
        last=shop.last_operation,
        ready=np.zeros((jobs + shop.machine_count + size, 3), np.int64),
        order=order,
        job=chosen,
        asleep=asleep,
        saved=np.zeros((size, 2, 3), np.int64),
        penalty=np.zeros((size + 1, 3), np.int64),
        extremes=np.full((2, 3), 1 << 62),
        orders=np.zeros((2, 3, size), np.int64),
    )
    if _walk(walk, stop):
        return [shop.plan_of(order) for order in walk.orders.reshape(6, size).tolist()]
    return None


@kernel
def _walk(walk: Walk, stop: Array) -> bool:
    depth, job, size = 0, 0, len(walk.time)
    while not stop[0]:
        while job < len(walk.last) and walk.asleep[depth] >> job & 1:
            job += 1
        if job < len(walk.last):
            _append(walk, depth, job)
            depth, job = depth + 1, 0
            if depth == size:
                _record(walk)
            continue
        if not depth:
            return True
        depth -= 1
        job, operation = walk.job[depth], walk.order[depth]
        walk.next[job] = operation
        for part in range(3):
            walk.ready[job, part] = walk.saved[depth, 0, part]
            walk.ready[walk.machine[operation], part] = walk.saved[depth, 1, part]
        walk.asleep[depth] |= 1 << job
    return False


@inline
def _append(walk: Walk, depth: int, job: int) -> None:
    operation, ready = walk.next[job], walk.ready
    machine, ended = walk.machine[operation], operation == walk.last[job]
    walk.job[depth], walk.order[depth], walk.next[job] = job, operation, operation + 1
    for part in range(3):
        walk.saved[depth, 0, part], walk.saved[depth, 1, part] = (
            ready[job, part],
            ready[machine, part],
        )
        end = max(ready[job, part], ready[machine, part]) + walk.time[operation, part]
        ready[job, part] = ready[machine, part] = end
    for part in range(3):
        early = walk.terms[job, 2] * max(0, walk.terms[job, 0] - ready[job, 2 - part])
        late = walk.terms[job, 3] * max(0, ready[job, part] - walk.terms[job, 1])
        walk.penalty[depth + 1, part] = walk.penalty[depth, part] + ended * (early + late)
    asleep = walk.asleep[depth] | ended << job  # a job that has ended never wakes
    for other in range(len(walk.last)):
        wakes = (walk.machine[walk.next[other]] == machine) & (walk.next[other] <= walk.last[other])
        asleep &= ~(wakes << other)
    walk.asleep[depth + 1] = asleep


@inline
def _record(walk: Walk) -> None:
    for worst in range(2):
        for part in range(3):
            value = (1 - 2 * worst) * walk.penalty[-1, part]
            if value < walk.extremes[worst, part]:
                walk.extremes[worst, part] = value
                for place in range(len(walk.time)):
                    walk.orders[worst, part, place] = walk.order[place]
