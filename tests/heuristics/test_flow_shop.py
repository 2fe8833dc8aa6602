import csv
import random

import numpy as np
import pytest

import shopsched
from shopsched.heuristics.flow_shop import greedy, neh
from shopsched.heuristics.flow_shop.beam import Beam
from shopsched.runtime.random import new_state
from shopsched.solving.lifecycle import scaled
from tests.support import benchmark
from tests.support.tiny import case, exact, flow_makespan

GO = np.zeros(1, np.uint8)


def order_of(shop, method, **options):
    return shopsched.solve(shop, method, **options).details["order"]


def test_neh_and_the_five_orders_give_the_published_values_on_all_of_taillard():
    with benchmark("flow-shop/taillard.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 120
    for row in rows:
        shop = scaled(shopsched.read(row["name"]))
        assert shopsched.catalogue()[row["name"]].best_known == int(row["best_known"])
        for index in neh.INDICES:
            order = neh.insertion_order(shop, neh.coefficients_of(shop, index), GO)
            assert shop.makespan(order) == int(row[index]), (row["name"], index)


def test_combined_reports_each_order_and_takes_the_users_own():
    result = shopsched.solve("ta001", "combined")
    assert result.objective == min(result.details["orders"].values()) == 1279
    assert len(result.details["orders"]) == 5
    assert (
        shopsched.solve("ta001", "combined", params={"coefficients": "1,1,1,1,1"}).objective == 1286
    )
    with pytest.raises(shopsched.InputError, match="2 coefficients for 5 machines"):
        shopsched.solve("ta001", "combined", params={"coefficients": [1, 2]})


@pytest.mark.parametrize("method", ["neh", "rajendran"])
@pytest.mark.parametrize("longest", [9, 10**5, 10**10])  # one for each width of integer
def test_accelerated_insertion_is_plain_insertion(method, longest):
    shop = shopsched.generate("flow-shop", jobs=19, machines=4, max_time=longest, seed=77777777)
    weights = [1, 1, 1, 1] if method == "neh" else [4, 3, 2, 1]
    order = []
    for job in sorted(shop.jobs, key=lambda job: -np.dot(job.times, weights)):
        first = max(1, (len(order) + 1) // 2) if method == "rajendran" else 1
        trials = [[*order[: k - 1], job, *order[k - 1 :]] for k in range(first, len(order) + 2)]
        order = min(trials, key=lambda jobs: flow_makespan([each.times for each in jobs]))
    assert order_of(shop, method) == [job.name for job in order]


@pytest.mark.parametrize("seed", range(25))
def test_johnson_is_optimal_on_two_machines(seed):
    shop, optimum = case("flow-shop", seed, machines=2)
    result = shopsched.solve(shop, "johnson")
    assert (exact(result.objective), result.status) == (optimum, "optimal")


@pytest.mark.parametrize(
    "method, initials",
    [
        ("palmer", "EABCD"),  # slopes 2, 1, -1, -5, 5
        ("gupta", "BEACD"),  # 1/11, 1/10, -1/11, -1/6, 1/10
        ("key-job", "BEACD"),  # Atlas is the longest; Brochure and Essay end longer than they begin
        ("wsh", "EABCD"),  # 42/20, 27/13, 33/17, 25/15, 41/18
        ("ra", "BEACD"),  # (38, 42), (25, 27), (35, 33), (35, 25), (31, 41)
        ("sl", "BDEAC"),  # the last machine idles 10, 0, 4, 0, 0
    ],
)
def test_the_rules_order_the_print_line_as_worked_out_on_paper(method, initials):
    assert "".join(name[0] for name in order_of("print-line", method)) == initials


@pytest.mark.parametrize("name", ["ta003", "ta014"])
def test_each_refinement_is_at_least_as_good(name):
    value = {m: shopsched.solve(name, m).objective for m in ("ra", "racs", "raes", "sl", "swh")}
    assert value["raes"] < value["racs"] < value["ra"] and value["swh"] <= value["sl"]
    times = {job.name: job.times for job in shopsched.read(name).jobs}
    rows = [times[job] for job in order_of(name, "raes")]
    swaps = ([*rows[:k], rows[k + 1], rows[k], *rows[k + 2 :]] for k in range(len(rows) - 1))
    assert min(map(flow_makespan, swaps)) >= value["raes"]


def test_iterated_greedy_keeps_true_makespans_and_ends_at_local_optima():
    shop = scaled(shopsched.generate("flow-shop", jobs=15, machines=7, seed=424242))
    state = greedy.new_greedy(shop, new_state(1))
    state.current[:] = state.best[:] = np.arange(15)
    state.values[:] = shop.makespan(state.best)
    for _ in range(5):
        greedy.iterate(state, 3, GO)
        assert [shop.makespan(state.current), shop.makespan(state.best)] == state.values.tolist()
    order = state.best.tolist()
    for job in order:
        rest = [other for other in order if other != job]
        assert min(shop.makespan([*rest[:k], job, *rest[k:]]) for k in range(15)) == state.values[1]


@pytest.mark.parametrize("seed", range(10))
def test_a_beam_wide_enough_is_exhaustive(seed):
    instance, optimum = case("flow-shop", seed, kind="plain")
    shop = scaled(instance)
    beam = Beam(shop.time, 720, random.Random(seed).random())
    while not beam.ended:
        beam.advance(500, 10**6, GO)
    assert shop.makespan(beam.order()) == optimum
