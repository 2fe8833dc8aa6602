"""Running plans and rules: against enumeration, known moments, the checker and each other."""

import json
import math
import os
import signal

import numpy as np
import pytest

import shopsched
from shopsched import FlexibleJobShop, InputError
from shopsched.simulation.dispatch_rules import RULES, policies_of
from shopsched.simulation.environment import environment_of_plan
from shopsched.simulation.runners import EventRunner, PlanRunner
from shopsched.simulation.simulator import Simulator
from shopsched.timing.shop import TimedShop
from tests.support import DATA
from tests.support.real import is_valid, real_shop
from tests.support.uncertain import figure, outcomes, plan_of, uncertain_shop

EXAMPLE = DATA / "examples/uncertain.json"
SEEDS = int(os.environ.get("SHOPSCHED_TEST_SEEDS", 210))
TROUBLE = {
    "times": [{"distribution": "lognormal", "cv": 0.5}],
    "breakdowns": [{"machines": ["A"], "mean_up": 6, "mean_repair": 2}],
    "rework": [{"machines": ["B"], "chance": 0.2}],
}


def some_plan(shop):
    """One that needs no compiled code, if hard limits allow."""
    scaled = TimedShop(shop)
    plan = scaled.greedy_plan()
    return None if plan is None else scaled.to_schedule(plan)


def simulated(jobs, runs=40_000, **keys):
    shop = FlexibleJobShop(jobs, **keys)
    return shopsched.simulate(shop, some_plan(shop), runs=runs)


def agrees(estimate, value):
    return abs(estimate.mean - value) <= 2 * estimate.half_width + 1e-9


def test_a_plans_figures_are_those_of_enumeration():
    for seed in range(12):
        document = uncertain_shop(seed)
        plan = some_plan(shopsched.read(document))
        pairs = list(outcomes(document, plan_of(plan)))
        found = shopsched.simulate(document, plan, runs=20_000, seed=seed).objective
        assert agrees(found, figure(pairs, "mean")), seed
        assert figure(pairs, "p88") - 1e-9 <= found.p90 <= figure(pairs, "p92") + 1e-9, seed


def test_the_intervals_cover_the_truth_95_times_in_100():
    document = json.loads(EXAMPLE.read_text())
    shop = shopsched.read(document)
    plan = some_plan(shop)
    truth = figure(list(outcomes(document, plan_of(plan))), "mean")
    found = [shopsched.simulate(shop, plan, runs=200, seed=s, workers=1) for s in range(400)]
    covered = sum(abs(f.objective.mean - truth) <= f.objective.half_width for f in found)
    assert 368 <= covered <= 392  # three standard deviations about 380


@pytest.mark.parametrize(
    ("row", "mean", "variance", "median"),
    [
        ({"distribution": "lognormal", "cv": 0.5}, 1, 0.25, 1.25**-0.5),
        ({"distribution": "gamma", "cv": 0.5}, 1, 0.25, 0.918),
        ({"distribution": "gamma", "cv": 2**0.5}, 1, 2, 0.455),  # chi-square of one degree
        ({"distribution": "uniform", "cv": 0.5}, 1, 0.25, 1),
        ({"distribution": "exponential"}, 1, 1, math.log(2)),
        ({"distribution": "triangular", "low": 1, "likely": 1, "high": 4}, 2, 0.5, 4 - 4.5**0.5),
    ],
)
def test_each_distribution_has_its_moments(row, mean, variance, median):
    found = simulated([[{"M": 2.5}]], 100_000, uncertainty={"times": [row]}).objective
    assert agrees(found, 2.5 * mean)
    assert 100_000 * (found.half_width / 1.96) ** 2 == pytest.approx(6.25 * variance, rel=0.05)
    assert found.p50 == pytest.approx(2.5 * median, rel=0.02)


@pytest.mark.parametrize("mean_up", [40, 0.01])
def test_repairs_lengthen_an_operation_and_are_no_work(mean_up):
    rows = {"breakdowns": [{"mean_up": mean_up, "mean_repair": mean_up / 4}]}
    found = simulated([[{"M": 20}]], uncertainty=rows)
    assert agrees(found.objective, 25)
    variance = 40_000 * (found.objective.half_width / 1.96) ** 2
    assert variance == pytest.approx(20 / mean_up * 2 * (mean_up / 4) ** 2, rel=0.1)
    assert found.metrics["total_workload"].mean == 20


@pytest.mark.parametrize(("back", "mean"), [(0, 3 + 4 / 0.8), (1, 1 + 6 / 0.8), (5, 7 / 0.8)])
def test_rework_repeats_as_far_back_as_it_says(back, mean):
    rows = {"rework": [{"machines": ["C"], "chance": 0.2, "back": back}]}
    assert agrees(simulated([[{"A": 1}, {"B": 2}, {"C": 4}]], uncertainty=rows).objective, mean)


