"""The flexible job shop's search for the makespan of large shops."""

import numpy as np
import pytest

import shopsched
from shopsched.heuristics.flexible_job_shop.graph import Layout, load_graph
from shopsched.heuristics.flexible_job_shop.large.projection import Projection
from shopsched.heuristics.flexible_job_shop.large.smoothing import Smoothing
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.runtime.random import new_state

GO = np.zeros(1, np.uint8)


def checked_makespan(layout, decisions):
    graph = layout.new_graph()
    load_graph(graph, *decisions)
    schedule = layout.shop.to_schedule(layout.plan_of(graph))
    verdict = shopsched.check(layout.shop.instance, schedule, time_limit=0)
    assert verdict.valid
    return verdict.objective


def packed_shop(machines, steps, seed):
    """Jobs cut from a schedule in which no machine and no job ever waits, and its length."""
    rng = np.random.default_rng(seed)
    times = rng.integers(20, 100, steps).tolist()
    routes = np.array([rng.permutation(machines) for _ in times]).T.tolist()
    jobs = [[{f"M{m}": time} for m, time in zip(route, times, strict=True)] for route in routes]
    return shopsched.FlexibleJobShop(jobs), sum(times)


def test_projection_finds_a_schedule_without_idle_time():
    shop, optimum = packed_shop(12, 30, 0)
    layout = Layout(ScaledShop(shop))
    projection = Projection(layout, layout.quickest_options(), 0, 0.3)
    projection.advance(50, 0.5, GO)
    assert checked_makespan(layout, projection.decisions) == optimum


@pytest.mark.parametrize("flexibility", [1, 4])
@pytest.mark.parametrize("operations", [1, 3, 25])
def test_both_legs_keep_every_rule_and_smoothing_knows_its_makespan(flexibility, operations):
    shop = shopsched.generate(
        "flexible-job-shop",
        jobs=20,
        machines=8,
        operations=operations,
        flexibility=flexibility,
        max_release=15,
    )
    layout = Layout(ScaledShop(shop))
    projection = Projection(layout, layout.quickest_options(), 0, 0.1)
    projection.advance(30, 0, GO)
    first = checked_makespan(layout, projection.decisions)
    smoothing = Smoothing(layout, projection.decisions, np.ones(8), 2, new_state(0))
    for stage in np.linspace(0, 1, 5):
        smoothing.advance(40, stage, GO)
        assert checked_makespan(layout, smoothing.decisions) == smoothing.best_value
    assert smoothing.best_value < first or operations < 25


@pytest.mark.parametrize("flexibility", [1, 3])
def test_the_search_of_a_large_shop_repeats_and_beats_dispatching(flexibility):
    shop = shopsched.generate("flexible-job-shop", jobs=40, machines=40, flexibility=flexibility)
    one, two = (shopsched.solve(shop, "search", iterations=6000, workers=2) for _ in range(2))
    assert one.schedule == two.schedule
    assert one.objective < 0.93 * shopsched.solve(shop, "dispatch").objective
