"""The shop floor's formulations, each alone on its engine, against trying every start."""

import pyomo.environ as pyo
import pytest

import shopsched
from shopsched.models import cpsat, highs
from shopsched.models.real_shop import closures
from shopsched.problems.shop_floor import Floor
from tests.support import DATA, FLOOR_OPTIMA, bare_run
from tests.support.floor import QUICK_SEEDS, floor_case, floor_shop
from tests.support.floor_solver import optimum_of
from tests.support.restated import shop_of

DRIVERS = {"milp": highs.solve, "cpsat": cpsat.solve}


def proven(instance, name, cutoff=None):
    """The optimum, or None if there is proven to be none."""
    run, formulation = bare_run(instance, workers=1), Floor().formulation(name)
    DRIVERS[formulation.engine](run.shop, run, formulation, cutoff and cutoff // run.shop.unit)
    assert run.closed
    return None if run.infeasible else run.value * run.shop.unit


@pytest.mark.parametrize(
    "name, seeds", [("interval", QUICK_SEEDS), ("disjunctive", QUICK_SEEDS[::4])]
)
def test_the_engine_alone_proves_the_enumerated_optimum(name, seeds):
    for seed in seeds:
        document, optimum, _ = floor_case(seed)
        assert proven(shop_of(document), name, optimum if seed % 2 else None) == optimum, seed


@pytest.mark.parametrize("name", FLOOR_OPTIMA)
def test_cpsat_proves_the_stored_optima(name):
    assert proven(shopsched.read(DATA / "floor" / name), "interval") == FLOOR_OPTIMA[name]


def test_joint_shifts_counted_by_the_week_give_the_same_optima(monkeypatch):
    monkeypatch.setattr(closures, "_MOST_LISTED", 0)
    for seed, key in enumerate(["setups", "send_ahead", "blocks", "pauses"] * 2):
        document = floor_shop(seed, ["shifts", "closed", "people", key])
        assert proven(shop_of(document), "interval") == optimum_of(document)[0], seed


def test_a_pyomo_warm_start_is_complete_and_feasible():
    formulation = Floor().formulation("disjunctive")
    for document, _, rows in filter(lambda case: case[2], map(floor_case, QUICK_SEEDS[1::6])):
        shop = Floor().scale(shop_of(document))
        plan = shop.plan_as_given(shopsched.Schedule.from_rows(rows))
        model = formulation.module.build(shop, shop.value(plan))
        highs.load_start(model, formulation, shop, plan)
        assert all(each.slack() >= -1e-6 for each in model.component_data_objects(pyo.Constraint))
        assert pyo.value(model.objective) == shop.value(plan)


def test_rows_gain_their_person_batch_route_and_leaving(tmp_path):
    result = shopsched.solve(DATA / "floor" / "mixed-02.json", workers=1)
    assert (result.status, result.objective) == ("optimal", 0)
    for name, key in (("one-person", "person"), ("oven", "batch"), ("two-routes", "route")):
        shopsched.solve(shop := DATA / "floor" / f"{name}.json", "cpsat").write(tmp_path / "p.json")
        assert getattr(shopsched.read_result(tmp_path / "p.json", shop).schedule[-1], key)
    tank = shopsched.solve(DATA / "floor" / "tank.json", "cpsat").schedule
    assert sorted(row.leaves for row in tank if row.operation == 1) == [9, 14]


def test_the_time_indexed_model_refuses_by_name():
    with pytest.raises(shopsched.InputError, match="cannot honour ovens; use the method cpsat"):
        shopsched.solve(DATA / "floor" / "oven.json", formulation="time-indexed")
