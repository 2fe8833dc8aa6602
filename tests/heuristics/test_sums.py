"""The flexible job shop's search for sums over jobs."""

import random

import numpy as np
import pytest

import shopsched
from shopsched.heuristics.flexible_job_shop.graph import Layout, load_graph
from shopsched.heuristics.flexible_job_shop.sums.annealing import Annealing, unit_heat
from shopsched.heuristics.flexible_job_shop.sums.lanes import tie_rate
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.runtime.random import new_state
from tests.support import benchmark, tiny

OBJECTIVES = [
    "weighted_tardiness",
    "weighted_completion",
    "tardy_jobs",
    "max_tardiness",
    "makespan=3,total_workload=2,max_workload=5,weighted_tardiness=1,tardy_jobs=7",
]


def dated(objective="weighted_tardiness", **sizes):
    sizes = {"max_release": 40, "max_weight": 4, "due_factor": 2} | sizes
    return shopsched.generate("flexible-job-shop", **sizes).replace(objective=objective)


def anneal_window(instance, first, last):
    """The change in cost that the window believes in, and the true one."""
    shop = ScaledShop(instance)
    layout, go = Layout(shop), np.zeros(1, np.uint8)
    graph = layout.new_graph()
    load_graph(graph, *layout.decisions(shop.first_plan()))
    before, heat = layout.plan_of(graph), unit_heat(layout)
    tie = 0 if shop.coefficients.makespan else tie_rate(shop, shop.job_ends(before))
    annealing = Annealing(
        layout, graph, np.full(shop.machine_count, 0.1), first, last, new_state(first)
    )
    annealing.begin(300, heat, heat / 10)
    annealing.advance(0, go)
    cost = annealing.best_cost
    annealing.advance(300, go)
    options, order = graph.option.copy(), graph.order.copy()
    options[annealing.nodes], order[first:last] = annealing.best
    load_graph(graph, options, order)
    after = layout.plan_of(graph)
    assert shopsched.check(instance, shop.to_schedule(after), time_limit=0).valid
    longer = layout.makespan(after) - layout.makespan(before)
    return annealing.best_cost - cost, shop.value(after) - shop.value(before) + tie * longer


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("flexibility", [1, 3])
def test_a_window_knows_its_effect_on_the_whole_shop(objective, flexibility):
    shop = dated(objective, jobs=14, machines=5, operations=8, flexibility=flexibility)
    changes = [anneal_window(shop, *ranks) for ranks in [(0, 112), (0, 50), (30, 70), (111, 112)]]
    assert changes[0][1] < 0
    for believed, true in changes:
        assert believed == pytest.approx(true, abs=0.01)


@pytest.mark.parametrize("objective", OBJECTIVES[:2])
def test_jobs_that_share_a_lane_never_make_a_change_look_better_than_it_is(objective):
    shop = dated(objective, jobs=200, machines=4, max_release=1200)
    for first in (0, 200, 500):
        believed, true = anneal_window(shop, first, first + 100)
        assert true <= believed + 0.01 < 0


def test_search_finds_the_enumerated_optimum_of_tiny_shops():
    for seed in range(40):
        rng = random.Random(seed)
        objective = {rng.choice(OBJECTIVES[:2]): 1, rng.choice(tiny.PLAIN_TERMS): rng.randint(1, 3)}
        shop = tiny.flexible_job_shop(rng, objective=objective)
        result = shopsched.solve(shop, "search", iterations=2000, workers=1)
        assert tiny.exact(result.objective) == tiny.flexible_optimum(shop), seed


def test_search_reaches_a_published_optimum_of_weighted_tardiness():
    shop = benchmark("weighted-tardiness/la16-wt13.json")
    assert shopsched.solve(shop, "search", iterations=20_000, workers=1).objective == 1169


@pytest.mark.parametrize("late", [False, True])
def test_among_equal_plans_the_shorter_is_chosen(late):
    shop = shopsched.generate("flexible-job-shop", jobs=6, machines=4, due_factor=50)
    if late:  # by a job that meets no other, so the optimum is plain at once
        jobs = [*shop.jobs, {"name": "Late", "operations": [{"Own": 5}], "due": 1}]
        shop = shopsched.FlexibleJobShop(jobs)
    shortest = shopsched.solve(shop, "cpsat", workers=1)
    shop = shop.replace(objective="weighted_tardiness")
    result = shopsched.solve(shop, "search", iterations=3000, workers=1)
    assert (result.objective, result.metrics["makespan"]) == (4 * late, shortest.objective)


def test_a_large_shop_repeats_and_ends_well_below_the_dispatch_rules():
    shop = dated(jobs=150, machines=8, max_release=1000)
    one, two = (shopsched.solve(shop, "search", iterations=3000, workers=2) for _ in range(2))
    assert one.schedule == two.schedule
    rules = ("spt", "edd", "mdd", "odd", "priority")
    best = min(shopsched.solve(shop, "dispatch", params={"rule": r}).objective for r in rules)
    assert one.objective < 0.75 * best
    again = shopsched.solve(shop, "search", iterations=300, workers=1, warm_start=one.schedule)
    assert again.objective <= one.objective


def test_two_workers_repeat_their_result():
    shop = dated(jobs=15, machines=8)
    one, two = (shopsched.solve(shop, "search", iterations=4000, workers=2) for _ in range(2))
    assert one.schedule == two.schedule


@pytest.mark.parametrize("term", ["tardy_jobs", "max_tardiness"])
def test_search_meets_the_model_on_late_jobs_and_the_largest_tardiness(term):
    for seed in range(4):
        shop = dated(term, jobs=6, machines=3, due_factor=1.4, max_release=5, seed=seed)
        proven = shopsched.solve(shop, "cpsat", workers=1)
        found = shopsched.solve(shop, "search", iterations=20_000, workers=1)
        assert (proven.status, proven.objective) == ("optimal", found.objective)
        assert found.objective > 0
