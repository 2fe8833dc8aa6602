"""A real shop's formulations, each alone on its engine, against trying every start."""

import csv

import pyomo.environ as pyo
import pytest

import shopsched
from shopsched.models import cpsat, highs
from shopsched.problems.real_shop import Real
from tests.support import DATA, bare_run
from tests.support.real import PAIRS, real_case

DRIVERS = {"milp": highs.solve, "cpsat": cpsat.solve}
SEEDS = range(len(PAIRS))


def shop_of(document):
    return shopsched.FlexibleJobShop(**{k: v for k, v in document.items() if k != "problem"})


def runs(seeds):
    for seed in seeds:
        document, optimum = real_case(seed)
        if (instance := shop_of(document)).features:
            yield seed, bare_run(instance), optimum


@pytest.mark.parametrize(
    "name, seeds",
    [("interval", SEEDS), ("disjunctive", SEEDS[::3]), ("time-indexed", SEEDS[1::7])],
)
def test_the_engine_alone_proves_the_enumerated_optimum(name, seeds):
    formulation = Real().formulation(name)
    for seed, run, optimum in runs(seeds):
        cutoff = run.shop.greedy_value() if seed % 4 else None
        DRIVERS[formulation.engine](run.shop, run, formulation, cutoff)
        if optimum is None:
            assert run.plan is None, seed
        else:
            assert (run.value * run.shop.unit, run.bound) == (optimum, run.value), seed


def test_cpsat_proves_the_stored_optima():
    with (DATA / "shops" / "expected.csv").open() as rows:
        for row in csv.DictReader(rows):
            result = shopsched.solve(DATA / "shops" / row["file"], "cpsat", workers=1)
            if row["optimum"] == "infeasible":
                assert result.schedule is None
            else:
                assert (result.status, result.objective) == ("optimal", float(row["optimum"]))


@pytest.mark.parametrize("name", ["disjunctive", "time-indexed"])
def test_a_pyomo_warm_start_is_complete_and_feasible(name):
    formulation = Real().formulation(name)
    for seed, run, _ in runs(SEEDS[2::5]):
        if (plan := run.shop.greedy_plan()) is None:
            continue
        model = formulation.module.build(run.shop, run.shop.value(plan))
        highs.load_start(model, formulation, run.shop, plan)
        for variable in model.component_data_objects(pyo.Var):
            assert (variable.lb or 0) <= variable.value, (seed, variable.name)
            assert variable.ub is None or variable.value <= variable.ub, (seed, variable.name)
        for constraint in model.component_data_objects(pyo.Constraint):
            assert constraint.slack() >= -1e-6, (seed, constraint.name)
        assert pyo.value(model.objective) == pytest.approx(run.shop.value(plan))


def test_a_cpsat_hint_covers_every_variable():
    module = Real().formulation("interval").module
    for seed, run, _ in runs(SEEDS[::5]):
        if (plan := run.shop.greedy_plan()) is not None:
            model = module.build(run.shop, run.shop.value(plan))
            assert cpsat.hint(model, module.assign(model, run.shop, plan)), seed
