import random

import pytest

import shopsched
from shopsched.bounds.hybrid_flow_shop import no_wait
from shopsched.bounds.hybrid_flow_shop.dual import StageDual
from shopsched.bounds.hybrid_flow_shop.reduced import solve_within_windows
from shopsched.bounds.lagrangian import ascent
from shopsched.models import highs
from shopsched.models.hybrid_flow_shop import pulse
from tests.support import bare_run, benchmark
from tests.support.no_wait import no_wait_shop, queued
from tests.support.tiny import case, hybrid_optimum

OBJECTIVE = {"objective": "weighted_completion"}


def rooted(instance, stretch=1.1):
    run = bare_run(instance)
    run.offer(run.shop.first_plan(), "greedy rule")
    dual = StageDual(branches=True)
    dual.stretch = stretch
    dual.root(run.shop, run)
    return run, dual


def test_the_tree_alone_proves_the_enumerated_optimum():
    for seed in range(40):
        instance, optimum = case(
            "hybrid-flow-shop", seed, kind=("plain", "zeros")[seed % 2], **OBJECTIVE
        )
        run, dual = rooted(instance, stretch=6)
        dual.tree(run.shop, run)
        assert run.bound * run.shop.unit <= optimum
        assert run.closed or not run.shop.weight.all(), seed


@pytest.mark.parametrize("stretch", [0, 1.1])
@pytest.mark.parametrize("buckets", [2, 5, 64])
def test_no_horizon_is_too_short_and_no_bucket_too_coarse(monkeypatch, stretch, buckets):
    monkeypatch.setattr(ascent, "_MOST_BUCKETS", buckets)
    for seed in range(25):
        instance, optimum = case("hybrid-flow-shop", seed, **OBJECTIVE)
        run, _ = rooted(instance, stretch)
        assert run.bound * run.shop.unit <= optimum, seed
        if "windows" in run.notes:
            solve_within_windows(run.shop, run)
            assert run.closed and run.value * run.shop.unit == optimum, seed


@pytest.mark.parametrize("prices, cells", [("dual", 10**6), ("random", 10**6), ("dual", 50)])
def test_the_queue_tree_alone_proves_the_enumerated_optimum(monkeypatch, prices, cells):
    monkeypatch.setattr(no_wait, "_MOST_STORED", cells)
    for seed in range(20):
        sizes = {"jobs": [4 - seed % 2], "stages": [2 + seed % 2]}
        shop = no_wait_shop(random.Random(seed), (3, 10, 60)[seed % 3], **sizes)
        assert queued(shop, prices, seed) == (hybrid_optimum(shop),) * 2, seed


def test_the_queue_tree_agrees_with_cpsat_where_jobs_overtake():
    for seed in range(8):
        shop = no_wait_shop(random.Random(seed), 40, jobs=[6], stages=[4, 5])
        exact = shopsched.solve(shop, "cpsat", time_limit=60, workers=1)
        assert queued(shop, "dual") == (exact.objective, exact.bound), seed


def test_auto_proves_a_shop_with_no_waiting_by_its_queues():
    sizes = {"jobs": 12, "stages": 4, "machines": 1, "max_time": 100}
    result = shopsched.solve(
        shopsched.generate("hybrid-flow-shop", max_wait=0, **sizes), time_limit=60
    )
    assert (result.status, result.proved_by) == ("optimal", "queue tree")


@pytest.mark.parametrize("wait", [0, 5, None])
def test_the_dual_is_just_below_the_pulse_relaxation(wait):
    instance = shopsched.generate("hybrid-flow-shop", jobs=7, max_wait=[wait], seed=3)
    run, dual = rooted(instance)
    linear = highs.relaxation(pulse.build(run.shop, None), 60)
    assert 0.997 * linear <= dual.value <= linear + 1e-4


def test_every_exact_method_agrees_where_the_waiting_limits_change_the_optimum():
    changed = 0
    for seed in range(16):
        shop = shopsched.generate(
            "hybrid-flow-shop", jobs=3, machines=1, max_wait=seed % 2, seed=seed
        )
        if hybrid_optimum(shop.replace(stages=[1, 1, 1])) < (optimum := hybrid_optimum(shop)):
            changed += 1
            runs = [("auto", None), ("cpsat", None), ("milp", "pulse"), ("milp", "paper")]
            for method, formulation in runs[: 4 if changed == 1 else 3]:
                result = shopsched.solve(shop, method, formulation=formulation, time_limit=60)
                assert result.objective == result.bound == optimum
    assert changed >= 3
    steel = shopsched.read("steel")
    assert shopsched.solve(steel).objective == 394
    assert shopsched.solve(steel.replace(stages=[1, 2, 1])).objective == 364


def test_lagrangian_keeps_both_bounds_of_each_iteration():
    result = shopsched.solve(shopsched.generate("hybrid-flow-shop", jobs=20), "lagrangian")
    lower, upper = result.details["iterations"].values()
    assert len(lower) == len(upper) == 300
    assert lower == sorted(lower) and lower[0] < lower[-1] <= result.bound
    assert upper[0] > upper[-1] == result.objective
    with pytest.raises(shopsched.InputError, match="weighted_completion"):
        shopsched.solve("steel", "lagrangian", objective="makespan")


@pytest.mark.parametrize("name, makespan", [("j10c5a2", 88), ("j10c5b1", 130), ("j15c5d1", 167)])
def test_published_makespans_are_proven(name, makespan):
    result = shopsched.solve(benchmark(f"hybrid-flow-shop/{name}.txt"), time_limit=60)
    assert (result.objective, result.status) == (makespan, "optimal")
