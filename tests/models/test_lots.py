"""Formulations and bounds where lots split, against trying every split."""

import pyomo.environ as pyo
import pytest

import shopsched
from shopsched.models import cpsat, highs
from shopsched.models.real_shop.sizing import resize
from shopsched.problems.lots import Lots
from tests.support import bare_run
from tests.support.lots import lot_case
from tests.support.restated import shop_of

SEEDS = range(45)


def stream(sublots, **keys):
    route = [{"unit_times": {"A": 1}}, {"unit_times": {"B": 2}}]
    job = {"name": "Lot", "quantity": 70, "sublots": sublots, "operations": route}
    return shopsched.FlexibleJobShop([job | keys])


@pytest.mark.parametrize("name, driver", [("interval", cpsat), ("disjunctive", highs)])
def test_the_engine_alone_proves_the_best_split(name, driver):
    formulation = Lots().formulation(name)
    for seed in SEEDS:
        document, optimum = lot_case(seed)
        run = bare_run(shop_of(document))
        driver.solve(run.shop, run, formulation, run.shop.greedy_value() if seed % 3 else None)
        assert run.closed and (run.value and run.value * run.shop.unit) == optimum, seed


def test_no_instant_bound_passes_the_best_split():
    for seed in SEEDS:
        document, optimum = lot_case(seed)
        found = shopsched.lower_bound(shop_of(document), time_limit=0)
        assert optimum is None or (found.value <= optimum and not found.conflict), seed


def test_a_warm_start_with_an_empty_part_is_complete_and_feasible():
    disjunctive, interval = (Lots().formulation(name) for name in ("disjunctive", "interval"))
    empty = 0
    for seed in SEEDS[::2]:
        run = bare_run(shop_of(lot_case(seed)[0]))
        cpsat.solve(run.shop, run, interval, None)
        if run.plan is None:
            continue
        empty += not run.plan[2].all()
        model = interval.module.build(run.shop, run.value)
        assert cpsat.hint(model, interval.module.assign(model, run.shop, run.plan)), seed
        model = disjunctive.module.build(run.shop, run.value)
        highs.load_start(model, disjunctive, run.shop, run.plan)
        for constraint in model.component_data_objects(pyo.Constraint):
            assert constraint.slack() >= -1e-6, (seed, constraint.name)
        assert pyo.value(model.objective) == pytest.approx(run.value)
    assert empty


@pytest.mark.parametrize("method", ["cpsat", "milp"])
def test_two_machines_take_geometric_parts(method):
    result = shopsched.solve(stream(3), method, workers=1)
    assert (result.status, result.objective) == ("optimal", 150)
    assert [row.quantity for row in result.schedule if row.operation == 1] == [10, 20, 40]


def test_given_sizes_are_kept_by_every_formulation():
    for row in Lots().formulations:
        result = shopsched.solve(stream([40, 30]), row.engine, formulation=row.name, workers=1)
        assert (result.status, result.objective) == ("optimal", 170)


def test_the_time_indexed_model_refuses_to_choose_sizes():
    with pytest.raises(shopsched.InputError, match=r"sublots.*cpsat"):
        shopsched.solve(stream(3), "milp", formulation="time-indexed")


def test_an_empty_part_does_not_hide_earliness():
    route = [{"times": {"A": 5}, "unit_times": {"A": 1}}]
    job = {"quantity": 2, "sublots": 2, "due": 20, "operations": route}
    shop = shopsched.FlexibleJobShop(
        [job], objective="weighted_earliness=1,total_workload=9", calendars=[{"closed": [[12, 13]]}]
    )
    for name in ("interval", "disjunctive"):
        result = shopsched.solve_model(shopsched.formulate(shop, name), workers=1)
        assert (result.status, result.objective) == ("optimal", 63)


def test_resizing_keeps_the_order_and_finds_the_best_sizes_for_it():
    run = bare_run(stream(3))
    run.offer(run.shop.first_plan(), "equal parts")
    assert run.value > 150
    resize(run.shop, run)
    assert (run.value, run.bound) == (150, 0)


@pytest.mark.parametrize("deadline, source", [(140, "time windows"), (149, "cpsat")])
def test_a_deadline_that_no_split_keeps_is_the_conflict(deadline, source):
    result = shopsched.solve(stream(3, deadline=deadline), "cpsat", workers=1)
    assert (result.status, result.proved_by) == ("infeasible", source)
    assert result.details["conflict"][0].startswith(f"job Lot must end by its deadline, {deadline}")
    assert shopsched.solve(stream(3, deadline=150), "cpsat", workers=1).objective == 150
