import itertools

import pytest

import shopsched
from tests.support import benchmark
from tests.support.tiny import PLAIN_TERMS, case


def test_the_result_names_its_sources_and_keeps_their_history():
    result = shopsched.solve("brackets")
    assert (result.objective, result.bound, result.gap, result.status) == (11, 11, 0, "optimal")
    assert result.found_by == "search"
    assert result.bounds[result.proved_by] == 11
    assert result.history[-1][1:3] == (11, 11)
    for before, after in itertools.pairwise(result.history):
        assert before.seconds <= after.seconds and before.bound <= after.bound
        assert before.objective is None or after.objective <= before.objective


@pytest.mark.parametrize(
    "name, optimum",
    [
        ("flexible-job-shop/mk01.fjs", 40),
        ("flexible-job-shop/kacem3.fjs", 7),
        ("job-shop/ft06.txt", 55),
    ],
)
def test_published_optima_are_proven(name, optimum):
    result = shopsched.solve(benchmark(name), time_limit=60)
    assert (result.objective, result.status) == (optimum, "optimal")


@pytest.mark.parametrize("workers", [1, 3])
def test_any_number_of_workers_ends_in_a_proof(workers):
    assert shopsched.solve("brackets", workers=workers).status == "optimal"


def test_search_leaves_no_needless_idle_time():
    shop = shopsched.read("workshop")
    rows = shopsched.solve(shop, "search", iterations=500).schedule
    releases = {job.name: job.release for job in shop.jobs}
    for row in rows:
        ends = [r.end for r in rows if r.job == row.job or r.machine == row.machine]
        assert row.start == releases[row.job] or row.start in ends


def test_progress_is_reported_while_it_runs():
    seen = []
    result = shopsched.solve("workshop", "search", time_limit=1.5, progress=seen.append)
    assert seen and seen[-1].bound <= result.objective


@pytest.mark.parametrize("method", ["auto", "milp", "cpsat"])
@pytest.mark.parametrize("term", PLAIN_TERMS)  # the others are tested on real shops
def test_each_term_agrees_with_enumeration(method, term):
    for seed in range(4):
        shop, optimum = case("flexible-job-shop", seed, kind="plain", objective=term)
        result = shopsched.solve(shop, method)
        assert (result.objective, result.status) == (optimum, "optimal")


@pytest.mark.parametrize(
    "objective, optimum",
    [
        ("weighted_tardiness", 12),
        ("weighted_completion", 57),
        ("makespan=0.4,total_workload=0.3,max_workload=0.3", 14),
    ],
)
def test_the_examples_other_optima(objective, optimum):
    result = shopsched.solve("brackets", objective=objective)
    assert (result.objective, result.status) == (optimum, "optimal")
