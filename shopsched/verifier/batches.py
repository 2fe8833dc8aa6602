"""The arguments `job_prices` and `batchings`, for batch machines."""

import math
from collections.abc import Iterator
from fractions import Fraction

from shopsched.instances.batch.shop import BatchShop
from shopsched.instances.numbers import exact
from shopsched.verifier.audit import Audit, Ticks, fields, listed, positions, whole

MAX_GRID = 100_000
# Each machine's capacity and load, and the room that is left in each batch. Both are sorted.
State = tuple[tuple[tuple[int, int], ...], tuple[int, ...]]


def job_prices(instance: BatchShop, evidence: object, audit: Audit) -> Fraction:
    """In a tick, a machine earns at most the best rate of any batch that fits it. All machines
    together must earn the price of every job."""
    _, stated, grid, prices = fields(
        evidence, "the evidence", "argument", "ticks", "grid", "prices"
    )
    ticks, grid = Ticks(instance, stated), whole(grid, "the grid", 1, MAX_GRID + 1)
    prices = [whole(each, "a price") for each in listed(prices, "the prices", len(instance.jobs))]
    largest = exact(max(machine.capacity for machine in instance.machines))
    # Sizes and capacities are rounded down to the grid, so what fitted still does.
    rooms = [exact(machine.capacity) * grid // largest for machine in instance.machines]
    jobs = sorted(
        (ticks(job.time), exact(job.size) * grid // largest, price)
        for job, price in zip(instance.jobs, prices, strict=True)
        if job.time and price
    )
    worth, rates = [0] * (grid + 1), dict.fromkeys(rooms, Fraction(0))
    for time, size, price in jobs:  # a knapsack of the jobs so far, of which this is the longest
        audit.go_on()
        worth[size:] = [max(a, b + price) for a, b in zip(worth[size:], worth, strict=False)]
        rates = {room: max(rate, Fraction(worth[room], time)) for room, rate in rates.items()}
    owed, income = sum(price for _, _, price in jobs), [rates[room] for room in rooms]
    audit.note("job_prices", ticks=ticks, prices=prices, owed=owed, income=income)
    return _worth(instance, ticks, math.ceil(owed / sum(income)) if owed else 0)


def batchings(instance: BatchShop, evidence: object, audit: Audit) -> Fraction:
    """Every way to batch some of the jobs. To leave out the others makes no batch longer."""
    _, stated, below, chosen = fields(
        evidence, "the evidence", "argument", "ticks", "below", "jobs"
    )
    ticks, below = Ticks(instance, stated), whole(below, "below")
    chosen = positions(chosen, "the jobs", len(instance.jobs))
    amounts = [*(job.size for job in instance.jobs), *(m.capacity for m in instance.machines)]
    scale = math.lcm(*(exact(amount).denominator for amount in amounts))
    records = (instance.jobs[j] for j in chosen)
    jobs = sorted(
        ((ticks(job.time), int(exact(job.size) * scale)) for job in records), reverse=True
    )
    machines = sorted((int(exact(machine.capacity) * scale), 0) for machine in instance.machines)
    states: set[State] = {(tuple(machines), ())}
    for done, (time, size) in enumerate(jobs, 1):
        smallest = min((size for _, size in jobs[done:]), default=math.inf)
        states, before = set(), states
        for state in before:
            audit.go_on(cells=len(states) * (len(machines) + done + 10))
            for loads, rooms in _placed(state, time, size, below):
                states.add((loads, tuple(sorted(room for room in rooms if room >= smallest))))
        audit.seen["cases"] += len(before)
    least = min((max(load for _, load in loads) for loads, _ in states), default=below)
    audit.note("batchings", ticks=ticks, jobs=chosen, least=least)
    return _worth(instance, ticks, least)


def _placed(state: State, time: int, size: int, below: int) -> Iterator[State]:
    """No job so far is shorter, so this one joins a batch at no cost, or opens one of its time."""
    machines, rooms = state
    for at, room in enumerate(rooms):
        if size <= room:
            yield machines, (*rooms[:at], room - size, *rooms[at + 1 :])
    for (capacity, load), at in {machine: at for at, machine in enumerate(machines)}.items():
        if size <= capacity and load + time < below:
            loads = sorted([*machines[:at], (capacity, load + time), *machines[at + 1 :]])
            yield tuple(loads), (*rooms, capacity - size)


def _worth(instance: BatchShop, ticks: Ticks, makespan: int) -> Fraction:
    return Fraction(makespan, ticks.in_unit) * exact(instance.objective["makespan"])
