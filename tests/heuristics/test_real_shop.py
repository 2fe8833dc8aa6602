"""The search and the dispatch rules on real shops."""

import csv

import numpy as np
import pytest

import shopsched
from shopsched.heuristics.real_shop.walker import Walker
from shopsched.runtime.random import new_state
from shopsched.timing.data import pack
from shopsched.timing.shop import TimedShop
from tests.support import DATA
from tests.support.real import PAIRS, is_valid, real_case

RULES = ["fcfs", "spt", "lpt", "mwr", "priority", "edd", "mdd", "odd"]


def search(shop, iterations=20_000):
    return shopsched.solve(shop, "search", iterations=iterations, workers=1)


def works(jobs=25, **changes):
    return shopsched.generate("flexible-job-shop", works=True, jobs=jobs, machines=9).replace(
        **changes
    )


@pytest.mark.parametrize("part", range(3))
def test_search_finds_tiny_optima_with_every_pair_of_keys(part):
    for seed in range(part, len(PAIRS), 3):
        document, optimum = real_case(seed)
        result = search(document)
        assert result.objective == optimum, seed
        if optimum is not None:
            assert is_valid(document, [row[:5] for row in result.schedule]) == optimum, seed


def test_search_reaches_the_listed_optima():
    for row in csv.DictReader((DATA / "shops" / "expected.csv").read_text().splitlines()):
        objective = search(DATA / "shops" / row["file"], 50_000).objective
        assert str(objective or "infeasible") == row["optimum"], row["file"]
    assert search("factory").objective == 12


@pytest.mark.parametrize("objective", ["weighted_tardiness", "makespan=1,total_setup=2"])
def test_timing_from_a_checkpoint_equals_timing_from_the_start(objective):
    shop = TimedShop(works(objective=objective))
    walker = Walker(shop, pack(shop), new_state(0), np.zeros(1, np.uint8))
    walker.start_from(shop.first_plan())
    for _ in range(20):
        walker.anneal(300, 0.2)
        kept = walker.listing.kept[: shop.size]
        plan = shop.timed(walker.listing.kept_order.astype(int), [kept["option"]])
        assert plan[1].tolist() == kept["start"].tolist()
        assert shop.value(plan) == walker.score["value"]
    assert shop.is_feasible(plan)


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_gives_a_valid_schedule_that_search_beats(rule):
    shop = works()
    result = shopsched.solve(shop, "dispatch", params={"rule": rule})
    assert shopsched.check(shop, result, time_limit=0).objective == result.objective
    assert search(shop, 3000).objective < result.objective


def test_a_rule_chooses_among_what_can_start_first():
    def order(rule):
        jobs = [
            {"name": "long", "operations": [{"A": 5}], "due": 6},
            {"name": "short", "operations": [{"A": 1}], "due": 20},
            {"name": "later", "operations": [{"A": 1}], "due": 1, "release": 4},
        ]
        shop = shopsched.FlexibleJobShop(jobs, calendars=[{"closed": [[0, 2]]}])
        rows = shopsched.solve(shop, "dispatch", params={"rule": rule}).schedule
        return [row.job for row in sorted(rows, key=lambda row: row.start)]

    assert order("edd") == ["long", "later", "short"]
    assert order("spt") == ["short", "long", "later"]


def test_hard_limits_are_met_in_a_shop_too_large_for_luck():
    """The limits come from a schedule, so there is one."""
    shop, rng = works(40), np.random.default_rng(0)
    rows = {row[:2]: row for row in search(shop, 2000).schedule}
    jobs = []
    for job in shop.jobs:
        operations = []
        for k, each in enumerate(job.long_operations, 1):
            row, more = rows[job.name, k], {}
            if rng.random() < 0.02:
                more["fixed"] = {"machine": row.machine, "start": row.start}
            elif k > 1 and rng.random() < 0.1:
                more["max_lag"] = row.start - rows[job.name, k - 1].end + 1500
            operations.append({"times": each.times, "needs": each.needs, **more})
        deadline = row.end + 1500 if rng.random() < 0.3 else None
        keys = {key: getattr(job, key) for key in ("name", "release", "due", "weight", "family")}
        jobs.append({**keys, "operations": operations, "deadline": deadline})
    assert search(shop.replace(jobs=jobs), 200_000).status == "feasible"


def test_search_finds_the_optimum_of_a_no_wait_job_shop():
    plain = shopsched.generate("flexible-job-shop", jobs=5, machines=4, flexibility=1, seed=3)
    jobs = [[{"times": each, "max_lag": 0} for each in job.operations] for job in plain.jobs]
    exact = shopsched.solve(plain.replace(jobs=jobs), "cpsat")
    assert exact.status == "optimal"
    assert search(exact.instance, 100_000).objective == exact.objective


@pytest.mark.parametrize("seed", range(4))
def test_tabu_search_reaches_what_cpsat_proves_with_setups_lags_and_assembly(seed):
    rng = np.random.default_rng(seed)
    plain = shopsched.generate("flexible-job-shop", jobs=4, machines=4, flexibility=2, seed=seed)
    jobs = [
        [
            {"times": each, "after": [[], [], [1], [2, 3]][k], "lag": int(rng.integers(3))}
            for k, each in enumerate(job.operations)
        ]
        for job in plain.jobs
    ]
    pairs = [(a.name, b.name) for a in plain.jobs for b in plain.jobs if seed % 2]
    setups = [{"from": a, "to": b, "time": int(rng.integers(8))} for a, b in pairs]
    shop = plain.replace(jobs=jobs, setups=setups, transport=[{"time": seed // 2}])
    exact = shopsched.solve(shop, "cpsat")
    assert (exact.status, exact.objective) == ("optimal", search(shop).objective)


def test_search_repeats_itself():
    first, second = (shopsched.solve(works(), "search", iterations=4000, workers=2) for _ in "ab")
    assert first.schedule == second.schedule


@pytest.mark.parametrize("method", ["beam", "ga", "spt"])
def test_a_method_for_the_plain_shop_refuses_by_name(method):
    with pytest.raises(
        shopsched.InputError, match=r"cannot honour calendars, setups.*use the method"
    ):
        shopsched.solve("factory", method)
