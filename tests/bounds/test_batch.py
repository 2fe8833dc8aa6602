import pytest

import shopsched
from shopsched.bounds.batch import pricing
from shopsched.bounds.batch.columns import column_generation
from shopsched.bounds.batch.large_jobs import large_jobs
from shopsched.bounds.batch.recombination import recombine
from shopsched.runtime.run import Run
from shopsched.solving.lifecycle import checked, scaled
from tests.support import bare_run, benchmark
from tests.support.tiny import case


@pytest.mark.parametrize("prover", [column_generation, large_jobs, recombine])
def test_no_prover_passes_the_optimum_and_its_plans_are_valid(prover):
    for seed in range(60):
        instance, optimum = case("batch", seed)
        run = bare_run(instance)
        run.offer(run.shop.first_plan(), "greedy rule")
        prover(run.shop, run)
        assert run.bound * run.shop.unit <= optimum <= run.value * run.shop.unit, seed
        for plan in (run.plan, *run.suggestions):
            checked(run.shop, plan, "the test")


class Impatient(Run):
    looks = 0

    @property
    def over(self):
        self.looks -= 1
        return self.looks < 0


def test_column_generation_is_valid_when_stopped_early_or_coarsened(monkeypatch):
    shop = scaled(shopsched.generate("batch", jobs=45))
    runs = [Impatient(shop, time_limit=60) for _ in range(4)]
    for run, looks in zip(runs, (1000, 1, 4, 1000), strict=True):
        run.looks = looks
        if run is runs[-1]:
            monkeypatch.setattr(pricing, "GRID", 20)
        column_generation(shop, run)
        assert 0 < run.bound <= runs[0].bound
    assert runs[0].bound > shopsched.lower_bound(shop.instance, time_limit=0).bounds["equation 8"]


def test_equation_8_is_as_printed():
    shop = shopsched.BatchShop([(8, 30), (9, 60), (9, 20), (9, 25), (5, 4)], [10, 25, 65])
    # The two large jobs have an area of 780 on a capacity of 65; with the next, 1185 on 90.
    assert shopsched.lower_bound(shop, time_limit=0).bounds["equation 8"] == 14


def test_the_large_jobs_alone_can_decide_the_makespan():
    shop = shopsched.BatchShop([(10, 40)] * 3 + [(1, 1)] * 20, [10, 65, 65])
    run = bare_run(shop)
    large_jobs(run.shop, run)
    assert run.bounds == {"large jobs": 20}


@pytest.mark.parametrize(
    "name, optimum",
    [("20B-10-p1s1", 54), ("20B-10-p2s2", 25), ("50B-10-p1s3", 95), ("100B-10-p2s1", 29)],
)
def test_the_known_optima_are_proven(name, optimum):
    result = shopsched.solve(benchmark(f"batch/trindade-{name}_1.json"))
    assert (result.status, result.objective) == ("optimal", optimum)
