"""`promise`, against enumeration and cases that are worked out by hand."""

import json

import pytest

import shopsched
from shopsched.promising.fitting import fitted
from shopsched.promising.orders import jobs_of
from shopsched.timing.shop import TimedShop
from tests.support import DATA, command, floor, real

EXACT = {"method": "cpsat", "workers": 1, "time_limit": 20}
WORKS = DATA / "tables" / "works"
# A is due at 9 and B, which has no due date, ends at 5.
SHOP = shopsched.FlexibleJobShop(
    [{"name": "A", "due": 9, "operations": [{"M": 3}]}, {"name": "B", "operations": [{"M": 2}]}]
)
PLAN = [("A", 1, "M", 0, 3), ("B", 1, "M", 3, 5)]


@pytest.mark.parametrize(("time", "now", "end"), [(3, 0, 3), (4, 0, 6), (5, 0, 10), (3, 1, 8)])
def test_a_job_may_use_its_slack_and_one_with_no_due_date_has_none(time, now, end):
    found = shopsched.promise(SHOP, PLAN, [{"operations": [{"M": time}]}], now, **EXACT)
    assert (found.end, found.bound, found.status) == (end, end, "optimal")
    assert shopsched.check(found.plan.instance, found.schedule, time_limit=0)


@pytest.mark.parametrize("seed", range(0, 210, 17))
def test_the_end_is_the_least_that_enumeration_finds(seed):
    shop = real.real_shop(seed)
    *planned, new = shop["jobs"]
    shop |= {"jobs": planned, "objective": {"makespan": 1}}
    if (rows := real.optimum_of(shop)[1]) is None:
        return
    ends = {job["name"]: max(row[4] for row in rows if row[0] == job["name"]) for job in planned}
    held = [
        job
        | {
            "weight": 0,
            "deadline": min(job.get("deadline", 999), max(job["due"], ends[job["name"]])),
        }
        for job in planned
    ]
    both = shop | {"jobs": [*held, new | {"weight": 1}], "objective": {"weighted_completion": 1}}
    found = shopsched.promise(shop, rows, new, **EXACT)
    assert found.end == found.bound == real.optimum_of(both)[0]
    assert (
        found.end is None or real.is_valid(both, [row[:5] for row in found.schedule]) == found.end
    )


def test_what_is_fitted_in_keeps_every_rule_of_a_shop_floor():
    count = 0
    for seed in floor.QUICK_SEEDS:
        shop = TimedShop(shopsched.read(floor.floor_shop(seed)))
        if (plan := shop.greedy_plan()) is not None:
            old = [row for row in shop.to_schedule(plan) if row.job != shop.instance.jobs[-1].name]
            if (plan := fitted(shop, shop.plan_as_given(old), bool)) is not None:
                assert shop.is_feasible(plan), seed
                count += 1
    assert count > 10


def test_a_product_is_read_as_one_more_row_of_the_orders(tmp_path):
    for table in WORKS.iterdir():
        row = "New Gate,,Gate,3,,\n" * (table.name == "orders.csv")
        (tmp_path / table.name).write_text(table.read_text() + row)
    shop, expected = shopsched.read(WORKS), shopsched.read(tmp_path).jobs
    (order := tmp_path / "order.csv").write_text("Order,Product,Quantity\nNew Gate,Gate,3\n")
    for given in "gate=3", order:
        assert shop.replace(jobs=[*shop.jobs, *jobs_of(shop, given)]).jobs == expected


def test_a_table_of_steps_is_put_in_the_shops_unit_and_on_its_machines(tmp_path):
    (order := tmp_path / "order.csv").write_text("Job,Machine,Minutes\nX,Saw,30\nX,Welder,90\n")
    [job] = jobs_of(shopsched.read(WORKS), order)
    assert [each["times"] for each in job["operations"]] == [
        {"Saw": 0.5},
        {"Welder 1": 1.5, "Welder 2": 1.5},
    ]


def test_a_job_stands_for_a_product_with_the_jobs_that_it_waits_for():
    gate, frame = jobs_of(shopsched.read("factory"), "Gate=1")
    assert gate["after"] == [frame["name"]] and "due" not in gate
    assert "fixed" not in frame["operations"][0]


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ("C=1", "unknown job 'C'"),
        ("A=0", "the quantity is 0"),
        ("A=some", "it must be a number"),
        ("order.csv", "there is no such file"),
        ([], "the order has no jobs"),
        ({"name": "A", "operations": [{"M": 1}]}, "has a job A already"),
        ({"operations": [{"N": 1}]}, "unknown machine 'N'"),
        ({"jobs": [{"operations": [{"M": 1}]}], "setups": []}, "state setups in the instance"),
    ],
)
def test_a_bad_order_is_refused(order, message):
    with pytest.raises(shopsched.InputError, match=message):
        shopsched.promise(SHOP, PLAN, order)


def test_the_command_prints_the_promise_and_writes_its_plan(tmp_path):
    shopsched.write(SHOP, tmp_path / "shop.json")
    (tmp_path / "plan.json").write_text(json.dumps(PLAN))
    flags = "--method", "cpsat", "--time-limit", 20, "--json", "--out", "new.csv"
    done = command("promise", "shop.json", "plan.json", "A=1", *flags, cwd=tmp_path)
    found = json.loads(done.stdout)
    assert (done.returncode, found["end"], found["bound"], len(found["operations"])) == (0, 3, 3, 3)
    assert "New A,1,M,0,3" in (tmp_path / "new.csv").read_text()
