import pytest

import shopsched
from tests.support.floor import floor_case

TWO_TIMES = {"times": [{"distribution": "discrete", "factors": [1, 3], "chances": [0.5, 0.5]}]}


@pytest.mark.parametrize("seed", range(16))
def test_at_planned_times_an_optimal_plan_runs_as_planned(seed):
    document, optimum, rows = floor_case(seed)
    shop = shopsched.read(document)
    if rows and not {"max_lag", "weighted_earliness"} & {*shop.features}:
        run = shopsched.simulate(shop, shopsched.Schedule.from_rows(rows), runs=16, workers=1)
        assert run.objective.mean == pytest.approx(optimum)
    else:
        assert rows is None or shopsched.check(shop, rows, time_limit=0).objective == optimum


def mean_makespan(jobs, rows, **keys):
    shop = shopsched.FlexibleJobShop(jobs, uncertainty=TWO_TIMES, **keys)
    names = "job", "operation", "machine", "start", "end", "person"
    plan = [dict(zip(names, row, strict=False)) for row in rows]
    return shopsched.simulate(shop, plan, runs=4000, workers=1)


def test_a_load_lasts_as_long_as_its_longest():
    rows = [(job, 1, "Oven", 0, 2) for job in ("J1", "J2")]
    run = mean_makespan([[{"Oven": 2}]] * 2, rows, ovens={"Oven": 2})
    assert run.objective.mean == pytest.approx(0.25 * 2 + 0.75 * 6, rel=0.03)


def test_one_person_does_one_thing_after_another():
    rows = [("J1", 1, "A", 0, 2, "Ann"), ("J2", 1, "B", 2, 4, "Ann")]
    people = [{"name": "Ann", "machines": ["A", "B"]}]
    run = mean_makespan([[{"A": 2}], [{"B": 2}]], rows, people=people)
    assert run.objective.mean == pytest.approx(8, rel=0.03)
    assert [row["share"] for row in run.critical] == [1, 1]


def test_rules_and_arrivals_refuse_by_name():
    shop = shopsched.FlexibleJobShop([[{"Oven": 2}]], ovens={"Oven": 2})
    with pytest.raises(shopsched.InputError, match="rule cannot honour ovens"):
        shopsched.simulate(shop, rule="spt")
    with pytest.raises(shopsched.InputError, match="arrivals cannot honour ovens"):
        shopsched.arrivals(shop)
