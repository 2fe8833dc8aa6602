"""What the engines must never do: outlive a call, prove a false bound, or end in a traceback."""

import contextlib
import io
import os
import shutil
import subprocess
import sys
import threading

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import shopsched
from shopsched.models import flat, formulation, highs, other_solver
from shopsched.problems import PROBLEMS
from shopsched.runtime import sidecar
from tests.models.test_teaching import needs
from tests.support import bare_run, command
from tests.support.tiny import case, fuzzy_penalties

SCRIPT = """
import shopsched
model = shopsched.formulate(shopsched.generate("hybrid-flow-shop", jobs=10), "milp")
print(shopsched.solve_model(model, time_limit=1.5, workers=1).status != "optimal")
print("still here")
"""


def test_a_program_keeps_its_output_after_a_model_that_ran_out_of_time():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "True\nstill here\n", "")


def hybrid():
    return shopsched.generate("hybrid-flow-shop", jobs=10)


@pytest.mark.parametrize(
    "call",
    [
        lambda: shopsched.solve_model(shopsched.formulate(hybrid(), "milp"), time_limit=1),
        lambda: shopsched.solve_model(shopsched.formulate("workshop", "milp"), time_limit=0.01),
        lambda: shopsched.solve_model(shopsched.formulate("workshop", "cpsat"), time_limit=1),
        lambda: shopsched.compare_formulations("ta001", time_limit=0.1),
        lambda: shopsched.pareto("workshop", time_limit=0.5),
        lambda: shopsched.solve("workshop", time_limit=0.5),
        lambda: shopsched.lower_bound("workshop", time_limit=0.5),
    ],
)
def test_nothing_works_on_after_a_call_and_a_notebooks_streams_are_its_own(call, monkeypatch):
    started, start = [], sidecar._Sidecar.__init__
    monkeypatch.setattr(sidecar._Sidecar, "__init__", lambda s: (start(s), started.append(s))[0])
    descriptors = [os.fstat(number).st_ino for number in (1, 2)]
    with contextlib.redirect_stdout(io.StringIO()) as stream:
        call()
        assert sys.stdout is stream and not stream.getvalue()
    assert [os.fstat(number).st_ino for number in (1, 2)] == descriptors
    assert "shopsched" not in [thread.name for thread in threading.enumerate()]
    assert all(each in sidecar._idle or each.process.wait(2) for each in started)


def test_a_model_that_cannot_be_pickled_is_solved_and_holds_its_solution():
    model = shopsched.formulate("brackets", horizon=50)
    model.lock, model.gap = threading.Lock(), pyo.Param(initialize=20, mutable=True)
    model.wait = pyo.Var(bounds=(0, None))
    model.own = pyo.Block()
    model.own.late = pyo.Constraint(rule=lambda _: model.wait == model.gap + 0.5)
    model.own.held = pyo.Constraint(rule=lambda _: model.start["Cover", 1] >= model.wait)
    result = shopsched.solve_model(model)
    assert (result.objective, result.status, model.wait.value) == (26, "optimal", 20.5)
    assert shopsched.schedule_in(model) == result.schedule
    assert model.start["Cover", 1].is_continuous()


def test_a_constraint_that_highs_cannot_read_is_refused_by_name():
    model = shopsched.formulate("brackets")
    model.curved = pyo.Constraint(expr=model.makespan * model.max_workload >= 3)
    with pytest.raises(shopsched.InputError, match="curved is not linear"):
        shopsched.solve_model(model)
    model.curved.deactivate()
    start = model.start["Cover", 1]
    model.either = Disjunction(expr=[[start == 1], [start == 2]])
    with pytest.raises(shopsched.InputError, match="either is a Disjunction"):
        shopsched.solve_model(model)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    assert shopsched.solve_model(model).schedule[-2].start in (1, 2)


def test_a_rebuilt_model_keeps_what_is_not_linear():
    model = pyo.ConcreteModel()
    model.x, model.p = pyo.Var(range(3), bounds=(0, 9)), pyo.Param(initialize=3, mutable=True)
    model.x[2].fix(2)
    model.curve = pyo.Constraint(expr=model.x[0] + model.x[1] ** model.p * model.x[2] <= 99)
    model.one_of = pyo.SOSConstraint(var=model.x, index=[0, 1], sos=1)
    model.objective = pyo.Objective(expr=model.x[0])
    again = flat.rebuild(flat.flatten(model, flat.Columns()))
    again.x.set_values({0: 5, 1: 3, 2: 2})
    assert again.rows[1].uslack() == 99 - 5 - 27 * 2 and again.x[2].bounds == (2, 2)
    assert [v.index() for v in again.ordered1.get_variables()] == [0, 1]


