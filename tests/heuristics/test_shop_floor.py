import numpy as np
import pytest

import shopsched
from shopsched.heuristics.real_shop.listing import plan_in
from shopsched.heuristics.real_shop.walker import Walker
from shopsched.runtime.random import new_state
from shopsched.timing.data import pack
from shopsched.timing.shop import TimedShop
from tests.support import DATA, FLOOR_OPTIMA
from tests.support.floor import floor_case, floor_shop


def search(shop, iterations):
    return shopsched.solve(shop, "search", iterations=iterations, workers=1, time_limit=60)


def test_search_reaches_the_known_optima():
    found = {name: search(DATA / "floor" / name, 200_000).objective for name in FLOOR_OPTIMA}
    assert found == FLOOR_OPTIMA


@pytest.mark.parametrize("seed", range(16))
def test_search_meets_enumeration_and_a_rule_does_not_pass_it(seed):
    document, optimum, rows = floor_case(seed)
    assert search(document, 6000).objective == optimum
    ruled = shopsched.solve(document, "dispatch").objective
    assert ruled is None or ruled >= optimum
    if rows:
        shop = TimedShop(shopsched.read(document))
        given = shop.plan_as_given(shopsched.Schedule.from_rows(rows))
        timed = shop.timed(shop.order_in(given), given, shop.holds(given))
        assert shop.is_feasible(timed) and shop.value(timed) == shop.value(given)


def crowded(seed):
    """Many copies of a tiny shop's jobs, so that its list passes several checkpoints."""
    shop = shopsched.read(floor_shop(seed))
    jobs = [job for job in floor_shop(seed)["jobs"] for _ in range(8)]
    loose = [
        {k: v for k, v in job.items() if k not in ("name", "deadline", "after")} for job in jobs
    ]
    stocks = {
        name: [(t, 9 * amount) for t, amount in rows] for name, rows in shop.materials.items()
    }
    return shop.replace(jobs=loose, materials=stocks)


def test_every_list_that_the_walk_keeps_is_a_schedule_worth_its_score():
    checked = 0
    for seed in range(60):
        shop = TimedShop(crowded(seed))
        if (plan := shop.greedy_plan()) is None or (data := pack(shop)).floor is None:
            continue
        walker = Walker(shop, data, new_state(seed), np.zeros(1, np.uint8))
        walker.start_from(plan)
        for _ in range(3):
            walker.anneal(300, 0.3)
            if not walker.score["violation"]:
                plan, checked = plan_in(shop, walker.listing.kept), checked + 1
                assert shop.is_feasible(plan) and shop.value(plan) == walker.score["value"], seed
    assert checked > 60


def test_a_rule_fills_an_oven_with_what_waits():
    jobs = [{"operations": [{"Oven": time}], "size": 5} for time in (4, 6, 5)]
    shop = shopsched.FlexibleJobShop(jobs, ovens={"Oven": 10})
    rows = shopsched.solve(shop, "dispatch", params={"rule": "lpt"}).schedule
    assert sorted((row.job, row.start, row.end) for row in rows) == [
        ("J1", 6, 10),
        ("J2", 0, 6),
        ("J3", 0, 6),
    ]


def test_a_plan_is_made_again_when_a_person_is_away():
    people = [{"name": name, "machines": ["A", "B"]} for name in ("Early", "Late")]
    shop = shopsched.FlexibleJobShop([[{"A": 2}, {"B": 2}], [{"B": 2}, {"A": 2}]], people=people)
    plan = search(shop, 2000)
    again = shopsched.replan(
        shop, plan, now=2, down=["Late=2..100"], method="search", iterations=2000
    )
    assert (plan.objective, again.objective) == (4, 6)
    assert {row.person for row in again.schedule if row.start >= 2} == {"Early"}


@pytest.mark.parametrize(
    ("key", "more"),
    [
        ({"blocks": True}, {}),
        ({"blocks": True}, {"setups": [{"time": 7}], "transport": [{"time": 3}]}),
        ({"max_lag": 20}, {"setups": [{"time": 7}]}),
        ({"max_lag": 2, "lag": 2}, {}),
    ],
)
@pytest.mark.parametrize("flexibility", [1, 2])
def test_search_reaches_what_cpsat_proves_where_jobs_cannot_be_put_down(key, more, flexibility):
    plain = shopsched.generate(
        "flexible-job-shop", jobs=5, machines=3, flexibility=flexibility, seed=1
    )
    jobs = [[{"times": each, **key} for each in job.operations] for job in plain.jobs]
    exact = shopsched.solve(plain.replace(jobs=jobs, **more), "cpsat")
    assert (exact.status, exact.objective) == ("optimal", search(exact.instance, 8000).objective)
