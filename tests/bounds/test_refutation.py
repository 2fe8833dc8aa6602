"""The search that refutes makespans, against CP-SAT."""

import random

import pytest

import shopsched
from shopsched.bounds.flexible_job_shop import refutation
from tests.support import bare_run, benchmark
from tests.support.classical import classical_shop, refuted


@pytest.mark.parametrize("longest", [9, 3000])
def test_it_proves_the_optimum_that_cpsat_does(longest):
    for seed in range(15):
        shop = classical_shop(random.Random(seed), longest)
        result = shopsched.solve(shop, "cpsat", workers=1)
        assert (result.status, refuted(shop)) == ("optimal", (result.objective,) * 2), seed


@pytest.mark.parametrize("name, optimum", [("ft10", 930), ("orb07", 397)])
def test_it_proves_a_published_optimum(name, optimum):
    assert refuted(shopsched.read(benchmark(f"job-shop/{name}.txt"))) == (optimum, optimum)


def test_it_is_only_for_the_makespan_with_no_machines_to_choose():
    assert refutation.suits(bare_run(shopsched.FlexibleJobShop([[{"A": 1}]])).shop)
    for shop in (
        shopsched.FlexibleJobShop([[{"A": 1, "B": 1}]]),
        shopsched.FlexibleJobShop([[{"A": 1}]], objective="makespan=1,total_workload=1"),
        shopsched.FlexibleJobShop([[{"A": 2**30}]]),
    ):
        assert not refutation.suits(bare_run(shop).shop)
