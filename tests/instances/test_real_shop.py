"""A real shop's data and checker."""

import json
import random

import pytest

import shopsched
from shopsched.problems import problem_of
from shopsched.timing.shop import TimedShop
from tests.support.real import PAIRS, is_valid, optimum_of, real_shop

MONDAY = {"start": "2027-01-04", "unit": "hour"}


def shop_of(*jobs, **keys):
    return shopsched.FlexibleJobShop(jobs, **keys)


def shifts(days, first, last):
    return [{"shifts": [{"days": days, "from": first, "to": last}]}]


def solved(shop):
    return shopsched.solve(shop, "search", iterations=2000, workers=1)


def objective_of(shop, rows):
    verdict = problem_of(shop).check(shop, shopsched.Schedule.from_rows(rows))
    return None if verdict.violations else verdict.objective(shop)


def test_the_checker_agrees_with_the_independent_rules_on_schedules_near_valid_ones():
    verdicts = []
    for seed in range(0, len(PAIRS), 2):
        document, rng = real_shop(seed), random.Random(seed)
        shop = shopsched.read(document)
        scaled = TimedShop(shop)
        if (plan := scaled.greedy_plan()) is None:
            continue
        for _ in range(12):
            changed, o = plan.copy(), rng.randrange(scaled.size)
            changed[0, o] = rng.randrange(*scaled.first_option[o : o + 2])
            changed[1, o] = max(0, changed[1, o] + rng.randint(-2, 3))
            rows = [row[:5] for row in scaled.to_schedule(changed)]
            if rng.random() < 0.2:
                rows[o] = (*rows[o][:4], rows[o][4] + 1)
            verdicts.append(objective_of(shop, rows))
            assert verdicts[-1] == is_valid(document, rows), (seed, rows)
    assert 0.1 < verdicts.count(None) / len(verdicts) < 0.9


def test_an_optimal_schedule_survives_the_way_into_ticks_and_back():
    for seed in range(1, len(PAIRS), 4):
        optimum, rows = optimum_of(document := real_shop(seed))
        if optimum is not None:
            scaled = TimedShop(shopsched.read(document))
            plan = scaled.from_schedule(shopsched.Schedule.from_rows(rows))
            assert scaled.is_feasible(plan) and scaled.value(plan) * scaled.unit == optimum


def test_24_hours_of_work_on_8_hour_days_end_on_the_third_afternoon():
    [row] = solved(
        shop_of([{"A": 24}], **MONDAY, calendars=shifts("Mon-Fri", "08:00", "16:00"))
    ).schedule
    assert (row.start_at, row.end_at) == ("2027-01-04T08:00", "2027-01-06T16:00")


def test_many_short_jobs_fill_a_one_hour_daily_window():
    job = [{"times": {"A": 25}, "pauses": False}]
    calendars = shifts("Mon-Sun", "09:00", "10:00")
    result = solved(shop_of(*[job] * 41, start="2027-01-04", unit="minute", calendars=calendars))
    assert max(row.end_at for row in result.schedule) == "2027-01-24T09:25"


def test_fridays_night_shift_runs_into_the_weekend_and_none_begins_on_sunday():
    calendars = shifts("Mon-Fri", "22:00", "06:00")
    shop = shop_of([{"A": 4}, {"A": 3}], start="2027-01-09T01:00", unit="hour", calendars=calendars)
    assert [(row.start_at, row.end_at) for row in solved(shop).schedule] == [
        ("2027-01-09T01:00", "2027-01-09T05:00"),
        ("2027-01-09T05:00", "2027-01-12T00:00"),
    ]


@pytest.mark.parametrize("unit, work", [("hour", 8.5), ("day", 0.25)])
def test_a_shift_at_twenty_past_is_exact_in_any_unit(unit, work, tmp_path):
    calendars = shifts("Mon-Fri", "06:20", "11:40")
    shop = shop_of([{"A": work}] * 3, start="2027-01-04", unit=unit, calendars=calendars)
    result = solved(shop)
    assert result.schedule[0].start_at == "2027-01-04T06:20"
    assert (
        result.schedule[-1].end_at == {"hour": "2027-01-08T10:30", "day": "2027-01-07T08:20"}[unit]
    )
    result.write(tmp_path / "plan.json")
    assert shopsched.check(shop, tmp_path / "plan.json", time_limit=0).objective == result.objective


def test_a_bare_date_opens_a_release_and_closes_a_due_date():
    job = {"operations": [{"A": 1}], "release": "2027-01-05", "due": "2027-01-05"}
    shop = shop_of(job, **MONDAY, calendars=[{"closed": [["2027-01-06", "2027-01-06"]]}])
    assert (shop.jobs[0].release, shop.jobs[0].due, shop.calendars[0].closed) == (
        24,
        48,
        ((48, 72),),
    )


def test_an_order_that_is_already_overdue_is_late_from_its_due_date():
    shop = shop_of({"operations": [{"A": 2}], "due": "2027-01-02"}, **MONDAY)
    assert solved(shop.replace(objective="weighted_tardiness")).objective == 26


