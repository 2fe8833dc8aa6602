"""`solve_model` on changed models: against the engine alone, enumeration and keys."""

import random
from itertools import permutations, product

import pyomo.environ as pyo
import pytest
from ortools.sat.python import cp_model

import shopsched
from shopsched.models.changes.demands import Demands
from shopsched.models.changes.rows import rows_of
from shopsched.problems import problem_of
from shopsched.solving import live_engines, live_hybrid
from shopsched.solving.live_findings import Findings
from tests.models.test_formulations import each
from tests.support import lines
from tests.support.changes import add, aim, change_at_random, holds, integer, value
from tests.support.floor import floor_shop
from tests.support.tiny import case, flow_makespan

BOTH = pytest.mark.parametrize("engine", ["milp", "cpsat"])
METHODS = pytest.mark.parametrize("method", ["auto", "exact"])


def solved(model, method="auto", **options):
    result = shopsched.solve_model(model, method, **{"time_limit": 60, "workers": 1} | options)
    assert result.schedule is None or holds(model)
    return result


def working_of(model):
    origin = model.origin
    twin = problem_of(origin.instance).formulation(None, "cpsat")
    return origin.built.changes(model, bool).working(origin.formulation, twin, origin.shop, bool)


@each()
def test_a_model_changed_at_random_gets_what_its_engine_alone_proves(problem, formulation):
    for seed in (3, 4):
        model = shopsched.formulate(case(problem, seed, kind="plain")[0], formulation.name)
        solved(model, "exact")
        change_at_random(model, random.Random(seed))
        alone, ours = solved(model, "exact"), solved(model)
        assert (ours.status, ours.objective) == (alone.status, alone.objective)
        assert ours.status in ("optimal", "infeasible")


@BOTH
@pytest.mark.parametrize("kind", ["floor", "line"])
def test_the_same_holds_on_a_shop_floor_and_a_line_with_keys(kind, engine):
    line = shopsched.FlowShop(**lines.document(random.Random(1), ("release", "matrix"), 4, 2))
    model = shopsched.formulate(line if kind == "line" else shopsched.read(floor_shop(1)), engine)
    solved(model, "exact")
    change_at_random(model, random.Random(1))
    alone, ours = solved(model, "exact"), solved(model)
    assert (ours.status, ours.objective) == (alone.status, alone.objective)


@pytest.mark.parametrize("name", ["positional", "disjunctive", "interval"])
def test_the_guides_plan_is_repaired_to_the_enumerated_optimum(name, monkeypatch):
    monkeypatch.setattr(live_hybrid, "_SMALL", 0)
    shop = shopsched.generate("flow-shop", jobs=6, machines=3, seed=2)
    spans = {order: flow_makespan([j.times for j in order]) for order in permutations(shop.jobs)}
    first, *_, last = min(spans, key=spans.get)
    model = shopsched.formulate(shop, name)

    def place(job):
        if name == "positional":
            return sum(k * model.placed_at[job.name, k] for k in range(1, 7))
        return model.start[job.name, shop.machines[0]]

    add(model, place(last) <= place(first))
    result = solved(model)
    best = min(span for order, span in spans.items() if order.index(last) < order.index(first))
    assert (result.objective, result.status) == (best, "optimal") and best > min(spans.values())


def key_like(model, rng):
    """A row that a key can state, at least if jobs may be joined."""
    data, (a, b) = model.data, rng.sample(model.data.jobs, 2)
    o, p = (rng.choice([o for o in data.operations if o[0] == j]) for j in (a, b))
    machine, (j, k) = rng.choice(data.eligible[o]), rng.choice(data.inner)
    return rng.choice(
        [
            model.start[b, 1] >= model.end[data.last[a]],
            model.start[p] >= model.end[o] + rng.choice([0, 2]),
            model.start[j, k + 1] - model.end[j, k] >= 3,
            2 * model.start[j, k + 1] <= 2 * model.end[j, k] + 1,
            model.start[a, 1] >= 4,
            model.end[data.last[a]] <= 22,
            model.runs_on[*o, machine] == rng.randint(0, 1),
        ]
    )


