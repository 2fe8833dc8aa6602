"""Tiny flow shops with any keys, and their optima by a reading of the rules that shares no code."""

import random
from functools import cache
from itertools import combinations, permutations

import shopsched
from tests.support.tiny import exact, partitions

KEYS = ("release", "completion", "tardiness", "matrix", "rows", "no_wait", "blocking", "lines")
PAIRS = [(key,) for key in KEYS] + list(combinations(KEYS, 2)) + [KEYS]


def document(rng, keys, count=None, width=None):
    count, width = count or rng.choice([1, 2, 3, 4, 4, 5, 5]), width or rng.choice([1, 2, 3, 3, 4])
    zeros, unit = rng.choice([0, 0, 0.3, 0.8]), rng.choice([1, 1, 1, 0.5])
    machines, families = [f"M{i + 1}" for i in range(width)], ["red", "blue", "J1", "J2"]

    def time(most=9):
        return 0 if rng.random() < zeros else rng.randint(1, most) * unit

    def where():
        return (
            {"machines": rng.sample(machines, rng.randint(1, width))} if rng.random() < 0.6 else {}
        )

    jobs = [{"name": f"J{j + 1}", "times": [time() for _ in machines]} for j in range(count)]
    for job in jobs:
        if "release" in keys:
            job["release"] = time(20)
        if "completion" in keys or "tardiness" in keys:
            job["weight"] = rng.choice([1, 1, 2, 5, 0, 1.5])
        if "tardiness" in keys and (job is jobs[0] or rng.random() < 0.8):
            job["due"] = rng.randint(0, 25)
        if "rows" in keys and rng.random() < 0.6:
            job["family"] = rng.choice(families[:2])
    setups, longest = [], rng.choice([3, 9, 30])
    for _ in range(rng.randint(1, 2) * ("matrix" in keys)):
        matrix = [[time(longest) * (a is not b) for b in jobs] for a in jobs]
        setups.append({**where(), "matrix": matrix})
    for _ in range(rng.randint(1, 5) * ("rows" in keys)):
        ends = {end: rng.choice(families) for end in ("from", "to") if rng.random() < 0.6}
        setups.append({**where(), **ends, "time": time(longest)})
    rng.shuffle(setups)
    objective = {f"weighted_{key}": 1 for key in ("completion", "tardiness") if key in keys}
    if not objective or rng.random() < 0.3:
        objective["makespan"] = rng.choice([1, 1, 3])
    return {
        "jobs": jobs,
        "machines": machines,
        "objective": objective,
        "setups": setups,
        "no_wait": "no_wait" in keys,
        "blocking": "blocking" in keys,
        "lines": rng.choice([2, 2, 3]) if "lines" in keys else 1,
    }


def setup(shop, machine, a, b):
    jobs, time = shop["jobs"], 0
    source, target = (None if j is None else jobs[j].get("family", jobs[j]["name"]) for j in (a, b))
    for row in shop["setups"]:
        if shop["machines"][machine] not in row.get("machines", shop["machines"]):
            continue
        if "matrix" in row:
            time = time if a is None else row["matrix"][a][b]
        elif (row.get("from", source), row.get("to", target)) == (source, target):
            time = row["time"] if source != target or {"from", "to"} <= {*row} else time
    return exact(time)


def ends_of(shop, queue):
    """A job that may not wait is held back, half a unit at a time, until it need not."""
    free, before, ends = [0] * len(shop["machines"]), None, {}
    for j in queue:
        job, times = shop["jobs"][j], [exact(t) for t in shop["jobs"][j]["times"]]
        ready = [moment + setup(shop, i, before, j) for i, moment in enumerate(free)]
        entry = max(exact(job.get("release", 0)), ready[0])
        while shop["no_wait"] and any(entry + sum(times[:i]) < at for i, at in enumerate(ready)):
            entry += exact(0.5)
        starts = [entry]
        for i in range(1, len(times)):
            starts.append(max(starts[-1] + times[i - 1], ready[i]))
        free = [start + time for start, time in zip(starts, times, strict=True)]
        ends[j], before = free[-1], j
        if shop["blocking"]:
            free[:-1] = starts[1:]
    return ends


def optimum(shop):
    rates = {term: shop["objective"].get(term, 0) for term in shopsched.FlowShop.terms}

    @cache
    def outcomes(jobs):
        """Each order's last end, and its sum over jobs."""
        found = set()
        for queue in permutations(jobs):
            ends, total = ends_of(shop, queue), 0
            for j, end in ends.items():
                job = shop["jobs"][j]
                late = max(0, end - job.get("due", end))
                rate = rates["weighted_completion"] * end + rates["weighted_tardiness"] * late
                total += exact(job.get("weight", 1)) * rate
            found.add((max(ends.values()), total))
        return found

    def best(parts):
        joint = {(0, 0)}
        for part in parts:
            joint = {(max(a, c), b + d) for a, b in joint for c, d in outcomes(tuple(part))}
        return min(rates["makespan"] * end + total for end, total in joint)

    return min(best(p) for p in partitions([*range(len(shop["jobs"]))]) if len(p) <= shop["lines"])


@cache
def case(keys, seed):
    shop = document(random.Random(f"{keys}{seed}"), keys)
    return shopsched.FlowShop(**shop), optimum(shop)
