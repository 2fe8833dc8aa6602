"""Every row of the table of methods, against enumeration."""

import os

import pytest

import shopsched
from shopsched.problems import PROBLEMS
from shopsched.solving.methods import methods_of
from tests.support.tiny import case, exact

# A longer hunt: SHOPSCHED_TEST_SEEDS=1000 pytest tests/solving/test_methods.py
SEEDS = int(os.environ.get("SHOPSCHED_TEST_SEEDS", 24))
ROWS = [(problem, method) for problem in PROBLEMS for method in methods_of(problem)]


def each(rows):
    return pytest.mark.parametrize("problem, method", rows, ids=lambda x: getattr(x, "name", x))


@each(ROWS)
def test_no_bound_is_above_the_optimum_and_no_schedule_below(problem, method):
    solved = 0
    for seed in range(100, 100 + (SEEDS // 2 if method.exact else SEEDS)):
        shop, optimum = case(problem, seed)
        try:
            result = shopsched.solve(
                shop, method.name, seed=seed, iterations=None if method.exact else 30, time_limit=20
            )
        except shopsched.InputError as error:
            assert "use the method" in str(error)  # a refusal, with its mend
            continue
        solved += 1
        assert shopsched.check(shop, result, time_limit=0).objective == result.objective
        assert max(result.bounds.values()) == result.bound <= float(optimum) <= result.objective
        assert (result.status == "optimal") == (result.bound == result.objective)
        assert result.status == "optimal" or not method.exact, seed
    assert solved


@pytest.mark.parametrize("problem", PROBLEMS)
def test_search_alone_finds_tiny_optima(problem):
    for seed in range(100, 100 + SEEDS):
        shop, optimum = case(problem, seed)
        result = shopsched.solve(shop, "search", iterations=20_000, workers=1)
        assert exact(result.objective) == pytest.approx(optimum, abs=1e-9, rel=0), seed


@each([row for row in ROWS if not row[1].exact])
def test_a_heuristic_repeats_itself(problem, method):
    shop = shopsched.generate(problem, jobs=14, seed=5)
    iterations = 6000 if method.name == "search" else 5
    first, second = (
        shopsched.solve(shop, method.name, seed=3, iterations=iterations, workers=2) for _ in "ab"
    )
    assert first.schedule == second.schedule


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("method", ["auto", "search"])
def test_even_no_time_gives_a_schedule(problem, method):
    shop = shopsched.generate(problem, jobs=30)
    assert shopsched.check(shop, shopsched.solve(shop, method, time_limit=0), time_limit=0).valid


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("method", ["search", "milp", "cpsat"])
def test_a_warm_start_is_never_lost(problem, method):
    shop = shopsched.generate(problem, jobs=9)
    start = shopsched.solve(shop, "search", iterations=2000)
    result = shopsched.solve(shop, method, warm_start=start, time_limit=0.05)
    assert result.objective <= start.objective


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"method": "serch"}, "did you mean 'search'"),
        ({"method": "milp", "formulation": "disjunctiv"}, "did you mean 'disjunctive'"),
        ({"params": {"width": 3}}, "width"),
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"workers": 0}, "workers"),
        ({"seed": -1}, "seed"),
        ({"iterations": 0}, "iterations"),
        ({"objective": "makespam"}, "did you mean 'makespan'"),
        ({"objective": "makespan=0"}, "above 0"),
        ({"warm_start": [("Axle", 1, "Lathe", 0, 4)]}, "warm start.*missing"),
    ],
)
def test_bad_settings_are_input_errors(arguments, message):
    with pytest.raises(shopsched.InputError, match=message):
        shopsched.solve("brackets", **arguments)
