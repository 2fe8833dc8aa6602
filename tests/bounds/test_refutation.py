"""The two ways of refuting a trial makespan, against CP-SAT and enumeration."""

import random

import pytest

import shopsched
from shopsched.bounds.flexible_job_shop import refutation
from tests.support import bare_run, benchmark
from tests.support.classical import classical_shop, priced, refuted
from tests.support.tiny import case


@pytest.mark.parametrize("longest", [9, 3000])
def test_it_proves_the_optimum_that_cpsat_does(longest):
    for seed in range(15):
        shop = classical_shop(random.Random(seed), longest)
        result = shopsched.solve(shop, "cpsat", workers=1)
        assert (result.status, refuted(shop)) == ("optimal", (result.objective,) * 2), seed


@pytest.mark.parametrize("name, optimum", [("ft10", 930), ("orb07", 397)])
def test_it_proves_a_published_optimum(name, optimum):
    assert refuted(shopsched.read(benchmark(f"job-shop/{name}.txt"))) == (optimum, optimum)


def test_auto_uses_it_past_a_hundred_operations():
    shop = shopsched.generate("flexible-job-shop", jobs=12, machines=12, flexibility=1, max_time=99)
    result = shopsched.solve(shop, time_limit=60, workers=2)
    assert (result.status, result.proved_by) == ("optimal", refutation.SOURCE)


def test_it_is_only_for_the_makespan_with_no_machines_to_choose():
    assert refutation.suits(bare_run(shopsched.FlexibleJobShop([[{"A": 1}]])).shop)
    for shop in (
        shopsched.FlexibleJobShop([[{"A": 1, "B": 1}]]),
        shopsched.FlexibleJobShop([[{"A": 1}]], objective="makespan=1,total_workload=1"),
        shopsched.FlexibleJobShop([[{"A": 2**30}]]),
    ):
        assert not refutation.suits(bare_run(shop).shop)


def test_prices_never_refute_the_optimum_and_often_reach_it():
    gains = 0
    for seed in range(60):
        shop, optimum = case("flexible-job-shop", seed)
        if (bounds := priced(shop)) is not None:
            assert bounds[1] <= optimum, seed
            gains += bounds[0] < bounds[1] == optimum
    assert gains >= 3


def test_prices_pass_every_other_bound_on_mk06():
    assert 54 <= priced(shopsched.read(benchmark("flexible-job-shop/mk06.fjs")))[1] <= 57
