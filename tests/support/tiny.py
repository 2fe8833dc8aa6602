"""Seeded tiny instances, many of them degenerate, and their optima by enumeration.

The enumerations work on the users' own data and share nothing with the package's solvers.
"""

import itertools
import random
from fractions import Fraction
from functools import cache

import shopsched


def exact(number):
    return number if isinstance(number, int) else Fraction(str(number))


def time_source(rng, kind=None):
    """Times of one flavour: plain, with zeros, all equal, decimal or very large."""
    return {
        "plain": lambda: rng.randint(1, 7),
        "zeros": lambda: rng.choice([0, 0, 1, 2, 5]),
        "equal": lambda: 3,
        "decimal": lambda: rng.randint(1, 12) / 10,
        "large": lambda: rng.randint(1, 9) * 10**9 + rng.randint(0, 3),
    }[kind or rng.choice(["plain"] * 4 + ["zeros", "zeros", "equal", "decimal", "large"])]


def flexible_job_shop(rng, kind=None, objective=None):
    time, machines = time_source(rng, kind), ["A", "B", "C"][: rng.choice([1, 2, 2, 3, 3])]
    jobs = [
        {
            "operations": [
                {m: time() for m in rng.sample(machines, rng.randint(1, min(2, len(machines))))}
                for _ in range(length)
            ],
            "release": rng.choice([0, 0, time()]),
            "due": time() * 2 if number == 0 or rng.random() < 0.7 else None,
            "weight": rng.choice([1, 2, 3, 0, 1.5]),
        }
        for number, length in enumerate(
            rng.choice([[2, 2, 2], [3, 2, 1], [3, 3], [2, 2, 1, 1], [3]])
        )
    ]
    terms = shopsched.FlexibleJobShop.terms
    objective = objective or rng.choice(
        [
            "makespan",
            "makespan",
            rng.choice(terms),
            {t: rng.randint(1, 5) / 10 for t in rng.sample(terms, 3)},
        ]
    )
    return shopsched.FlexibleJobShop(jobs, machines, objective=objective)


def interleavings(lengths):
    return set(itertools.permutations([job for job, n in enumerate(lengths) for _ in range(n)]))


def flexible_outcomes(shop):
    """The terms of every schedule without needless idle time."""
    chains = [[[(m, exact(t)) for m, t in o.items()] for o in job.operations] for job in shop.jobs]
    weights = [exact(job.weight) for job in shop.jobs]
    dues = [None if job.due is None else exact(job.due) for job in shop.jobs]
    outcomes = set()

    @cache
    def extend(steps, ends, free, loads):
        if all(step == len(chain) for step, chain in zip(steps, chains, strict=True)):
            jobs = list(zip(weights, ends, dues, strict=True))
            late = sum(w * max(0, end - due) for w, end, due in jobs if due is not None)
            outcomes.add((max(ends), sum(loads), max(loads), late, sum(w * e for w, e, _ in jobs)))
        for job, chain in enumerate(chains):
            for name, time in chain[steps[job]] if steps[job] < len(chain) else ():
                m = shop.machines.index(name)
                end = max(ends[job], free[m]) + time if time else ends[job]
                extend(
                    put(steps, job, steps[job] + 1),
                    put(ends, job, end),
                    put(free, m, end) if time else free,
                    put(loads, m, loads[m] + time),
                )

    idle = (0,) * len(shop.machines)
    extend((0,) * len(chains), tuple(exact(job.release) for job in shop.jobs), idle, idle)
    return outcomes


def put(items, position, value):
    return (*items[:position], value, *items[position + 1 :])


def flexible_optimum(shop):
    weights = [exact(shop.objective.get(term, 0)) for term in shop.terms]
    return min(
        sum(w * term for w, term in zip(weights, terms, strict=True))
        for terms in flexible_outcomes(shop)
    )


def flow_shop(rng, kind=None, machines=None):
    time, machines = time_source(rng, kind), machines or rng.choice([1, 2, 3, 4, 5])
    return shopsched.FlowShop(
        [[time() for _ in range(machines)] for _ in range(rng.choice([1, 2, 4, 5, 5, 6]))]
    )


def flow_makespan(rows):
    ends = [0] * len(rows[0])
    for row in rows:
        for machine, time in enumerate(row):
            ends[machine] = max(ends[machine], ends[machine - 1] if machine else 0) + time
    return ends[-1]


def flow_optimum(shop):
    rows = [[exact(time) for time in job.times] for job in shop.jobs]
    return min(map(flow_makespan, itertools.permutations(rows)))


def batch(rng, kind=None):
    time, unit = time_source(rng, kind), rng.choice([1, 1, 1, 0.1, 10**7 + 1])
    capacities = [rng.choice([4, 6, 6, 10]) for _ in range(rng.choice([1, 2, 2, 3]))]
    jobs = [
        (time(), rng.randint(0, max(capacities)) * unit) for _ in range(rng.choice([1, 3, 5, 6, 6]))
    ]
    return shopsched.BatchShop(jobs, [capacity * unit for capacity in capacities])


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [items[:1], *rest]
        for position, part in enumerate(rest):
            yield [*rest[:position], [items[0], *part], *rest[position + 1 :]]


def batch_optimum(shop):
    def makespan(batches, homes):
        loads = dict.fromkeys(homes, 0)
        for jobs, home in zip(batches, homes, strict=True):
            loads[home] += exact(max(job.time for job in jobs))
        return max(loads.values())

    def holders(jobs):
        return [
            m.name for m in shop.machines if sum(exact(j.size) for j in jobs) <= exact(m.capacity)
        ]

    return min(
        makespan(batches, homes)
        for batches in partitions(list(shop.jobs))
        for homes in itertools.product(*map(holders, batches))
    )


MAKERS = {
    "flexible-job-shop": (flexible_job_shop, flexible_optimum),
    "flow-shop": (flow_shop, flow_optimum),
    "batch": (batch, batch_optimum),
}


@cache
def case(problem, seed, **options):
    """An instance and its optimum."""
    make, optimum = MAKERS[problem]
    shop = make(random.Random(seed), **options)
    return shop, optimum(shop)