def test_rework_waits_for_a_machine_that_has_gone_on():
    jobs = [{"operations": [{"A": 2}, {"B": 1}], "due": 3}, {"operations": [{"A": 10}], "due": 12}]
    rows = {"rework": [{"machines": ["B"], "chance": 0.08, "back": 1}]}
    first, second = simulated(jobs, uncertainty=rows).jobs
    assert (first.end.p90, first.end.p95, second.on_time) == (3, 15, 1)
    assert first.on_time == pytest.approx(0.92, abs=2 * first.on_time_half_width)


def test_a_job_that_ends_just_on_time_is_not_late_by_rounding():
    rows = {"times": [{"distribution": "discrete", "factors": [1.1], "chances": [1]}]}
    jobs = [{"operations": [{"M": 0.1}] * 30, "due": 3.3}]
    assert simulated(jobs, 16, uncertainty=rows).jobs[0].on_time == 1


def test_hard_limits_are_counted_and_not_enforced():
    late = {"times": {"B": 1}, "max_lag": 1}
    jobs = [{"operations": [{"B": 2}], "deadline": 3}, {"operations": [{"A": 2}, late]}]
    times = [{"jobs": ["J1"], "distribution": "discrete", "factors": [1, 2], "chances": [0.7, 0.3]}]
    found = simulated(jobs, uncertainty={"times": times})
    assert agrees(found.metrics["missed_deadlines"], 0.3)
    assert found.metrics["missed_max_lags"] == found.metrics["missed_deadlines"]
    assert found.jobs[0].on_time == pytest.approx(1 - found.metrics["missed_deadlines"].mean)


def test_an_operation_is_critical_as_often_as_its_chain_is_the_longest():
    times = [{"jobs": ["J1"], "distribution": "discrete", "factors": [1, 3], "chances": [0.7, 0.3]}]
    found = simulated([[{"A": 2}], [{"B": 3}, {"A": 1}], [{"C": 1}]], uncertainty={"times": times})
    assert [row["share"] for row in found.critical] == pytest.approx([0.3, 0.7, 1, 0], abs=0.01)


def test_both_ways_to_run_a_plan_agree_on_real_shops():
    compared = 0
    for seed in range(SEEDS):
        shop = shopsched.read(real_shop(seed) | {"uncertainty": TROUBLE})
        if (plan := some_plan(shop)) is None:
            continue
        simulator = Simulator(TimedShop(shop))
        sequence, sampler = simulator.sequence(plan), simulator.sampler.seeded(seed)
        runners = (
            PlanRunner(simulator, sequence, sampler, 16),
            EventRunner(simulator, environment_of_plan(simulator.data, sequence), sampler, 16),
        )
        by_lanes, by_events = (runner(5, 16, lambda: True) for runner in runners)
        for ours, theirs in zip(by_lanes[1:], by_events[1:], strict=True):
            assert ours == pytest.approx(theirs), seed
        compared += 1
    assert compared > SEEDS / 2


def test_at_planned_times_plans_and_rules_keep_every_rule_of_a_real_shop():
    names = sorted(set(RULES) - {"replan", "round_robin"})
    for seed in range(SEEDS):
        document = real_shop(seed)
        for job in document["jobs"]:
            job.pop("deadline", None)
            for each in job["operations"]:
                each.pop("max_lag", None)
                each.get("fixed", {}).pop("start", None)
        simulator = Simulator(TimedShop(shop := shopsched.read(document)))
        [policy] = policies_of(names[seed % len(names)])
        plan, sampler = some_plan(shop), simulator.sampler.seeded(0)
        runner = EventRunner(simulator, policy.environment(simulator), sampler, 1)
        sample = runner(0, 1, lambda: True)
        decided = np.array([runner.env.tasks["option"], sample.starts[:, 0]], np.int64)
        schedule = simulator.shop.to_schedule(decided)
        objective = is_valid(document, [row[:5] for row in schedule])
        assert simulator.figures(sample, simulator.job_ends(sample))["objective"][0] == objective, (
            seed
        )
        assert sample.ends[:, 0].tolist() == [row.end for row in schedule], seed
        for given in (plan, schedule):
            again = PlanRunner(simulator, simulator.sequence(given), sampler, 16)(
                0, 1, lambda: True
            )
            assert (again.ends[:, 0] <= [row.end for row in given]).all(), seed


