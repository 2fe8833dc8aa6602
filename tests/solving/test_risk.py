"""`--risk`: values, optima and bounds against enumeration."""

import itertools
import os

import numpy as np
import pytest

import shopsched
from shopsched import FlexibleJobShop, InputError
from shopsched.instances.uncertain_shop.risk import at_risk
from shopsched.reports.typeset import markdown
from shopsched.simulation.uncertain_shop import RunnableShop
from shopsched.timing.lanes import Sequence
from tests.support import DATA
from tests.support.real import optimum_of, real_shop
from tests.support.uncertain import figure, optimum, outcomes, plan_of, uncertain_shop

EXAMPLE = DATA / "examples/uncertain.json"
SEEDS = int(os.environ.get("SHOPSCHED_TEST_SEEDS", 8))
RISKS = ["mean", "p90", "cvar90", "p30"]
TWO_POINTS = {"distribution": "discrete", "factors": [0.5, 2], "chances": [0.5, 0.5]}


@pytest.mark.parametrize("method", ["auto", "cpsat", "milp"])
def test_the_example_is_proven(method):
    result = shopsched.solve(EXAMPLE, method, risk="mean")
    assert (result.status, result.objective, result.bound) == ("optimal", 41.625, 41.625)
    assert shopsched.check(EXAMPLE, result, time_limit=0).objective == 38
    assert result.details["exact"]


@pytest.mark.parametrize("method", ["cpsat", "milp", "search", "ga-sa"])
def test_each_method_finds_the_optimum_of_enumeration(method):
    is_exact = method in ("cpsat", "milp")
    iterations = {"search": 4000, "ga-sa": 30}.get(method)
    for seed in range(SEEDS):
        shop, risk = uncertain_shop(seed), RISKS[seed % len(RISKS)]
        result = shopsched.solve(shop, method, risk=risk, iterations=iterations, workers=1)
        own = figure(list(outcomes(shop, plan_of(result.schedule))), risk)
        assert result.bound <= result.objective == float(own) == float(optimum(seed, risk)), seed
        assert result.status == "optimal" or not is_exact


def least_risk(shop):
    """Over all sequences that keep the hard limits."""
    links = shop.simulator.data.links
    options = list(map(range, shop.first_option[:-1], shop.first_option[1:]))
    plans = {}
    for order in map(np.array, itertools.permutations(range(shop.size))):
        if (np.argsort(order)[links["source"]] < np.argsort(order)[links["target"]]).all():
            for chosen in itertools.product(*options):
                if (plan := shop.at_planned_times(Sequence(order, np.array(chosen)))) is not None:
                    plans[plan.tobytes()] = plan
    assert all(map(shop.is_feasible, list(plans.values())[:5]))
    return min(map(shop.exactly, plans.values())) * shop.planned_unit if plans else None


