"""Re-planning: what has begun stays, and the rest moves no more than it must."""

import json

import pytest

import shopsched
from tests.solving.test_lots import line
from tests.support import command
from tests.support.real import optimum_of, real_case

QUICK = {"method": "search", "iterations": 15_000, "workers": 1}


def rows_of(result):
    return {(row.job, row.operation): row for row in result.schedule}


def test_with_nothing_changed_an_optimal_plan_stays_as_it_is():
    for seed in range(0, 210, 5):
        document, optimum = real_case(seed)
        if optimum is None:
            continue
        plan = shopsched.solve(document, **QUICK)
        now = document.get("now", 0) + seed % 7
        again = shopsched.replan(document, plan, now=now, **QUICK)
        assert again.objective <= optimum, seed  # a setup that is past no longer counts
        assert again.details["moved"] == 0 or "total_setup" in document["objective"], seed
        for key, row in rows_of(plan).items():
            assert (
                rows_of(again)[key] == row if row.start < now else rows_of(again)[key].start >= now
            )


def test_after_a_breakdown_it_finds_the_optimum_of_what_is_left(tmp_path):
    for seed in range(1, 210, 7):
        document, optimum = real_case(seed)
        if optimum is None:
            continue
        now = document.get("now", 0) + 2
        plan = shopsched.solve(document, **QUICK)
        again = shopsched.replan(document, plan, now=now, down={"A": (now, now + 3)}, **QUICK)
        shopsched.write(again.instance, tmp_path / "left.json")
        assert again.objective == optimum_of(json.loads((tmp_path / "left.json").read_text()))[0], (
            seed
        )


def test_a_running_operation_pauses_while_its_machine_is_down():
    shop = shopsched.FlexibleJobShop([[{"times": {"A": 6}, "pauses": False}, {"B": 1}]])
    again = shopsched.replan(shop, shopsched.solve(shop, **QUICK), now=2, down="A=2..5", **QUICK)
    assert [row[3:5] for row in again.schedule] == [(0, 9), (9, 10)]


@pytest.mark.parametrize("down, machine", [(None, "A"), ("A=3..30", "B")])
def test_an_operation_whose_setup_has_begun_stays_unless_its_machine_is_down(down, machine):
    shop = shopsched.FlexibleJobShop([[{"A": 4, "B": 1}]], setups=[{"machines": ["A"], "time": 5}])
    again = shopsched.replan(shop, [("J1", 1, "A", 5, 9)], now=3, down=down, **QUICK)
    assert again.schedule[0].machine == machine


def test_what_cannot_have_started_on_a_broken_machine_is_planned_again(caplog):
    shop = shopsched.FlexibleJobShop([[{"A": 2}, {"A": 2}, {"B": 1}]])
    again = shopsched.replan(shop, shopsched.solve(shop, **QUICK), now=5, down="A=1..8", **QUICK)
    assert [row[3:5] for row in again.schedule] == [(0, 9), (9, 11), (11, 12)]
    assert "2 operations cannot have started" in caplog.text


def test_jobs_come_and_go_and_what_does_not_matter_is_not_moved():
    def job(name, time):
        return {"name": name, "operations": [{"A": time, "B": time}]}

    old = [("a", 1, "A", 0, 2), ("b", 1, "A", 2, 3), ("c", 1, "A", 3, 5), ("gone", 1, "B", 0, 1)]
    old += [("d", 1, "B", 3, 4), ("e", 1, "B", 4, 6)]
    jobs = [*map(job, "abcde", (2, 1, 2, 1, 2)), {"name": "new", "operations": [{"C": 30}]}]
    again = shopsched.replan(shopsched.FlexibleJobShop(jobs), old, now=1, **QUICK)
    assert (again.objective, again.details["moved"]) == (31, 0)
    jobs[-1]["operations"] = [{"A": 4}]
    again = shopsched.replan(shopsched.FlexibleJobShop(jobs), old, now=1, **QUICK)
    assert (again.objective, again.details["moved"]) == (7, 1)


def test_a_lot_that_has_begun_keeps_its_sizes():
    plan = shopsched.solve(line(70, 3), **QUICK)
    again = shopsched.replan(line(70, 3), plan, now=15, down="B=15..20", **QUICK)
    assert again.objective == 155
    assert sorted(row.quantity for row in again.schedule) == [10, 10, 20, 20, 40, 40]