def test_released_shapes_still_hold():
    shop = shopsched.read("factory")
    assert dict(shop.jobs[2].operations[0]) == {"Saw": 5} and shop.machines[0] == "Saw"
    row = solved(shop).schedule[0]
    job, operation, machine, start, end, batch = row
    assert (job, operation, machine, start, end, batch) == ("Frame", 1, "Saw", 0, 2, None)
    assert (row.name, row.end_at) == ("Cut", "2027-01-07T08:00")


def test_a_shop_reads_back_equal_and_a_plain_one_has_no_new_key(tmp_path):
    for shop in [
        shopsched.read("factory"),
        *(shopsched.read(real_shop(s)) for s in range(0, 200, 9)),
    ]:
        shopsched.write(shop, tmp_path / "shop.json")
        assert shopsched.read(tmp_path / "shop.json") == shop == shop.replace()
    shopsched.write(shop_of([{"times": {"A": 1}}]), tmp_path / "plain.json")
    written = json.loads((tmp_path / "plain.json").read_text())
    assert set(written) == {"format", "problem", "name", "objective", "machines", "jobs"}
    assert written["jobs"] == [{"name": "J1", "operations": [{"A": 1}]}]
    assert shop_of([{"A": 1}]) != shop_of([{"times": {"A": 1}, "lag": 1}])


def test_a_row_whose_number_and_date_disagree_is_refused():
    rows = solved("factory").schedule.to_rows()
    rows[1]["start_at"] = "2027-01-07T09:00"
    with pytest.raises(shopsched.InputError, match=r"row 2.*start_at is 2027-01-07T09:00"):
        shopsched.check("factory", rows)


def operation(**keys):
    return [{"A": 1}, {"times": {"A": 9}, **keys}]


@pytest.mark.parametrize(
    "jobs, keys, message",
    [
        ([operation(needs={"R": 3})], {"resources": {"R": 2}}, "operation 2: it needs 3 of R"),
        ([operation(needs={"Fiter": 1})], {"resources": {"Fitter": 1}}, "did you mean 'Fitter'"),
        ([operation(after=[2])], {}, "cycle"),
        ([operation(after=[3])], {}, "the job has 2"),
        ([operation(fixed={"machine": "B"})], {}, "fixed to B"),
        ([operation(lags=1)], {}, "did you mean 'lag'"),
        ([{"operations": operation(lag=1), "order": "any"}], {}, "no predecessors"),
        (
            [{"operations": [{"A": 1}], "after": [n]} for n in ("J2", "J1")],
            {},
            "cycle .J. after J. after",
        ),
        ([{"operations": [{"A": 1}], "after": ["Frame"]}], {}, "job J1: after: unknown job"),
        ([{"operations": [{"A": 1}], "due": "2027-01-05"}], {}, "a start and a unit"),
        ([{"operations": [{"A": 1}], "due": "2027-02-30"}], MONDAY, "write a date as"),
        ([{"operations": [{"A": 1}], "due": "2027-01-05T10:00Z"}], MONDAY, "time zone"),
        ([operation()], {"start": "2027-01-04"}, "no unit"),
        ([operation()], {"calendars": shifts("Mon", "06:00", "14:00")}, "a start and a unit"),
        ([operation()], {**MONDAY, "calendars": shifts([], "06:00", "14:00")}, "never open"),
        ([operation()], {**MONDAY, "calendars": shifts("Mon-Fry", "06:00", "14:00")}, "no day"),
        ([operation()], {**MONDAY, "calendars": shifts("Mon", "06:00", "25:00")}, "no time of day"),
        ([operation()], {"calendars": [{"closed": [[0, None]]}]}, "never open"),
        ([operation()], {"calendars": [{"closed": [[5, 3]]}]}, "row 1: it ends"),
        (
            [operation()],
            {"setups": [{"machines": ["B"], "time": 1}]},
            "setups, row 1: unknown machine",
        ),
        (
            [operation(pauses=False)],
            {**MONDAY, "calendars": shifts("Mon-Fri", "06:00", "14:00")},
            "never open for longer than 8",
        ),
    ],
)
def test_a_shop_that_cannot_be_meant_is_refused(jobs, keys, message):
    with pytest.raises(shopsched.InputError, match=message):
        shop_of(*jobs, **keys)


def test_a_lag_with_nothing_before_it_is_mentioned(caplog):
    route = [{"times": {"M": 1}, "lag": 2}, {"times": {"M": 1}, "lag": 3}]
    shopsched.FlexibleJobShop(jobs=[{"name": "A", "operations": route}])
    assert "these have none: A operation 1." in caplog.text


def test_a_family_that_no_job_has_is_mentioned(caplog):
    shop_of({"operations": [{"A": 1}], "family": "black"}, setups=[{"from": "blak", "time": 1}])
    assert "blak" in caplog.text
