import numpy as np
import pytest

import shopsched
from shopsched.bounds.flexible_job_shop.instant import instant_bounds
from shopsched.heuristics.flexible_job_shop import search
from tests.support import bare_run, benchmark


@pytest.mark.parametrize(
    "objective", ["makespan", "makespan=4,total_workload=3,max_workload=3", "weighted_completion"]
)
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
    graph, size = explorer._graph, run.shop.size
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
