"""The two-stage formulation in Pyomo: Manne's disjunctive model, with a timetable a scenario."""

import pyomo.environ as pyo

from shopsched.instances.uncertain_shop.scaled import RiskShop
from shopsched.models.flexible_job_shop.data import Key
from shopsched.models.maths import Maths
from shopsched.models.parts import Index, Model, Relation, Term
from shopsched.models.uncertain_shop import data as maths
from shopsched.models.uncertain_shop.data import Data, assign, extract

__all__ = ["NOTATION", "assign", "build", "extract"]

NOTATION = (
    *maths.NOTATION,
    Maths(
        r"L_{ab}^\omega = H^\omega - q_a^\omega - h_b^\omega,\ U",
        "The most by which a can end after b starts, and the most that a scenario can cost",
    ),
)


def build(shop: RiskShop, cutoff: int | None) -> Model:
    model = pyo.ConcreteModel("two-stage")
    model.data = data = Data(shop)
    model.worth = data.worth
    p, timetables = data.time, data.timetables

    model.runs_on = x = pyo.Var(data.options, within=pyo.Binary, doc=maths.RUNS_ON)
    model.before = y = pyo.Var(data.pairs, within=pyo.Binary, doc=maths.BEFORE)
    model.start = s = pyo.Var(
        timetables, data.operations, bounds=lambda _, w, *o: data.window(w, o), doc=maths.START
    )

    @model.Expression(timetables, data.operations, doc=maths.END)
    def end(model: Model, w: int, *o: Index) -> Term:
        return s[w, *o] + sum(p[*o, m][w] * x[*o, m] for m in data.eligible[o])

    @model.Expression(data.scenarios, data.machines, doc=maths.WORKLOAD)
    def workload(model: Model, w: int, m: str) -> Term:
        return sum(p[*o, m][w] * x[*o, m] for o in data.holders[m])

    @model.Constraint(data.operations, doc=maths.ONE_MACHINE)
    def one_machine(model: Model, *o: Index) -> Relation:
        return sum(x[*o, m] for m in data.eligible[o]) == 1

    @model.Constraint(timetables, list(data.lag), doc=maths.JOB_ORDER)
    def job_order(model: Model, w: int, i: str, k: int, j: str, n: int) -> Relation:
        return s[w, j, n] >= model.end[w, i, k] + data.lag[i, k, j, n] * data.parts[w]

    def follows(w: int, a: Key, b: Key, m: str, unless: Term) -> Relation:
        reach = max(0, data.horizon[w] - data.tail[a][w] - data.head[b][w])
        return s[w, *b] >= model.end[w, *a] - reach * (unless + 2 - x[*a, m] - x[*b, m])

    @model.Constraint(
        timetables,
        data.conflicts,
        doc=Maths(
            r"S_b^\omega \ge C_a^\omega - L_{ab}^\omega (3 - y_{ab} - x_{am} - x_{bm})"
            r" \quad \forall a < b,\ m,\ \omega",
            "On a shared machine, b waits for a in every scenario if a comes first",
        ),
    )
    def forward(model: Model, w: int, i: str, k: int, j: str, n: int, m: str) -> Relation:
        return follows(w, (i, k), (j, n), m, unless=1 - y[i, k, j, n])

    @model.Constraint(
        timetables,
        data.conflicts,
        doc=Maths(
            r"S_a^\omega \ge C_b^\omega - L_{ba}^\omega (2 + y_{ab} - x_{am} - x_{bm})"
            r" \quad \forall a < b,\ m,\ \omega",
            "Otherwise a waits for b",
        ),
    )
    def backward(model: Model, w: int, i: str, k: int, j: str, n: int, m: str) -> Relation:
        return follows(w, (j, n), (i, k), m, unless=y[i, k, j, n])

    if data.deadline:

        @model.Constraint([o for o in data.finals if o[0] in data.deadline], doc=maths.DEADLINE)
        def deadline(model: Model, j: str, k: int) -> Relation:
            return model.end[0, j, k] <= data.deadline[j]

    _add_costs(model, data)
    _add_risk(model, data)
    return model


def _add_costs(model: Model, data: Data) -> None:
    scenarios, reals = data.scenarios, pyo.NonNegativeReals
    model.job_end = pyo.Var(scenarios, data.jobs, within=reals, doc=maths.JOB_END)
    model.tardiness = pyo.Var(scenarios, list(data.due), within=reals, doc=maths.TARDINESS)
    model.largest = pyo.Var(scenarios, data.maxima, within=reals, doc=maths.MAXIMA)
    model.cost = pyo.Expression(scenarios, rule=data.cost, doc=maths.COST)

    @model.Constraint(scenarios, data.finals, doc=maths.LAST_OPERATION)
    def last_operation(model: Model, w: int, j: str, k: int) -> Relation:
        return model.job_end[w, j] >= model.end[w, j, k]

    @model.Constraint(scenarios, list(data.due), doc=maths.LATE)
    def late(model: Model, w: int, j: str) -> Relation:
        return model.tardiness[w, j] >= model.job_end[w, j] - data.due[j] * data.parts[w]

    @model.Constraint(scenarios, list(data.members()), doc=maths.LARGEST)
    def covered(model: Model, w: int, term: str, family: str, name: str) -> Relation:
        return model.largest[w, term] >= model.component(family)[w, name]


def _add_risk(model: Model, data: Data) -> None:
    """Chances are whole weights, and the objective is multiplied out to be whole too."""
    risk, weight, scenarios = data.risk, data.weight, data.scenarios
    if risk.kind == "mean":
        goal = sum(weight[w] * model.cost[w] for w in scenarios)
    else:
        model.threshold = t = pyo.Var(within=pyo.NonNegativeReals, doc=maths.THRESHOLD)
    if risk.kind == "cvar":
        model.excess = u = pyo.Var(scenarios, within=pyo.NonNegativeReals, doc=maths.EXCESS)

        @model.Constraint(scenarios, doc=maths.ABOVE)
        def above(model: Model, w: int) -> Relation:
            return u[w] >= model.cost[w] - t

        tail = risk.level.denominator * sum(weight[w] * u[w] for w in scenarios)
        goal = risk.divisor(data.total) * t + tail
    if risk.kind == "p":
        model.exceeds = z = pyo.Var(scenarios, within=pyo.Binary, doc=maths.EXCEEDS)

        @model.Constraint(
            scenarios,
            doc=Maths(
                r"Z^\omega \le t + U z^\omega \quad \forall \omega", "The others stay within it"
            ),
        )
        def within(model: Model, w: int) -> Relation:
            return model.cost[w] <= t + data.worst * z[w]

        @model.Constraint(doc=maths.FEW_EXCEED)
        def few_exceed(model: Model) -> Relation:
            return sum(weight[w] * z[w] for w in scenarios) <= int((1 - risk.level) * data.total)

        goal = t
    model.objective = pyo.Objective(expr=goal, doc=maths.OBJECTIVES[risk.kind])
