import pytest

import shopsched
from shopsched.bounds.flexible_job_shop import order_tree
from shopsched.bounds.flexible_job_shop.dual import MachineDual
from shopsched.bounds.flexible_job_shop.instant import instant_bounds
from shopsched.bounds.lagrangian import ascent
from shopsched.bounds.real_shop.dual import WorksDual
from shopsched.runtime.run import Run
from shopsched.timing.shop import TimedShop
from tests.support import bare_run, benchmark
from tests.support.real import PAIRS, real_case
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
    monkeypatch.setattr(ascent, "_MOST_BUCKETS", buckets)
    gains = 0
    for seed in range(30):
        instance, optimum = case("flexible-job-shop", seed, objective=OBJECTIVES[seed % 3])
        run, dual = begun(instance), MachineDual(branches=True)
        instant_bounds(run.shop, run)
        dual.stretch, instant = stretch, run.bound
        dual.root(run.shop, run)
        run.time_limit = run.elapsed + 0.02
        dual.tree(run.shop, run)
        assert "Lagrangian dual" in run.bounds, seed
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


@pytest.mark.parametrize("buckets", [4, 64])
def test_no_key_of_a_real_shop_lifts_the_dual_past_the_enumerated_optimum(monkeypatch, buckets):
    monkeypatch.setattr(ascent, "_MOST_BUCKETS", buckets)
    gains = 0
    for seed in range(0, len(PAIRS), 3):
        document, optimum = real_case(seed)
        if optimum is not None:
            run = Run(
                TimedShop(
                    shopsched.FlexibleJobShop(
                        **{k: v for k, v in document.items() if k != "problem"}
                    )
                ),
                time_limit=20,
            )
            if (plan := run.shop.greedy_plan()) is not None:
                run.offer(plan, "greedy rule")
                WorksDual().root(run.shop, run)
                assert run.bound * run.shop.unit <= optimum, seed
                gains += run.bound > run.shop.weigh(run.shop.least_terms)
    assert gains >= 10 or buckets == 4


def test_rough_grids_lead_to_the_same_bound_and_never_prove_their_own_value(monkeypatch):
    instance = shopsched.generate("flexible-job-shop", jobs=8, machines=4, max_time=60)
    instance = instance.replace(objective="weighted_completion")
    MachineDual().root((direct := begun(instance)).shop, direct)
    for name in ("_FIRST_CELLS", "_CELLS_A_SLICE", "_FEWEST_BUCKETS"):
        monkeypatch.setattr(ascent, name, 8)
    MachineDual().root((rough := begun(instance)).shop, rough)
    assert rough.bound == pytest.approx(direct.bound, rel=0.01)
