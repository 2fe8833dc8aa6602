"""Every formulation, alone on its engine, against enumeration."""

import pyomo.environ as pyo
import pytest

import shopsched
from shopsched.models import cpsat, highs
from shopsched.problems import PROBLEMS
from tests.support import bare_run
from tests.support.tiny import case

ROWS = [(problem, row) for problem in PROBLEMS for row in PROBLEMS[problem].formulations]
DRIVERS = {"milp": highs.solve, "cpsat": cpsat.solve}


def each(engine=None):
    rows = [row for row in ROWS if engine in (None, row[1].engine)]
    return pytest.mark.parametrize(
        "problem, formulation", rows, ids=lambda x: getattr(x, "name", x)
    )


def buildable(problem, formulation, seeds):
    """Runs on the tiny cases that the formulation takes, each with a greedy plan."""
    for seed in seeds:
        instance, optimum = case(problem, seed)
        run = bare_run(instance)
        plan = run.shop.first_plan()
        if formulation.size(run.shop, run.shop.value(plan)) < 15_000 and not formulation.obstacle(
            run.shop, run.shop.value(plan)
        ):
            yield run, plan, optimum


@each()
def test_the_engine_alone_proves_the_enumerated_optimum(problem, formulation):
    cases = list(buildable(problem, formulation, range(20)))
    assert len(cases) >= 10
    for number, (run, plan, optimum) in enumerate(cases):
        if number % 2:
            run.offer(plan, "warm start")
        cutoff = run.shop.value(plan) if number % 3 or formulation.engine == "milp" else None
        DRIVERS[formulation.engine](run.shop, run, formulation, cutoff)
        assert (run.value * run.shop.unit, run.bound) == (optimum, run.value), run.shop.instance


@each("milp")
def test_a_pyomo_warm_start_is_complete_and_feasible(problem, formulation):
    for run, plan, _ in buildable(problem, formulation, range(12)):
        model = formulation.module.build(run.shop, run.shop.value(plan))
        highs.load_start(model, formulation, run.shop, plan)
        for variable in model.component_data_objects(pyo.Var):
            assert (variable.lb or 0) <= variable.value
            assert variable.ub is None or variable.value <= variable.ub
        for constraint in model.component_data_objects(pyo.Constraint):
            assert constraint.slack() >= -1e-6, constraint.name
        assert pyo.value(model.objective) == pytest.approx(run.shop.value(plan))


@each("cpsat")
def test_a_cpsat_hint_covers_every_variable_once(problem, formulation):
    for run, plan, _ in buildable(problem, formulation, range(12)):
        model = formulation.module.build(run.shop, run.shop.value(plan))
        assert cpsat.hint(model, formulation.module.assign(model, run.shop, plan))
        assert sorted(model.proto.solution_hint.vars) == list(range(len(model.proto.variables)))


def test_highs_takes_a_new_number_of_threads():
    for workers in (1, 2, 1):
        run = bare_run(shopsched.read("brackets"), workers=workers)
        highs.solve(run.shop, run, PROBLEMS["flexible-job-shop"].formulations[0], None)
        assert run.value == run.bound == 11


@pytest.mark.parametrize(
    "bound, whole", [(None, 0), (-float("inf"), 0), (10.0000001, 10), (9.9999999, 10), (10.2, 11)]
)
def test_a_floating_point_bound_is_never_rounded_past_its_error(bound, whole):
    assert highs.whole_bound(bound) == whole


def test_a_model_too_large_is_refused_with_its_size_and_a_method_that_works():
    shop = shopsched.generate("flexible-job-shop", jobs=100, machines=10, max_time=99)
    with pytest.raises(shopsched.InputError, match=r"about [\d,]+ terms.*auto"):
        shopsched.solve(shop, "milp", formulation="time-indexed")


def test_highs_is_not_trusted_with_very_large_times():
    shop = shopsched.FlexibleJobShop([[{"A": 10**10}, {"B": 3}], [{"B": 10**10 + 1}, {"A": 5}]])
    with pytest.raises(shopsched.InputError, match="cpsat"):
        shopsched.solve(shop, "milp")
