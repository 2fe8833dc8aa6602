"""`check` measures a schedule's gap."""

import json

import pytest

import shopsched
from shopsched.problems import PROBLEMS
from shopsched.solving import hybrid, lifecycle
from tests.support import DATA, command
from tests.support.tiny import case

OPTIMAL = DATA / "examples/flexible-job-shop.result.json"


def test_an_optimal_schedule_has_no_gap_though_the_instant_bounds_leave_one():
    found = json.loads(command("check", "brackets", OPTIMAL, "--json").stdout)
    assert (found["bound"], found["gap"], found["remark"]) == (11, 0, "The schedule is optimal.")
    instant = command("check", "brackets", OPTIMAL, "--time-limit", 0).stdout
    assert "18.18%" in instant and "bound may be the weak side" in instant


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_poor_schedule_is_measured_against_the_optimum(problem):
    for seed in range(3):
        instance, optimum = case(problem, seed, kind="plain")
        shop = lifecycle.scaled(instance)
        found = shopsched.check(instance, shop.to_schedule(shop.first_plan()), time_limit=60)
        assert found.bound == found.best == float(optimum) <= found.objective
        assert ("whole gap" in found.remark) == (found.gap > 0)


def test_an_open_gap_says_how_much_of_it_is_the_schedules():
    found = shopsched.check("ta051", shopsched.solve("ta051", "neh"), time_limit=0.5)
    assert found.bound < found.best < found.objective
    assert f"with {found.best} exists" in found.remark and "weak side" in found.remark


def test_no_prover_works_on_an_invalid_schedule_or_one_that_meets_the_instant_bound(monkeypatch):
    monkeypatch.setattr(hybrid, "bound", None)
    assert shopsched.check("brackets", [("Cover", 1, "Lathe", 0, 1)]).violations
    assert shopsched.check(shopsched.FlowShop([[1, 2]]), ["J1"]).gap == 0
