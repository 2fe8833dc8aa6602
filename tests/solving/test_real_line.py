"""Every part that serves a flow shop with keys, against enumeration, over all pairs of keys."""

import os
import random

import numpy as np
import pytest

import shopsched
from shopsched.bounds.assignment import assign
from shopsched.bounds.real_line.circuit import prove_tour
from shopsched.bounds.real_line.instant import instant_bounds
from shopsched.bounds.real_line.relaxations import Relaxations, is_tour
from shopsched.heuristics.real_line.passes import Passes, Taste
from shopsched.instances.real_line.scaled import RealLine
from shopsched.models import cpsat, highs
from shopsched.problems import problem_of
from shopsched.runtime.run import Run
from tests.support.lines import KEYS, PAIRS, case, document, ends_of
from tests.support.tiny import exact

# A longer hunt: SHOPSCHED_TEST_SEEDS=300 pytest tests/solving/test_real_line.py
SEEDS = int(os.environ.get("SHOPSCHED_TEST_SEEDS", 4))


def cases(seeds=SEEDS, pairs=PAIRS):
    return (case(keys, seed) for keys in pairs for seed in range(seeds))


def witnessed(instance):
    """A run, and every bound that is claimed in it."""
    run, claims = Run(RealLine(instance), time_limit=20), [0]
    run.halts_when_closed, prove = False, run.prove
    run.prove = lambda bound, source: (claims.append(bound), prove(bound, source))
    return run, claims


def test_no_bound_is_above_the_optimum():
    met = total = 0
    for instance, optimum in cases(2 * SEEDS):
        run, claims = witnessed(instance)
        instant_bounds(run.shop, run)
        Relaxations()(run.shop, run)
        assert max(claims) * run.shop.unit <= optimum, (instance.__dict__, run.bounds)
        met, total = met + (max(claims) * run.shop.unit == optimum), total + 1
    assert met > total / 3


def test_a_tour_is_proven_even_from_a_few_arcs(monkeypatch):
    monkeypatch.setattr("shopsched.bounds.real_line.circuit._ARCS", 1)
    for instance, optimum in cases(
        pairs=[("no_wait",), ("matrix", "no_wait"), ("rows", "no_wait")]
    ):
        run, claims = witnessed(instance)
        run.offer(run.shop.first_plan(), "greedy rule")
        assert is_tour(run.shop)
        prove_tour(run.shop, run)
        assert run.value * run.shop.unit == optimum == max(claims) * run.shop.unit


def test_search_finds_the_optimum_and_the_checker_agrees():
    for instance, optimum in cases():
        result = shopsched.solve(instance, "search", iterations=500, workers=1)
        assert exact(result.objective) == optimum, instance.__dict__
        again = shopsched.solve(instance, "search", warm_start=result.schedule[::-1], time_limit=0)
        assert again.objective == result.objective


@pytest.mark.parametrize("engine, driver", [("milp", highs.solve), ("cpsat", cpsat.solve)])
def test_an_engine_alone_proves_the_optimum(engine, driver):
    for number, (instance, optimum) in enumerate(cases(SEEDS // 4 + 1 - (engine == "milp"))):
        if not instance.features:
            continue
        (run, claims), formulation = (
            witnessed(instance),
            problem_of(instance).formulation(None, engine),
        )
        plan = run.shop.first_plan()
        if number % 2:
            run.offer(plan, "warm start")
        if engine == "cpsat":
            model = formulation.module.build(run.shop, run.shop.value(plan))
            assert cpsat.hint(model, formulation.module.assign(model, run.shop, plan))
        driver(run.shop, run, formulation, run.shop.value(plan) if number % 3 else None)
        assert run.value * run.shop.unit == optimum == max(claims) * run.shop.unit, (
            instance.__dict__
        )


def test_auto_closes_a_shop_with_every_key():
    for instance, optimum in cases(2, [KEYS]):
        result = shopsched.solve(instance)
        assert (result.status, exact(result.objective)) == ("optimal", optimum)


@pytest.mark.parametrize("keys", [("blocking", "matrix"), ("completion", "release"), ("lines",)])
def test_long_lines_are_timed_as_the_rules_say_and_runs_repeat(keys):
    stated = document(random.Random(3), keys, count=70, width=8)
    shop = shopsched.FlowShop(**stated | {"lines": min(stated["lines"], 2)})
    first, second = (shopsched.solve(shop, "search", iterations=4000, workers=2) for _ in "ab")
    assert first.schedule == second.schedule
    assert first.objective < shopsched.solve(shop, "search", time_limit=0).objective
    orders = first.details.get("orders", [first.details["order"]])
    ends = [ends_of(stated, [int(name[1:]) - 1 for name in order]) for order in orders]
    assert first.metrics["makespan"] == max(max(each.values()) for each in ends)


def test_a_beam_that_drops_nothing_but_twins_is_optimal_on_one_machine():
    for seed in range(SEEDS):
        stated = document(random.Random(seed), ("matrix",), count=6)
        jobs = [job["times"][:1] for job in stated["jobs"]]
        setups = [{"matrix": stated["setups"][0]["matrix"]}]
        instance = shopsched.FlowShop(jobs, setups=setups, no_wait=True)
        shop = RealLine(instance)
        passes = Passes(shop, np.arange(6))
        passes.begin(200, Taste())
        passes.advance(10**9, np.zeros(1, np.uint8))
        value = shop.value(shop.plan_of([passes.queue()])) * shop.unit
        assert value == shopsched.solve(instance, "cpsat", workers=1).objective


def test_the_assignment_is_the_cheapest_and_its_prices_prove_it():
    rng = np.random.default_rng(0)
    for size in (1, 2, 5, 9, 40, 40):
        cost = rng.integers(-3, rng.choice([2, 100]), (size, size))
        found = assign(cost)
        assert sorted(found.column_of) == list(range(size)) and found.reduced(cost).min() >= 0
        assert cost[range(size), found.column_of].sum() == found.bound


@pytest.mark.parametrize(
    "arguments", [{"method": "neh"}, {"method": "milp", "formulation": "positional"}]
)
def test_what_cannot_honour_a_key_refuses_by_name(arguments):
    shop = shopsched.FlowShop([[1, 2], [2, 1]], blocking=True, lines=2)
    with pytest.raises(shopsched.InputError, match="cannot honour blocking, lines; use the method"):
        shopsched.solve(shop, **arguments)
