import random
from fractions import Fraction

import pytest

import shopsched
from shopsched.bounds.fuzzy_job_shop.dual import CornerDual
from shopsched.bounds.fuzzy_job_shop.order_tree import sequencing_of
from shopsched.bounds.lagrangian import ascent
from shopsched.bounds.orders.tree import OrderTree
from tests.support import bare_run
from tests.support.fuzzy import searched_exactly, tight_fuzzy_shop
from tests.support.tiny import case, fuzzy_optimum


def begun(seed):
    instance, optimum = case("fuzzy-job-shop", seed, objective="expected_penalty")
    run = bare_run(instance)
    run.offer(run.shop.first_plan(), "greedy rule")
    return run, optimum


def test_the_order_tree_proves_the_least_tardiness_of_one_order_for_all_corners():
    for seed in range(60):
        run, optimum = begun(seed)
        OrderTree(sequencing_of(run.shop, run.shop.goal)).prove(run.shop, run)
        jobs = [
            {"operations": job.operations, "window": job.window}
            | {"earliness_weight": 0, "tardiness_weight": job.tardiness_weight}
            for job in run.shop.instance.jobs
        ]
        tardiness = fuzzy_optimum(run.shop.instance.replace(jobs=jobs))
        assert run.bound * run.shop.unit == tardiness <= optimum <= run.value * run.shop.unit, seed


def test_the_exact_tree_alone_proves_the_enumerated_optimum():
    for seed in range(60):
        instance, optimum = case("fuzzy-job-shop", seed, objective="expected_penalty")
        assert searched_exactly(instance) == (optimum, optimum), seed


@pytest.mark.parametrize("name, optimum", [("", 18.5), ("-b", 19.5), ("-c", 39.25)])
def test_the_exact_tree_proves_li_and_gus_optima(name, optimum):
    assert searched_exactly(shopsched.read(f"li-gu-5x5{name}")) == (optimum, optimum)


def test_the_exact_tree_agrees_with_cpsat():
    for seed in range(10):
        shop = tight_fuzzy_shop(random.Random(seed), (4, 80)[seed % 2])
        exact = shopsched.solve(shop, "cpsat", time_limit=60, workers=1)
        assert searched_exactly(shop) == (exact.objective, exact.bound), seed


def test_auto_proves_a_shop_whose_penalty_is_mostly_earliness():
    shop = shopsched.generate("fuzzy-job-shop", jobs=7, machines=7, seed=1)
    result = shopsched.solve(shop, time_limit=60)
    assert (result.status, result.proved_by) == ("optimal", "exact order tree")
    assert result.bounds["order tree"] < result.bound / 2


@pytest.mark.parametrize("stretch, buckets", [(0, 64), (1.1, 3), (1.1, 256)])
def test_the_dual_stays_below_the_enumerated_optimum(monkeypatch, stretch, buckets):
    monkeypatch.setattr(ascent, "_MOST_BUCKETS", buckets)
    shares = []
    for seed in range(40):
        (run, optimum), dual = begun(seed), CornerDual()
        dual.stretch = stretch
        dual.root(run.shop, run)
        shares.append(Fraction(run.bound * run.shop.unit) / (optimum or 1))
    assert max(shares) <= 1
    assert sum(share > 0.5 for share in shares) >= 10
