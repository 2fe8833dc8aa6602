"""`validate`, as a student would use it."""

import itertools
import json
import random
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure
from ortools.sat.python import cp_model

import shopsched
from shopsched.instances.dice import Dice
from shopsched.problems import PROBLEMS
from tests.support import command
from tests.support.tiny import MAKERS, flexible_optimum, flow_makespan, flow_optimum


@pytest.mark.parametrize("problem", PROBLEMS)
def test_enumeration_passes_and_a_value_that_is_one_off_does_not(problem):
    def small(shop):
        return shop.operation_count <= 8

    optimum = MAKERS[problem][1]
    assert shopsched.validate(optimum, problem, trials=15, adding="decimals", where=small).passed
    found = shopsched.validate(lambda s: optimum(s) + (len(s.jobs) > 1), problem, "bound")
    assert not found and found.value == found.optimal.objective + 1
    assert found.counterexample.operation_count == 2
    assert "data:image/png" in found._repr_html_()


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_tiny_instance_comes_again_from_its_draws(problem):
    tiny = PROBLEMS[problem].tiny
    features = (*tiny.usual, *tiny.optional)
    for seed, term in itertools.product(range(30), PROBLEMS[problem].files.kind.terms):
        shop = tiny.make(dice := Dice(features, random.Random(seed), 0.7), term)
        assert tiny.make(Dice(features, dice.draws), term) == shop


def test_forgotten_releases_shrink_to_one_operation_and_can_be_left_out():
    def forgetful(shop):
        return flexible_optimum(shop.replace(jobs=[job.operations for job in shop.jobs]))

    found = shopsched.validate(forgetful, "flexible-job-shop")
    [job] = found.counterexample.jobs
    assert (job.release, len(job.operations)) == (1, 1) and "a rule" in found.message
    assert shopsched.validate(forgetful, "flexible-job-shop", trials=15, without=["releases"])
    found = shopsched.validate(flexible_optimum, "flexible-job-shop", adding="setups")
    assert found.counterexample.operation_count == 2 and len(found.counterexample.setups) == 2


def johnson(shop):
    first = sorted((j for j in shop.jobs if j.times[0] < j.times[-1]), key=lambda j: j.times[0])
    return first + sorted((j for j in shop.jobs if j not in first), key=lambda j: -j.times[-1])


def test_johnsons_rule_is_optimal_on_two_machines_only():
    def two(shop):
        return len(shop.machines) == 2

    assert shopsched.validate(johnson, "flow-shop", where=two, trials=25)
    found = shopsched.validate(johnson, "flow-shop")
    assert (len(found.counterexample.jobs), len(found.counterexample.machines)) == (2, 3)
    assert len(found.plot(Figure().subplots()).child_axes) == 2
    assert found.to_dict() == shopsched.validate(johnson, "flow-shop").to_dict()
    assert shopsched.validate(johnson, "flow-shop", "schedule", trials=40).mean_gap > 0


def best_order(shop):
    orders = itertools.permutations(range(len(shop.jobs)))
    return min(orders, key=lambda order: flow_makespan([shop.jobs[j].times for j in order]))


def pyomo_model(shop):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(float(flow_optimum(shop)) - 0.5, None))
    model.objective = pyo.Objective(expr=model.x + 0.5)
    return model


def cp_sat_model(shop):
    model = cp_model.CpModel()
    model.minimize(model.new_int_var(flow_optimum(shop), 9999, "x"))
    return model


@pytest.mark.parametrize(
    "function",
    [
        lambda shop: np.float32(flow_optimum(shop)),
        lambda shop: np.array(flow_optimum(shop) - 1e-7),
        lambda shop: Fraction(flow_optimum(shop)),
        lambda shop: np.array(best_order(shop)),
        lambda shop: (j + 1 for j in best_order(shop)),
        lambda shop: (flow_optimum(shop), [shop.jobs[j].name for j in best_order(shop)]),
        lambda shop: shopsched.solve(shop, "cpsat"),
        lambda shop: shopsched.solve(shop, "cpsat").schedule.to_rows(),
        lambda shop: shopsched.formulate(shop, "positional"),
        pyomo_model,
        cp_sat_model,
    ],
)
def test_an_optimum_may_come_in_many_forms(function):
    found = shopsched.validate(function, "flow-shop", trials=8)
    assert found.passed and found.trials == 8, found.message


@pytest.mark.parametrize(
    "function, claim, message",
    [
        (lambda shop: None, "optimum", "`return`"),
        (lambda shop: float("nan"), "bound", "NaN"),
        (lambda shop: float("inf"), "bound", "bound is inf"),
        (lambda shop: True, "optimum", "cannot be used"),
        (lambda shop: "plan.json", "schedule", "the text"),
        (lambda shop: 3, "schedule", "return the schedule"),
        (lambda shop: [0, 0], "schedule", "each job's position once"),
        (lambda shop: [("nobody", 1, "M9", 0, 1)], "schedule", "not valid"),
        (lambda shop: (-1, best_order(shop)), "optimum", "says -1"),
        (lambda shop: pyo.ConcreteModel(), "optimum", "0 active objectives"),
        (lambda shop: cp_model.CpModel(), "optimum", "no objective"),
        (lambda shop: shop.jobs[1] and 0, "bound", "raised IndexError"),
        (lambda shop: exit(), "bound", "raised SystemExit"),
    ],
)
def test_a_failure_says_what_went_wrong_and_can_be_shown(function, claim, message):
    found = shopsched.validate(function, "flow-shop", claim)
    assert not found.passed and message in found.message
    assert found.counterexample.operation_count == 1 and found.plot(Figure().subplots())
    json.dumps(found.to_dict(), allow_nan=False, default=dict)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"claim": "optimun"}, "did you mean 'optimum'"),
        ({"without": "colours"}, "unknown feature"),
        ({"objective": "lateness"}, "unknown term"),
        ({"where": lambda shop: False}, "no tiny instance"),
        ({"function": 5}, "expected a function"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(shopsched.InputError, match=message):
        shopsched.validate(**{"function": johnson, "problem": "flow-shop"} | arguments)


def test_the_command_writes_a_counterexample_that_can_be_solved(tmp_path):
    (tmp_path / "mine.py").write_text(
        "def total(shop):\n    print('hello')\n    return sum(job.time for job in shop.jobs)\n"
        "def longest(shop):\n    return max(job.time for job in shop.jobs)\n"
    )
    flags = "--problem", "batch", "--claim", "bound", "--trials", 20
    outs = "--json", "--out", "case.json", "--out", "case.png"
    done = command("validate", "mine:total", *flags, *outs, cwd=tmp_path)
    found = json.loads(done.stdout)
    assert done.returncode == 1 and (found["value"], found["optimum"]) == (2, 1)
    assert shopsched.solve(tmp_path / "case.json", "cpsat").objective == 1
    assert (tmp_path / "case.png").stat().st_size > 1000
    done = command("validate", "mine.py:longest", *flags, cwd=tmp_path)
    assert done.returncode == 0 and done.stdout.startswith("Passed. The bound held on all 20")


def test_a_users_own_schedule_is_checked_and_drawn():
    shop, ax = shopsched.FlowShop([[1, 2], [4, 3]]), Figure().subplots()
    assert shopsched.plot(shop, ["J2", "J1"], ax).get_xlim()[1] == pytest.approx(9, rel=0.02)
    with pytest.raises(shopsched.InputError, match="not valid"):
        shopsched.plot(shop, [("J1", 1, "M1", 0, 5)])