def test_the_command_takes_dates_and_reports_a_deadline_that_is_lost(tmp_path):
    plan = tmp_path / "plan.json"
    shopsched.solve("factory", **QUICK).write(plan)
    flags = ["--now", "2027-01-07T09:00", "--json", "--down"]
    done = command("replan", "factory", plan, *flags, "Booth=2027-01-07T09:00..2027-01-07")
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"]) == (0, "optimal") and result["objective"] > 12
    done = command("replan", "factory", plan, *flags, "Booth=..2027-01-12")
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"]) == (1, "infeasible")
    assert "Rail" in " ".join(result["details"]["conflict"])


@pytest.mark.parametrize(
    "instance, arguments, message",
    [
        ("brackets", {"now": "soon"}, "must be a number"),
        ("brackets", {"now": 1, "down": "Lath=1..2"}, "did you mean 'Lathe'"),
        ("brackets", {"now": 1, "down": "Lathe=4..2"}, "ends before it starts"),
        ("brackets", {"now": 1, "down": "Lathe"}, "MACHINE=FROM..TO"),
        ("print-line", {"now": 1}, "flexible-job-shop"),
    ],
)
def test_bad_arguments_are_named(instance, arguments, message):
    with pytest.raises(shopsched.InputError, match=message):
        shopsched.replan(instance, shopsched.solve(instance, **QUICK), **arguments)


@pytest.mark.parametrize(
    "end, down, said", [(6, None, False), (9, None, True), (3, None, True), (9, "A=1..4", False)]
)
def test_an_end_that_the_shop_does_not_give_is_named(end, down, said, caplog):
    shop = shopsched.FlexibleJobShop([{"name": "a", "operations": [{"A": 6}]}])
    plan = [{"job": "a", "operation": 1, "machine": "A", "start": 0, "end": end}]
    shopsched.replan(shop, plan, now=5, down=down, method="dispatch")
    assert (f"ends job a, operation 1 at {end}" in caplog.text) == said


def test_rows_that_the_plan_lacks_or_cannot_have_are_named(caplog):
    jobs = [{"name": name, "operations": [{"A": 6}]} for name in "ab"]
    shop = shopsched.FlexibleJobShop(jobs, start="2027-01-04", unit="hour")
    row = {"job": "a", "operation": 1, "machine": "A", "start": 0, "end": 6}
    assert shopsched.replan(shop, [row], now=1, method="dispatch").objective == 12
    assert "lacks 1 of the operations, such as job b" in caplog.text
    with pytest.raises(shopsched.InputError, match="started sublot 2 of job a"):
        shopsched.replan(shop, [row | {"sublot": 2, "quantity": 1}], now=1)
    with pytest.raises(shopsched.InputError, match="a time with no day"):
        shopsched.replan(shop, [row], now="10:30")


def test_a_begun_sublot_stays_though_a_number_before_it_is_unused():
    job = {"name": "a", "quantity": 4, "sublots": 3, "operations": [{"unit_times": {"A": 1}}]}
    row = {"job": "a", "operation": 1, "machine": "A", "quantity": 2}
    plan = [row | {"sublot": 1, "start": 0, "end": 2}, row | {"sublot": 3, "start": 2, "end": 4}]
    again = shopsched.replan(shopsched.FlexibleJobShop([job]), plan, now=3, method="dispatch")
    assert [row.start for row in again.schedule] == [0, 2]


def test_under_a_risk_it_keeps_what_has_begun_and_minimises_that_figure():
    shop = shopsched.read("brackets", cv=0.4)
    plan = shopsched.solve(shop, **QUICK)
    again = shopsched.replan(shop, plan, now=3, risk="mean", **QUICK | {"iterations": 2000})
    begun = {key: row for key, row in rows_of(plan).items() if row.start < 3}
    assert begun and all(rows_of(again)[key] == row for key, row in begun.items())
    assert all(row.start >= 3 for key, row in rows_of(again).items() if key not in begun)
    assert again.bound <= again.objective and again.objective > again.metrics["makespan"]