@pytest.mark.parametrize("rule", ["fcfs", "spt", "lpt", "mwr", "priority", "edd", "mdd", "odd"])
def test_with_nothing_uncertain_a_rule_is_the_method_dispatch(rule):
    shop = shopsched.generate("flexible-job-shop", jobs=8, flexibility=1, due_factor=1.5, seed=2)
    result = shopsched.solve(shop, "dispatch", params={"rule": rule})
    found = shopsched.simulate(shop, result, rule=rule, runs=2)
    assert found.rules[rule].jobs == found.jobs
    assert found.objective.mean == result.objective


def test_plan_rules_and_workers_all_meet_the_same_draws():
    shop = shopsched.generate("flexible-job-shop", jobs=6, flexibility=1, seed=1)

    def shortest(waiting):
        return waiting.time

    one, three = (
        shopsched.simulate(shop, some_plan(shop), rule="spt", cv=0.3, runs=3000, workers=workers)
        for workers in (1, 3)
    )
    assert one.to_dict() | {"seconds": 0} == three.to_dict() | {"seconds": 0}
    work = [outlook.metrics["total_workload"].mean for outlook in (one, one.rules["spt"])]
    assert work[0] == pytest.approx(work[1], rel=1e-12)
    rules = shopsched.simulate(shop, rule=["spt", shortest], cv=0.3, runs=20).rules
    assert rules["shortest"] == rules["spt"]


@pytest.mark.parametrize("name", ["print-line", "steel"])
def test_flow_shops_take_a_cv(name):
    shop = shopsched.read(name, **({"max_wait": "none"} if name == "steel" else {}))
    result = shopsched.solve(shop, "search", iterations=200, workers=1)
    assert shopsched.simulate(shop, result, cv=0, runs=2).objective.mean == result.objective
    varied = shopsched.simulate(shop, result, cv=0.3).objective
    assert varied.mean - varied.half_width > result.objective


def test_in_a_flow_shop_a_time_of_zero_keeps_its_place():
    shop = shopsched.FlowShop([[1, 5, 0], [1, 0, 3]])
    assert shopsched.simulate(shop, ["J1", "J2"], runs=2).objective.mean == 9


def test_a_fuzzy_job_ends_in_its_window_as_often_as_its_triangle_says():
    job = {"operations": [("M", (0, 2, 4))], "window": (1, 2), "tardiness_weight": 3}
    rows = [("J1", 1, "M", (0, 0, 0), (0, 2, 4))]
    found = shopsched.simulate(shopsched.FuzzyJobShop([job]), rows, runs=50_000)
    assert found.jobs[0].on_time == pytest.approx(3 / 8, abs=0.01)
    assert agrees(found.objective, 1 / 24 + 3 / 3)


def test_a_plan_runs_with_its_own_sublots():
    steps = [{"unit_times": {"A": 1}}, {"unit_times": {"B": 2}}]
    shop = FlexibleJobShop([{"operations": steps, "quantity": 70, "sublots": 4}])
    spans = {1: (10, 0, 10, 30), 2: (20, 10, 30, 70), 4: (40, 30, 70, 150)}
    rows = [
        {"job": "J1", "operation": k + 1, "machine": "AB"[k], "start": at[k], "end": at[k + 1]}
        | {"sublot": sublot, "quantity": pieces}
        for sublot, (pieces, *at) in spans.items()
        for k in range(2)
    ]
    found = shopsched.simulate(shop, rows, rule="spt", runs=2)
    assert found.objective.mean == found.rules["spt"].objective.mean == 150
    assert agrees(shopsched.simulate(shop, rows, cv=0.3).metrics["total_workload"], 210)


def test_ctrl_c_keeps_the_runs_so_far():
    def interrupt(done, count):
        if done:
            os.kill(os.getpid(), signal.SIGINT)

    plan = some_plan(shopsched.read(EXAMPLE))
    found = shopsched.simulate(EXAMPLE, plan, runs=10**10, progress=interrupt)
    assert found.interrupted
    assert found.jobs == shopsched.simulate(EXAMPLE, plan, runs=found.runs).jobs


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rule": "ssp"}, "unknown rule 'ssp'"),
        ({"rule": "edd"}, "needs due dates"),
        ({"rule": "replan"}, "is for arrivals"),
        ({"rule": "spt", "slice": 2}, "is for the rule round_robin"),
        ({"rule": "spt", "runs": 0}, "runs is 0"),
        ({"rule": lambda waiting: None}, "must return a number"),
        ({"rule": lambda waiting: 1 / 0}, "failed: ZeroDivisionError"),
        ({"plan": [("A", 1, "Booth", 0, 12)]}, "the plan is not valid"),
    ],
)
def test_bad_usage_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        shopsched.simulate(EXAMPLE, **arguments)


def test_rework_that_would_never_end_is_refused():
    with pytest.raises(InputError, match="over 10,000 times"):
        simulated([[{"M": 1}] * 20], uncertainty={"rework": [{"chance": 0.6, "back": 20}]})
