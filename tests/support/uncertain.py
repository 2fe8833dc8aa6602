"""Tiny uncertain shops, with every plan in every outcome. It shares nothing with the package."""

import itertools
import math
import random
from fractions import Fraction
from functools import cache

TERMS = ["makespan", "weighted_tardiness", "weighted_completion", "max_workload", "max_tardiness"]
TABLES = [
    ([0.5, 2.5], [0.75, 0.25]),
    ([1, 3], [0.9, 0.1]),
    ([0, 1.1, 2], [0.25, 0.5, 0.25]),
    ([1.5], [1]),
]


def uncertain_shop(seed):
    rng, machines = random.Random(seed), ["A", "B", "C"]
    jobs = [
        {
            "name": f"J{number}",
            "release": rng.choice([0, 0, 2]),
            "due": rng.randint(3, 12),
            "weight": rng.choice([1, 2, 0.5]),
            "operations": [
                {m: rng.randint(0, 6) for m in rng.sample(machines, rng.choice([1, 1, 2]))}
                for _ in range(length)
            ],
        }
        for number, length in enumerate(rng.choice([[2, 2, 1], [3, 2], [2, 1, 1]]))
    ]
    rows = [
        {"distribution": "discrete", "factors": factors, "chances": chances} | narrowing
        for (factors, chances), narrowing in zip(
            rng.sample(TABLES, 2), ({"machines": ["A"]}, {"jobs": ["J1"]}), strict=True
        )
    ]
    return {
        "problem": "flexible-job-shop",
        "machines": machines,
        "jobs": jobs,
        "objective": {term: rng.randint(1, 2) for term in rng.sample(TERMS, rng.randint(1, 2))},
        "uncertainty": {"times": rows},
    }


def _exact(value):
    return Fraction(str(value))


def _factors(shop, job, machine):
    table = [(1, 1)]
    for row in shop["uncertainty"]["times"]:
        if job in row.get("jobs", [job]) and machine in row.get("machines", [machine]):
            table = list(zip(map(_exact, row["factors"]), map(_exact, row["chances"]), strict=True))
    return table


def outcomes(shop, plan):
    """Pairs of the objective and its chance. A plan lists (job, position, machine) in order."""
    jobs = {job["name"]: job for job in shop["jobs"]}
    for draw in itertools.product(*(_factors(shop, job, machine) for job, _, machine in plan)):
        ends = {name: job.get("release", 0) for name, job in jobs.items()}
        free, loads = (dict.fromkeys(shop["machines"], 0) for _ in "ab")
        for (job, position, machine), (factor, _) in zip(plan, draw, strict=True):
            if planned := jobs[job]["operations"][position - 1][machine]:
                ends[job] = free[machine] = max(ends[job], free[machine]) + planned * factor
                loads[machine] += planned * factor
        weight = {name: _exact(job.get("weight", 1)) for name, job in jobs.items()}
        late = {name: max(0, ends[name] - job.get("due", 10**6)) for name, job in jobs.items()}
        terms = {
            "makespan": max(ends.values()),
            "weighted_tardiness": sum(weight[name] * late[name] for name in jobs),
            "weighted_completion": sum(weight[name] * ends[name] for name in jobs),
            "max_workload": max(loads.values()),
            "max_tardiness": max(late.values()),
        }
        value = sum(w * terms[term] for term, w in shop.get("objective", {"makespan": 1}).items())
        yield value, math.prod(chance for _, chance in draw)


def figure(pairs, risk):
    level = Fraction(int(risk.lstrip("pcvar")), 100) if risk != "mean" else 0
    reached = tail = 0
    for value, chance in sorted(pairs):
        reached += chance
        if risk.startswith("p") and reached >= level:
            return value
        tail += value * max(0, min(chance, reached - level))
    return tail / (1 - level)


def plan_of(schedule):
    rows = sorted(schedule, key=lambda row: (row.start, row.operation))
    return [(row.job, row.operation, row.machine) for row in rows]


@cache
def _distributions(seed):
    shop, found = uncertain_shop(seed), {}
    jobs = {job["name"]: job["operations"] for job in shop["jobs"]}
    for turns in set(itertools.permutations(name for name in jobs for _ in jobs[name])):
        steps = [(name, turns[: at + 1].count(name)) for at, name in enumerate(turns)]
        for machines in itertools.product(*(jobs[name][k - 1] for name, k in steps)):
            plan = [(*step, machine) for step, machine in zip(steps, machines, strict=True)]
            if (queues := tuple(sorted(plan, key=lambda row: row[2]))) not in found:
                found[queues] = list(outcomes(shop, plan))
    return list(found.values())


def optimum(seed, risk):
    return min(figure(pairs, risk) for pairs in _distributions(seed))
