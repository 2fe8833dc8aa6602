"""A real shop's formulations, each alone on its engine, against trying every start."""

import csv

import pyomo.environ as pyo
import pytest

import shopsched
from shopsched.models import cpsat, highs
from shopsched.models.real_shop import closures
from shopsched.problems.real_shop import Real
from tests.support import DATA, bare_run
from tests.support.real import PAIRS, optimum_of, real_case, real_shop
from tests.support.restated import shop_of

DRIVERS = {"milp": highs.solve, "cpsat": cpsat.solve}
SEEDS = range(len(PAIRS))


def runs(seeds):
    for seed in seeds:
        document, optimum = real_case(seed)
        if (instance := shop_of(document)).features:
            yield seed, bare_run(instance), optimum


@pytest.mark.parametrize(
    "name, seeds",
    [("interval", SEEDS), ("disjunctive", SEEDS[1::3]), ("time-indexed", SEEDS[4::7])],
)
def test_the_engine_alone_proves_the_enumerated_optimum(name, seeds):
    formulation = Real().formulation(name)
    for seed, run, optimum in runs(seeds):
        cutoff = run.shop.greedy_value() if seed % 4 else None
        DRIVERS[formulation.engine](run.shop, run, formulation, cutoff)
        if optimum is None:
            assert run.infeasible, seed
        else:
            assert (run.value * run.shop.unit, run.bound) == (optimum, run.value), seed


def test_cpsat_proves_the_stored_optima():
    with (DATA / "shops" / "expected.csv").open() as rows:
        for row in csv.DictReader(rows):
            result = shopsched.solve(DATA / "shops" / row["file"], "cpsat", workers=1)
            if row["optimum"] == "infeasible":
                assert result.status == "infeasible" and result.details["conflict"]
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


@pytest.mark.parametrize("name", ["interval", "disjunctive"])
def test_shifts_counted_by_the_week_give_the_same_optima(name, monkeypatch):
    monkeypatch.setattr(closures, "_MOST_LISTED", 0)
    formulation = Real().formulation(name)
    for seed in range(12):
        keys = ["shifts", "closed", ["pauses", "max_lag", "setups", "zero"][seed % 4]]
        document = real_shop(seed, keys)
        run, optimum = bare_run(shop_of(document)), optimum_of(document)[0]
        DRIVERS[formulation.engine](run.shop, run, formulation, None)
        assert run.closed and (run.value and run.value * run.shop.unit) == optimum, seed


def no_wait_in_minutes(jobs):
    """Its serial horizon is weeks for each operation, and greedy rules miss the last deadline."""
    route = [{"A": 100}, {"times": {"B": 200}, "max_lag": 0}]
    rush = [
        {"name": "Late", "deadline": 400, "operations": [{"A": 300}]},
        {"name": "Soon", "release": 10, "deadline": 401, "operations": [{"A": 50}, {"B": 330}]},
    ]
    shifts = [{"days": "Mon-Fri", "from": "06:00", "to": "14:00"}]
    return shopsched.FlexibleJobShop(
        [*rush, *[{"operations": route}] * jobs],
        start="2027-01-04T06:00",
        unit="minute",
        calendars=[{"shifts": shifts}],
    )


def test_a_cold_model_does_not_grow_with_the_serial_horizon():
    few, many = (shopsched.formulate(no_wait_in_minutes(n), "cpsat") for n in (10, 20))
    assert len(many.proto.variables) < 2 * len(few.proto.variables) < 2000


def test_engines_agree_where_no_greedy_plan_gives_a_cutoff():
    shop = no_wait_in_minutes(3)
    assert Real().scale(shop).greedy_plan() is None
    first, second = (shopsched.solve(shop, method, workers=1) for method in ("cpsat", "milp"))
    assert (first.status, first.objective) == ("optimal", second.objective)
    assert second.status == "optimal"
    warm = shopsched.solve(shop, "milp", warm_start=first.schedule, workers=1)
    assert warm.objective == first.objective


@pytest.mark.parametrize("name", ["interval", "disjunctive"])
def test_a_live_model_takes_a_constraint_beyond_its_usual_horizon(name):
    model = shopsched.formulate("factory", name, horizon=600)
    waited_for = {other for others in model.data.awaited.values() for other in others}
    bound = {*model.data.deadline, *(job for job, _ in model.data.fixed), *waited_for}
    job = next(job for job in model.data.jobs if job not in bound)
    late = model.start[job, 1] >= 500
    if name == "interval":
        model.add(late)
    else:
        model.late_start = pyo.Constraint(expr=late)
    result = shopsched.solve_model(model, workers=1)
    assert result.status == "optimal"
    assert min(row.start for row in result.schedule if row.job == job) >= 500


@pytest.mark.parametrize("unit", [{}, {"now": 1}])
def test_a_due_date_before_the_start_does_not_cut_off_the_tardiness(unit):
    jobs = [{"due": -50, "operations": [{"A": 2}]}, {"due": -60, "operations": [{"A": 3}]}]
    shop = shopsched.FlexibleJobShop(
        jobs, start="2027-01-04", unit="hour", objective="weighted_tardiness", **unit
    )
    result = shopsched.solve(shop, "cpsat", workers=1)
    assert (result.status, result.objective) == ("optimal", 117 + 2 * len(unit))


@pytest.mark.parametrize("name", ["interval", "disjunctive", "time-indexed"])
def test_a_setup_too_long_for_the_horizon_still_forbids_its_order(name):
    jobs = [
        {"family": "red", "operations": [{"A": 6}]},
        {"family": "blue", "operations": [{"A": 9}, {"B": 7}]},
    ]
    run = bare_run(shopsched.FlexibleJobShop(jobs, setups=[{"from": "blue", "time": 8}]))
    formulation = Real().formulation(name)
    DRIVERS[formulation.engine](run.shop, run, formulation, 22)
    assert run.value == run.bound == 22
