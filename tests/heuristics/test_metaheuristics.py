"""`aco`, `quantum-aco` and `staged-tabu` on the flexible job shop."""

import numpy as np
import pytest

import shopsched
from shopsched.heuristics.flexible_job_shop.colony import Colony
from tests.support import bare_run, benchmark
from tests.support.tiny import case, exact

COLONIES = ["aco", "quantum-aco"]
ALL = [*COLONIES, "staged-tabu"]


@pytest.mark.parametrize("method", ALL)
def test_it_finds_tiny_optima_of_every_objective(method):
    params = {"beta": 0, "patience": 10} if method in COLONIES else {"tenure": 2}
    for seed in range(100, 124):
        shop, optimum = case("flexible-job-shop", seed)
        result = shopsched.solve(shop, method, iterations=200, params=params)
        assert exact(result.objective) == pytest.approx(optimum, abs=1e-9, rel=0), seed


@pytest.mark.parametrize("method", ALL)
def test_it_comes_within_15_percent_of_the_optimum_of_ft10(method):
    iterations = 300 if method in COLONIES else 3000
    result = shopsched.solve(benchmark("job-shop/ft10.txt"), method, iterations=iterations)
    assert 930 <= result.objective <= 1.15 * 930
    assert result.iterations == iterations


@pytest.mark.parametrize("method", COLONIES)
def test_trails_beat_walking_blind(method):
    learning, blind = (
        shopsched.solve("workshop", method, iterations=100, params={"alpha": alpha})
        for alpha in (1, 0)
    )
    assert learning.objective < blind.objective


@pytest.mark.parametrize("method", ALL)
def test_it_goes_on_from_a_warm_start(method):
    shop = shopsched.read("workshop", objective="weighted_completion")
    start = shopsched.solve(shop, "staged-tabu", iterations=300, seed=1)
    warm = shopsched.solve(shop, method, iterations=100, warm_start=start)
    assert warm.objective <= start.objective
    assert warm.schedule != shopsched.solve(shop, method, iterations=100).schedule


@pytest.mark.parametrize("method", ALL)
def test_the_time_limit_ends_even_the_longest_iteration(method):
    shop = shopsched.generate("flexible-job-shop", jobs=100, machines=10)
    params = {"ants" if method in COLONIES else "neighbours": 10_000}
    result = shopsched.solve(shop, method, time_limit=0.2, iterations=10**6, params=params)
    assert (result.iterations or 0) < 100


def test_the_signs_follow_the_leaders_machines_and_order():
    jobs = [{"operations": [{"A": 2, "B": 9}]}, {"operations": [{"A": 3}]}]
    run = bare_run(shopsched.FlexibleJobShop(jobs), iterations=1)
    run.offer(np.array([[0, 2], [3, 0]]), "warm start")
    [signs] = Colony(run.shop, run, "aco", 0, 1, 1).rounds()
    options, on_a, on_b = np.split(signs, [3, 7])
    assert (options.tolist(), on_a.tolist(), on_b.tolist()) == ([1, -1, 1], [0, -1, 1, 0], [0])


@pytest.mark.parametrize("method", COLONIES)
def test_too_many_trails_are_refused(method):
    shop = shopsched.FlexibleJobShop([{"operations": [{"A": 1}] * 2501}] * 2)
    with pytest.raises(shopsched.InputError, match=r"25,000,000 at most.*use the method search"):
        shopsched.solve(shop, method)


@pytest.mark.parametrize(
    "method, key", [("aco", "rho"), ("quantum-aco", "rotation"), ("staged-tabu", "stage_length")]
)
def test_a_parameter_that_would_stop_all_learning_is_refused(method, key):
    with pytest.raises(shopsched.InputError, match=f"{key}=0"):
        shopsched.solve("brackets", method, params={key: 0})


def test_ga_spreads_the_work_over_a_group_of_identical_machines():
    group = {"Mill 1": 4, "Mill 2": 4, "Mill 3": 4}
    shop = shopsched.FlexibleJobShop([{"operations": [{"Saw": 1}, group]}] * 6)
    # The third job leaves the saw at 3, and its mill has two jobs to do.
    assert shopsched.solve(shop, "ga").objective == 3 + 4 + 4