def fuzzy(*jobs):
    keys = ("operations", "window", "earliness_weight", "tardiness_weight")
    jobs = [dict(zip(keys, job, strict=True)) for job in jobs]
    return shopsched.FuzzyJobShop(jobs, objective="dissatisfaction")


MIXED = [
    fuzzy(
        ([("M0", (8, 84641, 297203)), ("M1", (0, 7, 8))], [335980, 335980], 1, 1),
        ([("M0", (0, 1, 5))], [195067, 195067], 0, 3),
    ),
    fuzzy(
        ([("A", (602, 10563, 24382)), ("B", (235, 9366, 13863))], [10, 10], 2, 0),
        ([("A", (4, 8, 8265))], [15, 15], 3, 2),
        ([("A", (7, 12861, 18782))], [2, 3], 1, 3),
    ),
    fuzzy(
        ([("A", (13545, 51340, 100404)), ("B", (0, 1, 8))], [217710, 282613], 1, 3),
        ([("A", (4, 204749, 215594))], [3, 3], 3, 3),
        ([("A", (7, 9, 172855))], [2122, 2122], 2, 2),
    ),
    fuzzy(
        ([("A", (7, 97719, 120669))], [1, 1], 0, 0),
        ([("A", (263, 1797, 176660))], [453260, 453260], 2, 1),
        ([("A", (95, 5185, 131273))], [56, 57], 3, 2),
    ),
]


@pytest.mark.parametrize("instance", MIXED)
def test_highs_proves_the_true_extremes_where_times_are_of_mixed_magnitude(instance):
    """If it may restart its search, it proves false ones."""
    row = PROBLEMS[instance.problem].formulation(None, "milp")
    for part, worst in np.ndindex(3, 2):
        run = bare_run(instance)
        run.shop = shop = run.shop.toward_extreme(part, bool(worst))
        highs.solve(shop, run, row, None)
        assert run.bound == run.value == min(map(shop.goal.value, fuzzy_penalties(instance)))


LONG = shopsched.FlexibleJobShop([[{"A": 90000}, {"B": 70000}], [{"B": 60000}, {"A": 50001}]])


def test_at_large_magnitudes_highs_finds_schedules_and_only_exact_arguments_prove():
    """On the flow shop's disjunctive model it would prove 470,746."""
    flow = case("flow-shop", 199, kind=150_000)
    for instance, optimum in ((LONG, 160_000), (MIXED[0], 0), flow):
        result = shopsched.solve(instance, formulation="disjunctive")
        assert (result.objective, result.status) == (optimum, "optimal")
        assert not any("milp" in source for source in result.bounds)
        assert shopsched.solve_model(shopsched.formulate(instance, "disjunctive")).bound <= optimum


def test_a_bound_that_nothing_exact_confirms_is_not_counted(monkeypatch, caplog):
    instance, optimum = case("flow-shop", 199, kind=150_000)
    monkeypatch.setitem(formulation.MAX_SIZE, "cpsat", 0)
    result = shopsched.solve(instance, formulation="disjunctive")
    assert result.status == "feasible" and result.bound < optimum <= result.objective
    assert "its bound is not counted" in caplog.text


def test_past_its_limit_highs_is_refused_with_methods_that_work():
    instance = shopsched.FlowShop([[900_000, 700_000], [600_000, 500_001]])
    with pytest.raises(shopsched.InputError, match="use the method cpsat or auto"):
        shopsched.solve(instance, "milp")
    assert shopsched.solve(instance, "cpsat").objective == 2_100_001


def test_parts_that_ask_for_nothing_are_taken():
    model = shopsched.formulate("brackets")
    model.none_yet = pyo.LogicalConstraintList()
    model.no_limit = pyo.Param(initialize=float("inf"), mutable=True)
    model.cap = pyo.Constraint(expr=model.makespan - model.no_limit <= 0)
    assert shopsched.solve_model(model).objective == 11
    model.no_limit = float("nan")
    with pytest.raises(shopsched.InputError, match="cap has no value"):
        shopsched.solve_model(model)


@needs("cbc")
def test_a_solver_that_the_program_has_registered_is_used(request):
    @pyo.SolverFactory.register("mine")
    class Mine:
        def __new__(cls, **_):
            return pyo.SolverFactory("cbc")

    request.addfinalizer(lambda: pyo.SolverFactory.unregister("mine"))
    assert shopsched.solve_model(shopsched.formulate("print-line"), solver="mine").objective == 39


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"nonsense": 1}, "no parameter 'nonsense'"),
        ({"linearization_level": "high"}, "linearization_level is 'high'; .* int"),
        ({"num_workers": -1}, "refuses its parameters: .*num_workers"),
    ],
)
def test_a_bad_parameter_of_cp_sat_is_refused_with_the_reason(parameters, reason):
    model = shopsched.formulate("brackets", "cpsat")
    model.parameters.update(parameters)
    with pytest.raises(shopsched.InputError, match=reason):
        shopsched.solve_model(model)


