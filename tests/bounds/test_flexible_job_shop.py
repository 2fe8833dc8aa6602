import itertools
import random

import pytest

import shopsched
from shopsched.bounds.flexible_job_shop.assignment import assignment_relaxation
from shopsched.bounds.flexible_job_shop.instant import instant_bounds, preemptive_makespan
from shopsched.bounds.flexible_job_shop.time_slots import refute_makespans
from tests.support import bare_run, benchmark
from tests.support.tiny import case


def test_no_bound_exceeds_the_enumerated_optimum():
    for seed in range(120):
        shop, optimum = case("flexible-job-shop", seed)
        run = bare_run(shop)
        instant_bounds(run.shop, run)
        assignment_relaxation(run.shop, run)
        assert "assignment relaxation" in run.bounds
        assert run.bound * run.shop.unit <= optimum, seed


def test_time_slots_refute_every_makespan_below_the_optimum_and_no_other():
    for seed in range(30):
        kind = "zeros" if seed % 2 else "plain"
        shop, optimum = case("flexible-job-shop", seed, kind=kind, objective="makespan")
        run = bare_run(shop)
        instant_bounds(run.shop, run)
        refute_makespans(run.shop, run)
        assert run.bound == run.value == optimum


def test_the_preemptive_bound_is_carliers_best_subset():
    rng = random.Random(0)
    for _ in range(100):
        rows = sorted([rng.randint(0, 9), rng.randint(1, 6), rng.randint(0, 9)] for _ in range(5))
        subsets = (s for size in range(1, 6) for s in itertools.combinations(rows, size))
        best = max(min(h) + sum(p) + min(q) for h, p, q in (zip(*s, strict=True) for s in subsets))
        assert preemptive_makespan(rows) == best


def test_a_machine_that_may_stay_idle_cannot_raise_the_bound():
    shop = shopsched.FlexibleJobShop([[{"A": 10}, {"A": 1, "C": 50}, {"A": 10}]], ["A", "B", "C"])
    run = bare_run(shop)
    assert run.shop.idle_times(21).max() <= 21
    assert shopsched.lower_bound(shop, time_limit=0).value == 21


@pytest.mark.parametrize("name, value", [("mk05", 172), ("mk07", 139), ("mk11", 609)])
def test_the_assignment_relaxation_reaches_known_values(name, value):
    run = bare_run(shopsched.read(benchmark(f"flexible-job-shop/{name}.fjs")))
    instant_bounds(run.shop, run)
    assignment_relaxation(run.shop, run)
    assert run.bounds["assignment relaxation"] == value


def test_lower_bound_names_each_argument():
    found = shopsched.lower_bound("brackets", time_limit=20)
    assert found.value == found.bounds[found.proved_by] == 11
    assert {"longest job", "machine load", "assignment relaxation"} <= set(found.bounds)
