"""`aco`: Jia, Li, Wen and Li's ant colony, equations 10 to 15 with CL and LO."""

from typing import NamedTuple

import numpy as np

from shopsched.bounds.batch.instant import paper_bound
from shopsched.heuristics.parameters import Count, Exponent, Positive, Rate
from shopsched.instances.batch.scaled import ScaledShop
from shopsched.instances.errors import InputError
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, step, unsigned
from shopsched.runtime.random import below, new_state, uniform
from shopsched.runtime.run import Run

_ITERATIONS = 200
_DROPPED_BITS = 14  # which leaves a trail right to 0.1%
_MOST_JOBS = 4000  # there is a trail for each pair


class Colony(NamedTuple):
    time: Array
    size: Array
    capacity: Array
    trail: Array  # phi, for each pair of jobs
    meetings: Array  # how often each pair has shared a batch in this generation
    powers: Array  # x ** alpha, by the leading bits of x in single precision
    beta: float
    rng: Array


class Ant(NamedTuple):
    plan: Array  # each job's machine and batch
    load: Array
    left: Array  # the jobs not yet placed, by rising size
    attraction: Array  # for each of those, the sum of its trails to the open batch
    attraction_bits: Array  # the same memory
    weight: Array
    members: Array
    longest: Array  # [batch]: its longest job, and the time of the next longest


def aco(
    shop: ScaledShop,
    run: Run,
    *,
    ants: Count = 20,
    rho: Rate = 0.5,
    q: Positive | None = None,
    alpha: Exponent = 1.0,
    beta: Exponent = 9.0,
) -> None:
    """`q` is the number of jobs by default. The paper prints 1/9 and 1 for `alpha` and `beta`, but
    its tables come from 1 and 9."""
    n = shop.job_count
    if n > _MOST_JOBS:
        raise InputError(f"aco takes {_MOST_JOBS:,} jobs at most, not {n:,}; use the method search")
    # Only the trails' ratios matter, so all are kept times the bound.
    bound, trail = max(1, paper_bound(shop)), np.full((n, n), 1 / (1 - rho), np.float32)
    meetings, frequency = np.zeros((2, n, n), np.float32)
    levels = np.arange(1 << _DROPPED_BITS - 1, 0x7F000000, 1 << _DROPPED_BITS, dtype=np.uint32)
    powers, rng = (levels.view(np.float32).astype(float) / 1e8) ** alpha, new_state(run.seed)
    colony = Colony(shop.time, shop.size, shop.capacity, trail, meetings, powers, beta, rng)
    ant, by_size = _new_ant(shop), np.argsort(shop.size, kind="stable")
    least = 1 << 62
    while run.iterations_done < (run.iterations or _ITERATIONS):
        for _ in range(ants):
            if (makespan := _walk(colony, ant, by_size)) < least:
                least = makespan
                run.offer(shop.plan_of(*ant.plan), "aco")
            if run.over:
                return
        frequency += meetings
        trail *= 1 - rho  # equation 14
        trail += (meetings > 0) * frequency * ((q or n) * bound / max(1, least))
        trail.clip(1e-30, 1e30 / n, out=trail)
        meetings[:] = 0
        run.iterations_done += 1


def _new_ant(shop: ScaledShop) -> Ant:
    n = shop.job_count
    attraction = np.zeros(n, np.float32)
    return Ant(
        plan=np.zeros((2, n), np.int64),
        load=np.zeros_like(shop.capacity),
        left=np.zeros(n, np.uint32),
        attraction=attraction,
        attraction_bits=attraction.view(np.uint32),
        weight=np.zeros(n),
        members=np.zeros(n, np.uint32),
        longest=np.zeros((8 * n, 2), np.int64),
    )


