import pytest

import shopsched
from tests.support.tiny import case, fuzzy_optimum, fuzzy_penalties

SATISFACTION = {"objective": "dissatisfaction"}


@pytest.mark.parametrize("name, optimum", [("", 18.5), ("-b", 19.5), ("-c", 39.25)])
def test_auto_proves_the_papers_example(name, optimum):
    result = shopsched.solve(f"li-gu-5x5{name}", time_limit=60)
    assert (result.objective, result.status) == (optimum, "optimal")
    assert result.details["penalty"] == [0, 0, 4 * optimum]
    assert {"jobs", "memberships", "makespan", "best", "worst"} < set(result.details)


def test_auto_proves_the_extremes_of_the_papers_example():
    details = shopsched.solve("li-gu-5x5-c", time_limit=60, **SATISFACTION).details
    found = [details[key] for key in ("best", "worst", "extremes")]
    assert found == [[0, 0, 157], [6193, 6925, 7891], "proven"]


@pytest.mark.parametrize("method", ["auto", "milp", "cpsat"])
def test_the_exact_methods_find_the_enumerated_extremes_and_satisfaction(method):
    for seed in range(8):
        kind = ("plain", "zeros", "decimal", "plain")[seed % 4]
        shop, optimum = case("fuzzy-job-shop", seed, kind=kind, **SATISFACTION)
        result = shopsched.solve(shop, method, time_limit=60)
        parts = list(zip(*fuzzy_penalties(shop), strict=True))
        assert result.details["best"] == [float(min(part)) for part in parts]
        assert result.details["worst"] == [float(max(part)) for part in parts]
        assert (result.details["extremes"], result.status) == ("proven", "optimal"), seed
        assert (
            result.objective
            == float(optimum)
            == shopsched.check(shop, result.schedule, time_limit=0).objective
        )


@pytest.mark.parametrize("method", ["milp", "cpsat"])
@pytest.mark.parametrize("worst", [False, True])
def test_a_cold_model_finds_each_extreme(method, worst):
    from shopsched.problems import problem_of
    from tests.models.test_formulations import DRIVERS
    from tests.support import bare_run

    for seed in range(9):
        shop, _ = case("fuzzy-job-shop", seed, kind=("plain", "zeros")[seed % 2])
        run = bare_run(shop)
        run.shop = run.shop.toward_extreme(seed % 3, worst)
        DRIVERS[method](run.shop, run, problem_of(shop).formulation(None, method), None)
        expected = (max if worst else min)(penalty[seed % 3] for penalty in fuzzy_penalties(shop))
        assert (
            run.closed and run.shop.penalty(run.plan)[seed % 3] * run.shop.penalty_unit == expected
        )


def test_dissatisfaction_is_optimal_only_against_extremes_that_are_proven_or_given():
    shop = shopsched.read("li-gu-5x5", **SATISFACTION)
    guess = shopsched.solve(shop, "search", iterations=100_000)
    assert (guess.details["extremes"], guess.status, guess.bound) == ("estimated", "feasible", 0)
    assert (
        guess.instance.best is None
        and shopsched.check(shop, guess, time_limit=0).objective == guess.objective
    )
    given = shopsched.solve(shop.replace(best=(0, 0, 74), worst=(7393, 8125, 9091)), "search")
    assert (given.details["extremes"], given.status, given.objective) == ("given", "optimal", 0)


def test_waiting_for_a_machine_can_hide_a_jobs_spread_so_the_bound_allows_for_it():
    wide = {"operations": [("A", (0, 5, 10)), ("B", 1)], "window": (21, 21)}
    shop = shopsched.FuzzyJobShop([wide, {"operations": [("B", 20)], "window": (0, 99)}])
    assert shopsched.solve(shop).objective == shopsched.lower_bound(shop, time_limit=0).value == 0
    alone = shopsched.FuzzyJobShop([wide | {"window": (6, 6)}])
    assert shopsched.lower_bound(alone, time_limit=0).bounds["spread"] == 10 / 4


def test_extremes_and_windows_of_very_different_sizes_overflow_nothing():
    times = [(1001, 2003, 3007), (1013, 2111, 3301), (1500, 2500, 3500)]
    windows = [(0, 10**9), (0, 0), (9000, 9000)]
    jobs = [{"operations": [("A", t)], "window": w} for t, w in zip(times, windows, strict=True)]
    shop = shopsched.FuzzyJobShop(jobs, **SATISFACTION)
    assert shopsched.solve(shop, "cpsat").objective == float(fuzzy_optimum(shop))
    with pytest.raises(shopsched.InputError, match="15 digits"):
        shop.replace(best=[1e-9] * 3, worst=[10**11] * 3)
