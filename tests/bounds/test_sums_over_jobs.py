import pytest

import shopsched
from shopsched.bounds.flexible_job_shop import order_tree
from shopsched.bounds.flexible_job_shop.dual import MachineDual
from shopsched.bounds.flexible_job_shop.instant import instant_bounds
from shopsched.bounds.lagrangian import dual as shared
from tests.support import bare_run, benchmark
from tests.support.tiny import case, flexible_optimum

OBJECTIVES = (
    "weighted_tardiness",
    "weighted_completion",
    "weighted_tardiness=2,weighted_completion=0.5,makespan,total_workload=0.3,max_workload",
)


def begun(instance):
    run = bare_run(instance)
    run.offer(run.shop.first_plan(), "greedy rule")
    return run


@pytest.mark.parametrize("stretch, buckets", [(0, 64), (1.1, 3), (1.1, 64)])
def test_the_dual_and_its_tree_stay_below_the_enumerated_optimum(monkeypatch, stretch, buckets):
    monkeypatch.setattr(shared, "_MOST_BUCKETS", buckets)
    gains = 0
    for seed in range(30):
        instance, optimum = case("flexible-job-shop", seed, objective=OBJECTIVES[seed % 3])
        run, dual = begun(instance), MachineDual()
        instant_bounds(run.shop, run)
        dual.stretch, instant = stretch, run.bound
        dual.root(run.shop, run)
        run.time_limit = run.elapsed + 0.02
        dual.tree(run.shop, run)
        assert "Lagrangian dual" in run.bounds and not run._discredited, seed
        assert run.bound * run.shop.unit <= optimum, seed
        gains += run.bound > instant
    assert gains >= 5 or buckets == 3 or not stretch


def test_the_order_tree_alone_finds_and_proves_the_enumerated_optimum():
    for seed in range(60):
        instance = case("flexible-job-shop", seed, objective=OBJECTIVES[seed % 3])[0]
        jobs = [
            {"operations": [dict([min(times.items())]) for times in job.operations]}
            | {"release": job.release, "due": job.due, "weight": job.weight}
            for job in instance.jobs
        ]
        run = begun(instance := instance.replace(jobs=jobs))
        assert order_tree.suits(run.shop)
        order_tree.OrderTree(run.shop).prove(run.shop, run)
        assert run.closed and run.value * run.shop.unit == flexible_optimum(instance), seed
        assert not shopsched.check(instance, run.shop.to_schedule(run.plan)).violations


@pytest.mark.parametrize("name, optimum", [("la01", 2299), ("la05", 1878), ("la17", 899)])
def test_the_order_tree_reaches_published_optima(name, optimum):
    run = begun(shopsched.read(benchmark(f"weighted-tardiness/{name}-wt13.json")))
    run.time_limit = 120
    order_tree.OrderTree(run.shop).prove(run.shop, run)
    assert run.value == run.bound == optimum