@kernel
def _walk(colony: Colony, ant: Ant, by_size: Array) -> int:
    """CL, and then LO. Returns the makespan."""
    left = len(by_size)
    for position in range(left):
        ant.left[position] = by_size[position]
    for machine in range(len(ant.load)):
        ant.load[machine] = 0
    batch = 0
    while left:
        machine = -1
        for other in range(len(ant.load)):
            takes = colony.capacity[other] >= colony.size[ant.left[0]]
            if takes and (machine < 0 or ant.load[other] < ant.load[machine]):
                machine = other
        left = _fill(colony, ant, machine, batch, left)
        batch += 1
    return _relieve(colony, ant, batch)


@step
def _fill(colony: Colony, ant: Ant, machine: int, batch: int, left: int) -> int:
    """Open a batch with a random job, and add others by equation 15 while any fits."""
    room, length, members = colony.capacity[machine], 0, 0
    fitting = left
    while fitting and colony.size[ant.left[fitting - 1]] > room:
        fitting -= 1
    for position in range(fitting):
        ant.attraction[position] = 0
    chosen = below(colony.rng, fitting)
    while True:
        job = ant.left[chosen]
        ant.plan[0, job], ant.plan[1, job] = machine, batch
        for other in ant.members[:members]:
            colony.meetings[job, other] += 1
            colony.meetings[other, job] += 1
        ant.members[members] = job
        room, length, members = room - colony.size[job], max(length, colony.time[job]), members + 1
        left, fitting = left - 1, fitting - 1
        _close_gap(ant.left[chosen : left + 1])
        _close_gap(ant.attraction[chosen : fitting + 1])
        while fitting and colony.size[ant.left[fitting - 1]] > room:
            fitting -= 1
        if not fitting:
            ant.load[machine] += length
            return left
        chosen = _choose(colony, ant, colony.trail[job], fitting, colony.capacity[machine], length)


@inline
def _close_gap(items: Array) -> None:
    for position in range(len(items) - 1):
        items[position] = items[position + 1]


@inline
def _choose(
    colony: Colony, ant: Ant, trails: Array, fitting: int, capacity: int, length: int
) -> int:
    """Equation 10's division by the batch's size is the same for all jobs, and is left out."""
    total = 0.0
    for position in range(fitting):
        job = ant.left[position]
        ant.attraction[position] += trails[job]
        power = colony.powers[unsigned(ant.attraction_bits[position] >> _DROPPED_BITS)]
        time = float(colony.time[job])
        saved = max(1.0, capacity * min(0.0, length - time) + colony.size[job] * time)
        total += power * (saved if colony.beta == 1 else saved**colony.beta)
        ant.weight[position] = total
    draw, position = uniform(colony.rng) * total, 0
    while position < fitting - 1 and ant.weight[position] < draw:
        position += 1
    return position


@step
def _relieve(colony: Colony, ant: Ant, batches: int) -> int:
    """LO: move a batch's one longest job from the last machine to end, to the first."""
    plan, load, longest, time = ant.plan, ant.load, ant.longest, colony.time
    while True:
        last = first = 0
        for machine in range(len(load)):
            last = machine if load[machine] > load[last] else last
            first = machine if load[machine] < load[first] else first
        if batches == len(longest):
            return load[last]
        for batch in range(batches):
            longest[batch, 0], longest[batch, 1] = -1, 0
        for job in range(len(time)):  # from the longest on
            if plan[0, job] == last:
                if longest[plan[1, job], 0] < 0:
                    longest[plan[1, job], 0] = job
                else:
                    longest[plan[1, job], 1] = max(longest[plan[1, job], 1], time[job])
        moved = False
        for batch in range(batches):
            job, rest = longest[batch, 0], longest[batch, 1]
            if job < 0 or time[job] == rest or colony.size[job] > colony.capacity[first]:
                continue
            if time[job] + load[first] < load[last]:
                load[last] -= time[job] - rest
                load[first] += time[job]
                plan[0, job], plan[1, job] = first, batches
                batches, moved = batches + 1, True
                break
        if not moved:
            return load[last]
