"""Seeded tiny instances, many of them degenerate, and their optima by enumeration.

The enumerations work on the users' own data and share nothing with the package's solvers.
"""

import itertools
import random
from fractions import Fraction
from functools import cache

import shopsched

PLAIN_TERMS = shopsched.FlexibleJobShop.terms[:5]


def exact(number):
    return number if isinstance(number, int) else Fraction(str(number))


def time_source(rng, kind=None, large=10**9):
    """Times of one flavour: plain, with zeros, all equal, decimal or very large.

    A number for `kind` gives times of mixed magnitude: ones, or of any size up to that number.
    """
    if isinstance(kind, int):
        return lambda: rng.choice(
            [rng.randint(0, 9), rng.randint(1, kind), int(kind ** rng.random())]
        )
    return {
        "plain": lambda: rng.randint(1, 7),
        "zeros": lambda: rng.choice([0, 0, 1, 2, 5]),
        "equal": lambda: 3,
        "decimal": lambda: rng.randint(1, 12) / 10,
        "large": lambda: rng.randint(1, 9) * large + rng.randint(0, 3),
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
    terms = PLAIN_TERMS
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
    weights = [exact(shop.objective.get(term, 0)) for term in PLAIN_TERMS]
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


def hybrid_flow_shop(rng, kind=None, objective=None):
    time = time_source(rng, kind)
    count, stages = rng.choice([(1, 3), (4, 1), (4, 2), (4, 2), (3, 3), (3, 3), (3, 3)])
    return shopsched.HybridFlowShop(
        [
            {"times": [time() for _ in range(stages)], "weight": rng.choice([1, 2, 3, 5, 0, 1.5])}
            for _ in range(count)
        ],
        [
            {"machines": rng.choice([1, 1, 2, 2, 5]), "max_wait": rng.choice([None, 0, 0, time()])}
            for _ in range(stages)
        ],
        objective=objective
        or rng.choice(["weighted_completion"] * 4 + ["makespan", "weighted_completion,makespan=2"]),
    )


def queue_choices(jobs, machines):
    """Every way to queue jobs on identical machines, as the pairs that follow one another."""
    for parts in partitions(jobs):
        if len(parts) == min(machines, len(jobs)):  # an idle machine never helps
            for queues in itertools.product(*map(itertools.permutations, parts)):
                yield [pair for queue in queues for pair in itertools.pairwise(queue)]


def longest_paths(nodes, arcs):
    starts = dict.fromkeys(nodes, 0)
    for _ in range(len(starts) + 1):
        if all(starts[tail] + lag <= starts[head] for tail, head, lag in arcs):
            return starts
        for tail, head, lag in arcs:
            starts[head] = max(starts[head], starts[tail] + lag)
    return None


def hybrid_optimum(shop):
    jobs, last = range(len(shop.jobs)), len(shop.stages) - 1
    time = {(j, k): exact(t) for j in jobs for k, t in enumerate(shop.jobs[j].times)}
    fixed = [((j, k), (j, k + 1), p) for (j, k), p in time.items() if k < last]
    fixed += [
        (head, tail, -p - exact(shop.stages[tail[1]].max_wait))
        for tail, head, p in fixed
        if shop.stages[tail[1]].max_wait is not None
    ]
    choices = [
        queue_choices([(j, k) for j in jobs if time[j, k]], stage.machines)
        for k, stage in enumerate(shop.stages)
    ]
    weights = [exact(shop.objective.get(term, 0)) for term in shop.terms]
    values = []
    for queues in itertools.product(*choices):
        arcs = fixed + [(a, b, time[a]) for pairs in queues for a, b in pairs]
        if starts := longest_paths(time, arcs):
            ends = [starts[j, last] + time[j, last] for j in jobs]
            completion = sum(
                exact(job.weight) * end for job, end in zip(shop.jobs, ends, strict=True)
            )
            values.append(weights[0] * completion + weights[1] * max(ends))
    return min(values)


def fuzzy_job_shop(rng, kind=None, objective=None):
    time = time_source(rng, kind, large=10**8)
    machines = ["A", "B", "C"][: rng.choice([1, 2, 2, 3, 3])]

    def triangle():
        return rng.choice([sorted(time() for _ in range(3))] * 3 + [time()])

    jobs = [
        {
            "operations": [(rng.choice(machines), triangle()) for _ in range(length)],
            "window": [opens := rng.randint(0, 4) * time(), opens + rng.choice([0, time()])],
            "earliness_weight": rng.choice([0, 1, 2, 1.5]),
            "tardiness_weight": rng.choice([0, 1, 2, 3]),
        }
        for length in rng.choice([[2, 2, 2], [3, 2, 1], [3, 3], [2, 2, 1, 1], [3]])
    ]
    return shopsched.FuzzyJobShop(jobs, machines, objective=objective)


def fuzzy_penalties(shop):
    """The penalty G of every schedule."""
    penalties = set()
    for order in interleavings([len(job.operations) for job in shop.jobs]):
        chains, ends, free = [iter(job.operations) for job in shop.jobs], {}, {}
        for job in order:
            operation, start = next(chains[job]), ends.get(job, (0, 0, 0))
            if any(operation.time):
                start = map(max, start, free.get(operation.machine, (0, 0, 0)))
                start = [s + exact(t) for s, t in zip(start, operation.time, strict=True)]
                free[operation.machine] = start
            ends[job] = start
        penalties.add(
            tuple(
                sum(
                    exact(job.earliness_weight) * max(0, exact(job.window[0]) - ends[j][2 - k])
                    + exact(job.tardiness_weight) * max(0, ends[j][k] - exact(job.window[1]))
                    for j, job in enumerate(shop.jobs)
                )
                for k in range(3)
            )
        )
    return penalties


def fuzzy_optimum(shop):
    penalties = fuzzy_penalties(shop)
    if "expected_penalty" in shop.objective:
        return min(Fraction(low + 2 * likely + high, 4) for low, likely, high in penalties)
    best, worst = ([pick(parts) for parts in zip(*penalties, strict=True)] for pick in (min, max))

    def satisfaction(penalty):
        rows = zip(penalty, best, worst, strict=True)
        mu = [Fraction(w - g) / (w - b) if w > b else Fraction(1) for g, b, w in rows]
        return min(mu) / 10 + mu[1] * 9 / 10

    return 1 - max(map(satisfaction, penalties))


MAKERS = {
    "flexible-job-shop": (flexible_job_shop, flexible_optimum),
    "flow-shop": (flow_shop, flow_optimum),
    "batch": (batch, batch_optimum),
    "hybrid-flow-shop": (hybrid_flow_shop, hybrid_optimum),
    "fuzzy-job-shop": (fuzzy_job_shop, fuzzy_optimum),
}


@cache
def case(problem, seed, **options):
    """An instance and its optimum."""
    make, optimum = MAKERS[problem]
    shop = make(random.Random(seed), **options)
    return shop, optimum(shop)