def test_numbers_that_overflow_cp_sat_are_refused_with_a_method_that_works(tmp_path):
    jobs = [{"operations": [{f"M{j % 50}": 1 + j % 7}], "release": 9e14} for j in range(6000)]
    shopsched.write(shop := shopsched.FlexibleJobShop(jobs), tmp_path / "late.json")
    done = command("solve", tmp_path / "late.json", "--method", "cpsat")
    assert done.returncode == 2 and "64 bits" in done.stderr and "auto" in done.stderr
    with pytest.raises(shopsched.InputError, match="64 bits"):
        shopsched.formulate(shop, "cpsat")
    with pytest.raises(shopsched.InputError, match=r"use the method auto"):
        shopsched.solve(shop, "milp")
    assert shopsched.solve(shop, time_limit=1).schedule


def test_a_users_constraint_that_overflows_cp_sat_is_refused():
    model = shopsched.formulate("brackets", "cpsat")
    model.add(2**61 * model.makespan + 2**61 * model.max_workload >= 1)
    with pytest.raises(shopsched.InputError, match="64 bits"):
        shopsched.solve_model(model)


@pytest.mark.parametrize("name", [name for name in pyo.SolverFactory if name[0] != "_"])
def test_each_of_pyomos_solvers_works_or_is_refused_with_one_that_does(name):
    run = bare_run(shopsched.read("print-line"))
    try:
        highs.solve(run.shop, run, PROBLEMS["flow-shop"].formulation(None, "milp"), None, name)
    except shopsched.InputError as error:
        assert "leave out solver=" in str(error) and "failed" not in str(error)
        assert "highs" not in name and not ("cbc" in name and shutil.which("cbc"))
    else:
        assert run.value == 39


def test_a_persistent_solver_gets_its_model_and_every_interface_the_time_limit(monkeypatch):
    calls = []

    class Persistent(other_solver.PersistentSolver):
        def __init__(self):
            pass

        def set_instance(self, model):
            calls.append("model")

        def solve(self, model, load_solutions, options):
            calls.append(options["TimeLimit"])
            raise RuntimeError("no licence")

    monkeypatch.setattr(other_solver, "installed", lambda name: Persistent())
    run, row = bare_run(shopsched.read("print-line")), PROBLEMS["flow-shop"].formulations[0]
    for name in ("gurobi_persistent", "gurobi_direct", "appsi_gurobi", "gurobi_direct_v2"):
        with pytest.raises(shopsched.InputError, match="no licence"):
            highs.solve(run.shop, run, row, None, name)
        assert calls[-2] == "model" and 0 < calls[-1] < 20


@needs("cbc")
@needs("glpsol")
@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_other_solvers_read_an_exported_model_whatever_its_parts_are_called(ending, tmp_path):
    model, path = shopsched.formulate("brackets", horizon=60), tmp_path / f"model.{ending}"
    names = [
        "free",
        "Free",
        "st",
        "End",
        "1st",
        "e1",
        "inf",
        "bounds",
        "车",
        "轴",
        "a:b",
        "x" * 300,
    ]
    for name in [*names, "Axle late", "später", "Axle_late", "binary", "RHS", "a\nb", "subject to"]:
        model.add_component(name, variable := pyo.Var(within=pyo.Integers, bounds=(1, 5)))
        model.add_component(f"{name} ", pyo.Constraint(expr=variable >= 2))
    own = sum(v for v in model.component_objects(pyo.Var) if v.doc is None)
    model.add_component("zu spät", pyo.Constraint(expr=model.start["Cover", 1] >= own))
    model.name = "mein Modell *\\ für\nheute"
    shopsched.write_model(model, path)
    optimum = shopsched.solve_model(model).objective
    assert optimum == 2 * 19 + 5 and path.read_text().isascii()
    cbc = subprocess.run(["cbc", path, "solve"], capture_output=True, text=True).stdout
    assert f" {optimum}.0000" in cbc and "nvalid" not in cbc
    flag = "--lp" if ending == "lp" else "--freemps"
    subprocess.run(["glpsol", flag, path, "-o", tmp_path / "out"], capture_output=True, check=True)
    assert f"= {optimum} (MIN" in (tmp_path / "out").read_text()
