import numpy as np
import pytest

import shopsched
from shopsched.bounds.flexible_job_shop.instant import instant_bounds
from shopsched.heuristics.flexible_job_shop import search
from tests.support import bare_run, benchmark


@pytest.mark.parametrize("objective", ["makespan", "makespan=4,total_workload=3,max_workload=3"])
@pytest.mark.parametrize("flexibility", [1, 4])
def test_moves_keep_the_graph_acyclic_and_its_heads_exact(objective, flexibility):
    shop = shopsched.generate(
        "flexible-job-shop",
        jobs=8,
        machines=4,
        operations=6,
        flexibility=flexibility,
        max_release=20,
    )
    run = bare_run(shop.replace(objective=objective))
    instant_bounds(run.shop, run)
    explorer = search.searchers(run.shop, run)(0)
    graph, size = explorer._local._graph, run.shop.size
    for _ in range(200):
        explorer.share(0)
        explorer.work(7)
        plan = np.array([graph.option, (graph.end - graph.time)[:size]])
        assert np.array_equal(run.shop.compact(plan), plan)
        assert np.array_equal(graph.rank[graph.order], np.arange(size))
        assert np.array_equal(graph.load, run.shop.workloads(plan[0]))


@pytest.mark.parametrize(
    "name, optimum", [("flexible-job-shop/mk04.fjs", 60), ("job-shop/orb07.txt", 397)]
)
def test_search_comes_within_two_percent_of_published_optima(name, optimum):
    result = shopsched.solve(benchmark(name), "search", iterations=100_000, workers=1)
    assert optimum <= result.objective <= optimum * 1.02


def test_spt_adds_the_load_so_far_to_each_time():
    shop = shopsched.FlexibleJobShop([[{"A": 2, "B": 3}], [{"A": 2, "B": 3}], [{"A": 2, "B": 3}]])
    assert [row.machine for row in shopsched.solve(shop, "spt").schedule] == ["A", "B", "A"]


def test_spt_has_the_papers_total_workload_on_the_8x8_case():
    result = shopsched.solve(benchmark("flexible-job-shop/kacem8x8.fjs"), "spt")
    assert result.metrics["total_workload"] == 91


@pytest.mark.parametrize(
    "rule, order",
    [
        ("fcfs", "ABC"),
        ("spt", "BCA"),
        ("LPT", "ACB"),
        ("mwr", "CAB"),
        ("priority", "BAC"),
        ("edd", "CAB"),
        ("mdd", "ABC"),
        ("odd", "CAB"),
        ("M_SPT", "BCA"),
        ("m_eet", "BCA"),
        ("m_lwr", "BAC"),
        ("M_PT/TOT", "CAB"),
    ],
)
def test_each_rule_orders_one_machine_as_defined(rule, order):
    jobs = [
        {"name": "A", "operations": [{"Saw": 5}], "due": 6, "weight": 2},
        {"name": "B", "operations": [{"Saw": 1}], "due": 9, "weight": 3},
        {"name": "C", "operations": [{"Saw": 3}, {"Oven": 20}], "due": 4, "weight": 1},
    ]
    rows = shopsched.solve(
        shopsched.FlexibleJobShop(jobs), "dispatch", params={"rule": rule}
    ).schedule
    found = "".join(r.job for r in sorted(rows, key=lambda r: r.start) if r.machine == "Saw")
    assert found == order or (rule == "M_PT/TOT" and found == "CBA")  # A and B tie there


def test_a_due_date_rule_needs_due_dates():
    with pytest.raises(shopsched.InputError, match="needs due dates"):
        shopsched.solve("workshop", "dispatch", params={"rule": "edd"})


@pytest.mark.parametrize("rule", ["m_spt", "m_eet", "m_lwr", "m_pt_tot"])
def test_a_beam_is_no_worse_than_its_rule_alone(rule):
    params = {"b": 3, "f": 4, "local_rule": rule, "global_rule": rule}
    beam = shopsched.solve("workshop", "beam", params=params)
    assert (
        beam.objective <= shopsched.solve("workshop", "dispatch", params={"rule": rule}).objective
    )


@pytest.mark.parametrize("params", [{"b": 0}, {"f": "wide"}, {"local_rule": "m_xyz"}])
def test_bad_parameters_are_refused(params):
    with pytest.raises(shopsched.InputError):
        shopsched.solve("brackets", "beam", params=params)