@pytest.mark.parametrize("seed", range(18))
def test_the_shop_with_the_rows_as_keys_has_the_models_optimum_or_less(seed):
    rng = random.Random(seed)
    shop = shopsched.generate("flexible-job-shop", jobs=3, machines=3, max_time=9, seed=seed)
    if seed % 3 == 0:
        moves = [{"from": shop.machines[0], "time": 2}]
        shop = shop.replace(transport=moves, calendars=[{"closed": [[5, 7]]}] * (seed % 2))
    model = shopsched.formulate(shop, ["milp", "cpsat"][seed // 2 % 2], horizon=120)
    for _ in range(2):
        add(model, key_like(model, rng))
    optimum = solved(model, "exact").objective
    demands = Demands(working_of(model))
    restated = problem_of(shop).restating(model.origin.shop, demands, True).relaxation()
    if restated is None:
        assert optimum is None
        return
    result = shopsched.solve(restated.instance, "cpsat", workers=1)
    if restated.says_all:
        assert result.objective == optimum
        assert not optimum or model.origin.shop.value(restated.back(result.schedule)) == optimum
    else:
        assert optimum is None or result.objective <= optimum


@pytest.mark.parametrize("name", ["disjunctive", "time-indexed", "interval"])
def test_a_precedence_is_known_as_the_key_after_in_every_formulation(name):
    model, shop = shopsched.formulate("brackets", name), shopsched.read("brackets")
    add(model, model.start["Axle", 1] >= model.end["Cover", 2])
    demands = Demands(working_of(model))
    restated = problem_of(shop).restating(model.origin.shop, demands, True).relaxation()
    assert restated.says_all and demands.are_all_plain
    assert {job.name: job.after for job in restated.instance.jobs if job.after} == {
        "Axle": ("Cover",)
    }


@BOTH
def test_a_users_own_tardiness_reaches_the_guide_as_due_dates(engine):
    shop = shopsched.generate("flexible-job-shop", jobs=3, machines=3, max_time=9, seed=1)
    model = shopsched.formulate(shop, engine)
    late = {job: integer(model, f"late{job}", 99) for job in model.data.jobs}
    for number, job in enumerate(late):
        add(model, late[job] >= model.end[model.data.last[job]] - 4 * number)
    aim(model, sum(late.values()))
    demands = Demands(working_of(model))
    restated = problem_of(shop).restating(model.origin.shop, demands, False).relaxation().instance
    assert demands.knows_objective and [job.due for job in restated.jobs] == [0, 4, 8]
    found = shopsched.solve(restated, "cpsat", workers=1)
    assert found.metrics["weighted_tardiness"] == solved(model).objective


@BOTH
def test_a_guided_search_gets_a_schedule_that_keeps_every_kind_of_row(engine, monkeypatch):
    def until_the_first(self, *solution):
        take(self, *solution)
        self.run.halt()

    take = Findings.take
    monkeypatch.setattr(Findings, "take", until_the_first)
    shop = shopsched.generate("flexible-job-shop", jobs=8, machines=5, operations=5, seed=3)
    model = shopsched.formulate(shop, engine)
    start, end = ([t[j, k] for j in model.data.jobs] for t, k in ((model.start, 1), (model.end, 5)))
    first, reach = integer(model, "first", 1), model.data.horizon
    add(model, end[0] <= start[1] + reach * (1 - first))
    add(model, end[1] <= start[0] + reach * first)
    add(model, model.workload[shop.machines[0]] <= 45)
    add(model, end[2] + end[3] <= 120)
    add(model, start[4] >= end[5])
    result = solved(model, workers=2)
    assert shopsched.schedule_in(model) == result.schedule
    assert result.bound <= result.objective == shopsched.check(shop, result, time_limit=0).objective


@BOTH
@METHODS
def test_an_objective_of_the_users_has_its_own_value_and_none_of_the_shops_bounds(
    engine, method, tmp_path
):
    model, shop = shopsched.formulate("brackets", engine), shopsched.read("brackets")
    price = dict(zip(shop.machines, (0.5, 0.25, 0.1), strict=True))
    costs = [
        [price[m] * time for m, time in o.items()] for job in shop.jobs for o in job.operations
    ]
    cost = sum(price[m] * model.workload[m] for m in shop.machines)
    for pick in min, max:
        model.del_component("mine") if engine == "milp" else None
        aim(model, cost - 5, maximise=pick is max)
        result = solved(model, method)
        assert result.objective == pytest.approx(sum(map(pick, costs)) - 5) == result.bound
        assert (result.status, result.gap) == ("optimal", 0)
        assert value(model, cost) - 5 == pytest.approx(result.objective)
        assert list(result.bounds) == [result.proved_by] and "own objective" in result.summary()
    for ending in "json", "xlsx", "html":
        result.write(tmp_path / f"result.{ending}")
    assert shopsched.read_result(tmp_path / "result.json", shop).objective == result.objective


def test_energy_by_time_of_day_in_the_time_indexed_model_is_what_enumeration_gives():
    shop = shopsched.FlexibleJobShop([[{"A": 2, "B": 3}], [{"A": 1}], [{"A": 2, "B": 1}]])
    model, tariff = shopsched.formulate(shop, "time-indexed"), [3, 3, 1, 1.5, 4, 2]

    def cost(j, k, m, t):
        return sum(tariff[t : t + model.data.time[j, k, m]]) * (2 if m == "B" else 1)

    aim(model, sum(cost(*way) * x for way, x in model.starts_at.items()))
    ways = [[way for way in model.starts_at if way[0] == job] for job in model.data.jobs]
    ticks = {w: {(w[2], w[3] + t) for t in range(model.data.time[w[:3]])} for w in model.starts_at}
    best = min(
        sum(cost(*way) for way in plan)
        for plan in product(*ways)
        if len(set().union(*map(ticks.get, plan))) == sum(len(ticks[way]) for way in plan)
    )
    assert working_of(model).formulation.name == "interval"
    assert (solved(model).objective, pyo.value(model.mine)) == (best, best)


def drop(model, family):
    if hasattr(model, "proto"):
        for number in next(rows for name, _, rows in model.families if name == family):
            model.proto.constraints[number].clear_linear()
    else:
        model.component(family).deactivate()


@BOTH
@METHODS
def test_a_loosened_model_goes_below_the_shops_bounds_and_does_not_claim_the_checker(
    engine, method, tmp_path
):
    shop = shopsched.FlexibleJobShop([[{"A": 4}, {"B": 1}], [{"A": 4}, {"B": 1}]])
    model = shopsched.formulate(shop, engine)
    drop(model, "machine_load")
    drop(model, "job_order")
    result = solved(model, method)
    assert (result.objective, result.status) == (6, "optimal")
    assert result.details["violations"] and "checker rejects" in result.summary()
    result.write(tmp_path / "result.json")
    assert shopsched.read_result(tmp_path / "result.json", shop).schedule == result.schedule


@pytest.mark.parametrize(
    ("change", "loosened"),
    [
        (lambda m: m.start["Cover", 1].fix(2), False),
        (lambda m: m.makespan.fix(12), False),
        (lambda m: m.start["Cover", 1].setub(5), False),
        (lambda m: setattr(m.start, "domain", pyo.NonNegativeIntegers), False),
        (lambda m: m.start["Cover", 1].setub(999), True),
        (lambda m: setattr(m.runs_on, "domain", pyo.UnitInterval), True),
        (lambda m: m.end["Cover", 1].set_value(m.start["Cover", 1]), True),
        (lambda m: m.last_job["Cover"].set_value(m.makespan >= 0), True),
        (lambda m: m.del_component(m.busiest), True),
    ],
)
def test_each_way_to_loosen_a_pyomo_model_is_seen_even_in_a_clone(change, loosened):
    change(model := shopsched.formulate("brackets").clone())
    changed = model.origin.built.changes(model, bool)
    assert changed.loosened == loosened and changed.goal.is_own


@BOTH
@METHODS
def test_a_model_with_no_solution_names_just_the_rows_that_clash(engine, method):
    model = shopsched.formulate("brackets", engine)
    add(model, model.makespan <= 30, "harmless")
    add(model, model.start["Axle", 1] >= model.end["Cover", 2], "cover_first")
    add(model, model.start["Cover", 1] >= 1, "also_harmless")
    add(model, model.start["Cover", 1] >= model.end["Axle", 1], "axle_first")
    result = solved(model, method)
    assert (result.status, result.schedule) == ("infeasible", None)
    assert result.details["conflict"] == ["cover_first", "axle_first"]
    assert "axle_first" in result.summary()


def test_a_row_without_a_name_and_a_bound_are_named_by_what_they_say():
    model = shopsched.formulate("brackets", "cpsat")
    model.add(model.makespan <= 10)
    assert solved(model).details["conflict"] == ["added constraint 1: makespan <= 10"]
    model = shopsched.formulate("brackets", "milp")
    model.makespan.setub(10)
    assert solved(model).details["conflict"] == ["the bounds of makespan"]


@METHODS
def test_a_continuous_variable_is_not_held_to_a_grid_in_the_end(method):
    model = shopsched.formulate("brackets")
    model.share = pyo.Var(bounds=(0, None))
    add(model, 2**0.5 * model.share == model.makespan)
    aim(model, model.share)
    result = solved(model, method)
    assert (result.objective, result.status) == (pytest.approx(11 / 2**0.5), "optimal")


def test_a_users_big_m_takes_away_the_word_of_highs_but_not_that_of_cp_sat(caplog):
    model = shopsched.formulate("brackets")
    first = integer(model, "first", 1)
    add(model, model.start["Axle", 1] >= 9 - 10**7 * first)
    add(model, model.start["Cover", 1] >= 9 - 10**7 * (1 - first))
    ours, alone = solved(model), solved(model, "exact")
    assert ours.status == "optimal" and alone.bound < ours.objective
    assert "its bound is not counted" in caplog.text


@BOTH
def test_a_solution_that_breaks_a_row_never_comes_back(engine, monkeypatch):
    model = shopsched.formulate("brackets", engine)
    add(model, model.start["Cover", 1] >= 3, "held")
    solved(model)
    changed, hand_in = model.origin.built.changes(model, bool), live_engines.Engines.hand_in
    cover = model.start["Cover", 1]
    column = cover.index if engine == "cpsat" else changed.columns.number(cover)

    def corrupt(self, solution, *rest):
        (solution := solution.copy())[column] = 2
        hand_in(self, solution, *rest)

    monkeypatch.setattr(live_engines.Engines, "hand_in", corrupt)
    assert shopsched.solve_model(model, "exact", workers=1).schedule is None


def constraints(model, x, b):
    spans = [model.new_optional_interval_var(x[k], x[2], x[k + 3], b[k], "") for k in (0, 1)]
    rigid = [model.new_fixed_size_interval_var(x[k], 1 + k % 2, "") for k in range(4)]
    arcs = [(*arc, b[k]) for k, arc in enumerate([(0, 1), (1, 0), (1, 2), (2, 0), (2, 2), (2, 1)])]
    return {
        "linear": lambda: model.add(x[0] + 2 * x[1] != x[2]).only_enforce_if(~b[0]),
        "or": lambda: model.add_bool_or(b[0], ~b[1]),
        "and": lambda: model.add_bool_and(b[0], ~b[1]),
        "one": lambda: model.add_exactly_one(b[:3]),
        "most": lambda: model.add_at_most_one(b[:3]),
        "xor": lambda: model.add_bool_xor(b[:3]),
        "min": lambda: model.add_min_equality(x[0], [x[1], x[2]]),
        "product": lambda: model.add_multiplication_equality(x[0], [x[1], x[2] - 1]),
        "quotient": lambda: model.add_division_equality(x[0] - 1, x[1] - 2, x[2] + 1),
        "remainder": lambda: model.add_modulo_equality(x[0] - 1, x[1] - 2, x[2] + 1),
        "no overlap": lambda: model.add_no_overlap([*spans, rigid[3]]),
        "boxes": lambda: model.add_no_overlap_2d(rigid[:2], rigid[2:]),
        "cumulative": lambda: model.add_cumulative(rigid[:3], [1, 2, x[3]], x[4] + 1),
        "reservoir": lambda: model.add_reservoir_constraint_with_active(
            x[:3], [2, -1, 1], b[:3], 0, 2
        ),
        "different": lambda: model.add_all_different(x[0], x[1] + 1, x[2]),
        "element": lambda: model.add_element(x[0], [1, x[1]], x[2]),
        "table": lambda: model.add_forbidden_assignments(x[:2], [(0, 1), (2, 2), (1, 1)]),
        "automaton": lambda: model.add_automaton(b[:3], 0, [1], [(0, 0, 0), (0, 1, 1), (1, 1, 1)]),
        "inverse": lambda: model.add_inverse(b[:2], b[2:4]),
        "circuit": lambda: model.add_circuit(arcs),
        "routes": lambda: model.add_multiple_circuit(arcs),
    }


def test_every_kind_of_constraint_is_verified_as_cp_sat_means_it():
    rng, solver = random.Random(0), cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False

    def blank():
        model = cp_model.CpModel()
        x, b = ([model.new_int_var(0, most, "") for _ in range(6)] for most in (2, 1))
        return model, x + b, constraints(model, x, b)

    for kind in blank()[2]:
        model, variables, kinds = blank()
        kinds[kind]()
        rows, seen = list(rows_of(model.proto)), {True: 0, False: 0}
        for _ in range(600):
            values = [rng.randint(0, 2 if k < 6 else 1) for k in range(12)]
            if seen[verdict := all(row.holds(values) for row in rows)] < 6 and all(
                r.holds(values) for r in rows[:-1]
            ):
                seen[verdict] += 1
                copy = model.clone()
                for variable, given in zip(variables, values, strict=True):
                    copy.add(copy.get_int_var_from_proto_index(variable.index) == given)
                assert (solver.solve(copy) == cp_model.OPTIMAL) == verdict, (kind, values)
        assert min(seen.values()) > 1, kind


def test_an_unknown_method_is_refused():
    with pytest.raises(shopsched.InputError, match="auto, exact"):
        shopsched.solve_model(shopsched.formulate("brackets"), "quick")