def test_on_real_shops_no_relaxation_is_above_the_least_risk():
    reached = []
    for seed in range(0, 210, max(1, 136 // SEEDS)):
        document = real_shop(seed) | {"uncertainty": {"times": [TWO_POINTS]}}
        shop = RunnableShop(at_risk(shopsched.read(document), RISKS[seed % 7 % 4]))
        least = least_risk(shop)
        assert (least is None) == (optimum_of(document)[0] is None), seed
        for each in shop.relaxations if least is not None else ():
            relaxed = shopsched.solve(each.instance, "cpsat", workers=1)
            assert each.implies(relaxed.objective) <= least + 1e-9, (seed, each.name)
        result = shopsched.solve(
            document, "search", risk=str(shop.risk), iterations=3000, workers=1, time_limit=20
        )
        assert (result.objective is None) == (least is None), seed
        if least is not None:
            assert result.bound <= least <= result.objective + 1e-9, seed
            reached.append(result.objective <= least + 1e-9)
    assert sum(reached) >= 0.9 * len(reached)


def test_a_start_that_is_fixed_before_its_release_gives_no_plan():
    step = {"times": {"M": 1}, "fixed": {"machine": "M", "start": 0}}
    shop = FlexibleJobShop([{"operations": [step], "release": 2}])
    result = shopsched.solve(shop, "search", risk="mean", cv=0.2, iterations=10, workers=1)
    assert result.schedule is None


def test_the_models_honour_links_lags_and_deadlines():
    for seed, method in itertools.product(range(SEEDS // 2), ("cpsat", "milp")):
        keys = ["now", "deadline", "job after", "after", "lag", "zero", "max_tardiness"]
        document = real_shop(seed, keys) | {"uncertainty": {"times": [TWO_POINTS]}}
        least = least_risk(RunnableShop(at_risk(shopsched.read(document), "mean")))
        result = shopsched.solve(document, method, risk="mean", workers=1)
        assert result.status == ("infeasible" if least is None else "optimal"), seed
        assert result.objective == (least and float(least))


@pytest.mark.parametrize("risk", ["mean", "p90", "cvar90"])
def test_an_estimate_covers_what_fresh_draws_show_and_is_never_optimal(risk):
    shop = FlexibleJobShop([[{"M": 10}]], uncertainty={"times": [{"distribution": "exponential"}]})
    truth = {"mean": 10, "p90": 23.026, "cvar90": 33.026}[risk]
    results = [
        shopsched.solve(shop, "search", risk=risk, iterations=1, seed=seed, workers=1)
        for seed in range(20)
    ]
    assert sum(abs(r.objective - truth) <= r.details["half_width"] for r in results) >= 16
    assert {r.status for r in results} == {"feasible"}
    assert all(r.bound <= min(truth, r.objective) for r in results)
    assert "±" in results[0].summary()


@pytest.mark.parametrize("method", ["search", "ga-sa", "cpsat", "milp"])
def test_under_rework_the_job_that_may_be_repeated_goes_last(method):
    jobs = [{"operations": [{"M": time}], "due": 9, "weight": 1} for time in (4, 5)]
    rework = {"rework": [{"jobs": ["J1"], "chance": 0.5}]}
    shop = FlexibleJobShop(jobs, objective="weighted_tardiness", uncertainty=rework)
    result = shopsched.solve(shop, method, risk="mean", iterations=50, workers=1)
    assert [row.start for row in result.schedule] == [5, 0]
    assert result.objective == pytest.approx(4, abs=2 * result.details["half_width"])
    assert result.status == "feasible"
    assert result.bound <= 4


def test_the_search_beats_the_plan_for_planned_times_and_repeats():
    shop = shopsched.generate("flexible-job-shop", jobs=8, machines=5, seed=3)
    first, second = (
        shopsched.solve(shop, "search", risk="mean", cv=0.5, iterations=20_000, workers=2)
        for _ in "ab"
    )
    assert first.schedule == second.schedule
    planned = shopsched.solve(shop, "search", iterations=20_000, workers=1)
    ours, theirs = (shopsched.simulate(shop, r, cv=0.5).objective for r in (first, planned))
    assert ours.mean + ours.half_width < theirs.mean - theirs.half_width
    assert first.objective == pytest.approx(ours.mean, abs=3 * ours.half_width)


def test_a_hybrid_flow_shop_keeps_its_waiting_limits():
    result = shopsched.solve("steel", "search", risk="mean", cv=0.2, iterations=500, workers=1)
    assert result.instance.problem == "hybrid-flow-shop"
    assert shopsched.check("steel", result, time_limit=0).valid


def test_sublots_need_their_sizes():
    job = {"operations": [{"unit_times": {"A": 1}}, {"unit_times": {"B": 2}}], "quantity": 70}
    with pytest.raises(InputError, match="cannot choose the sizes"):
        shopsched.solve(FlexibleJobShop([job | {"sublots": 3}]), risk="mean", cv=0.1)
    slower = {"times": [{"distribution": "discrete", "factors": [1.5], "chances": [1]}]}
    shop = FlexibleJobShop([job | {"sublots": [40, 10, 20]}], uncertainty=slower)
    result = shopsched.solve(shop, "search", risk="mean", iterations=500, workers=1)
    assert 150 < result.bound <= result.objective == 225


def test_the_models_are_typeset():
    for name in ("milp", "cpsat"):
        page = markdown(shopsched.formulate(EXAMPLE, name, risk="p90"))
        assert "The chance constraint" in page


@pytest.mark.parametrize(
    ("instance", "arguments", "message"),
    [
        (EXAMPLE, {"risk": "p100"}, "give mean, a percentile"),
        (EXAMPLE, {"risk": "mean", "method": "beam"}, "cannot honour --risk"),
        ("factory", {"risk": "mean", "method": "cpsat"}, "cannot honour calendars"),
        ("burn-in", {"risk": "mean"}, "--risk is for"),
    ],
)
def test_bad_usage_is_named(instance, arguments, message):
    with pytest.raises(InputError, match=message):
        shopsched.solve(instance, **arguments)
