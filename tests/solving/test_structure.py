"""Lines, stages and projects in other forms: what is recognised, and which bounds then count."""

import os
import random

import numpy as np
import pytest

import shopsched
from shopsched.heuristics.hybrid_flow_shop.halves import Halves
from shopsched.instances.structure import of_job_shop, of_stages
from shopsched.problems import problem_of
from shopsched.runtime.random import new_state
from shopsched.solving.lifecycle import scaled

SEEDS = int(os.environ.get("SHOPSCHED_TEST_SEEDS", 40))


def nearly_a_line(rng):
    """A job shop with some of a line's keys, which now and then is spoilt in one place."""
    has = {key for key in ("release", "setups", "zeros", "skips", "blocks") if rng.random() < 0.2}
    counts = [rng.choice([1, 2]) if rng.random() < 0.2 else 1 for _ in range(rng.randint(2, 4))]
    waits = rng.choice([[None] * 4, [None] * 4, [0] * 4, [0, 2, None, 1]])
    objective = rng.choice(
        ["makespan"] * 3 + ["weighted_completion", "weighted_tardiness,makespan=2"]
    )

    def operation(stage):
        time = rng.choice([0, 1, 5] if "zeros" in has else [1, 1, 1.5, 4, 9])
        machines = rng.sample([f"S{stage}{k}" for k in range(counts[stage])], counts[stage])
        long = {"max_lag": waits[stage] if stage else None, "blocks": "blocks" in has}
        return {"times": dict.fromkeys(machines, time), **long}

    jobs = [
        {
            "operations": [operation(k) for k in range(len(counts))],
            "release": rng.randint(0, 9) * ("release" in has),
            "due": rng.randint(-5, 20),
            "weight": rng.choice([1, 2, 0.5]),
        }
        for _ in range(rng.randint(2, 4))
    ]
    route, spoilt = jobs[-1]["operations"], rng.random()
    if "skips" in has:
        del route[-1]
    if spoilt < 0.05:
        route.reverse()
    elif spoilt < 0.1:
        route[-1]["times"] |= {"S00": 2}
    elif spoilt < 0.15:
        route[-1] |= rng.choice([{"max_lag": 3}, {"lag": 1, "max_lag": None}])
    setups = [{"to": f"J{j}", "time": rng.randint(0, 6)} for j in (1, 2)] * ("setups" in has)
    return shopsched.FlexibleJobShop(
        jobs, objective=objective, setups=setups, start="2027-01-04", unit="hour"
    )


def stages(rng):
    wait, times = rng.choice([None, 0, 0, 1]), rng.choice([[1, 2, 9], [1, 2, 9], [0, 1, 9]])
    width = rng.randint(1, 4)
    return shopsched.HybridFlowShop(
        [{"times": rng.choices(times, k=width), "weight": rng.choice([1, 2.5])} for _ in range(4)],
        [{"machines": 1 + (rng.random() < 0.1), "max_wait": wait} for _ in range(width)],
        objective=rng.choice(["makespan", "weighted_completion"]),
    )


@pytest.mark.parametrize("make, recognise", [(nearly_a_line, of_job_shop), (stages, of_stages)])
def test_a_plan_lifts_and_an_exact_structure_has_the_shops_optimum(make, recognise):
    seen = set()
    for seed in range(SEEDS):
        shop = scaled(instance := make(random.Random(seed)))
        if (found := recognise(shop)) is None:
            continue
        own, result = scaled(found.instance), shopsched.solve(found.instance, "cpsat", workers=1)
        plan = found.lift(own, own.from_schedule(result.schedule))
        assert shop.is_feasible(plan) and shop.value(plan) <= result.objective + found.offset, seed
        seen.add(found.is_exact)
        if found.is_exact:
            optimal = shopsched.solve(instance, "cpsat", workers=1)
            assert optimal.status == result.status == "optimal"
            assert optimal.objective == (result.objective + found.offset) * shop.unit, seed
    assert seen == {True, False}


def test_the_bound_of_one_order_does_not_count_where_overtaking_pays():
    rows = [[1, 4, 4, 1, *[1] * 16], [4, 1, 1, 4, *[1] * 16]]
    rows = [[100 * time for time in row[:4]] + row[4:] for row in rows]
    in_order = shopsched.solve(shopsched.FlowShop(rows))
    shop = shopsched.FlexibleJobShop([[{f"M{k}": t} for k, t in enumerate(row)] for row in rows])
    free = shopsched.solve(shop)
    assert any(step.source.endswith("as a line") for step in free.history)
    assert free.status == in_order.status == "optimal" and free.objective < in_order.objective - 100


def test_stages_with_no_waiting_are_proven_as_a_tour():
    times = [job.times for job in shopsched.read("ta001").jobs]
    shop = shopsched.HybridFlowShop(
        times, [{"machines": 1, "max_wait": 0}] * 5, objective="makespan"
    )
    result = shopsched.solve(shop, time_limit=30)
    assert (result.objective, result.status) == (1486, "optimal")
    assert [step.seconds for step in result.history] == sorted(s.seconds for s in result.history)
    assert len({step.objective for step in result.history}) > 2
    assert result.proved_by.endswith("as a line")


def test_the_halves_of_an_order_make_a_schedule_of_their_makespan():
    for seed in range(6):
        rng = np.random.default_rng(seed)
        times = rng.integers(0, 9, (rng.integers(20, 30), 3))
        shop = scaled(shopsched.HybridFlowShop(times, rng.integers(1, 5, 3), objective="makespan"))
        halves = Halves(shop, new_state(seed))
        halves.advance(100 * seed, 0.5)
        plan = halves.best_plan()
        assert shop.is_feasible(plan) and shop.value(plan) <= halves.best_value


def project(rng):
    def activity(j, k):
        return {
            "times": {rng.choice([f"M{j}{k}"] * 5 + ["Crane"]): rng.choice([0, 1, 2, 3, 7])},
            "after": [a for a in range(1, k + 1) if rng.random() < 0.3],
            "lag": rng.choice([0, 0, 2]),
            "needs": {name: rng.randint(1, 4) for name in rng.sample("ABC", 2)},
        }

    jobs = [
        {"operations": [activity(j, k) for k in range(4)], "release": rng.choice([0, 3])}
        | {"after": ["J1"] * (j == 2)}
        for j in range(3)
    ]
    return shopsched.FlexibleJobShop(jobs, resources={"A": 4, "B": 5, "C": 7})


def test_the_search_for_projects_finds_what_cpsat_proves():
    for seed in range(SEEDS // 4):
        shop = project(random.Random(seed))
        assert type(problem_of(shop)).__name__ == "Project"
        result = shopsched.solve(shop, "search", iterations=500, workers=1)
        assert result.objective == shopsched.solve(shop, "cpsat", workers=1).objective, seed
