"""The time-indexed formulation: a binary for each operation, machine and start time."""

from collections import defaultdict

import pyomo.environ as pyo

from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Plan
from shopsched.models.flexible_job_shop import data as shared
from shopsched.models.flexible_job_shop.data import Data
from shopsched.models.flexible_job_shop.linear import add_job_order, add_objective, assign_objective
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Index, Model, Relation, Term, Value

NOTATION = shared.NOTATION


def build(shop: ScaledShop, cutoff: int | None) -> Model:
    model = pyo.ConcreteModel("time-indexed")
    model.data = data = Data(shop, cutoff)
    add_starts(model, data)
    add_job_order(model, data)
    add_capacity(model, data)
    add_objective(model, data)
    return model


def add_starts(model: Model, data: Data) -> None:
    p, window = data.time, data.spans
    ways = {o: [(m, t) for m in data.eligible[o] for t in window[*o, m]] for o in data.operations}

    model.starts_at = x = pyo.Var(
        [(*option, t) for option in data.options for t in window[option]],
        within=pyo.Binary,
        doc=Maths(
            r"x_{omt} \in \{0, 1\},\ h_o \le t \le H - q_o - p_{om}",
            "Whether operation o starts on machine m at time t",
        ),
    )

    @model.Expression(
        data.operations, doc=Maths(r"S_o = \sum_{m, t} t\, x_{omt}", "The start of operation o")
    )
    def start(model: Model, *o: Index) -> Term:
        return sum(t * x[*o, m, t] for m, t in ways[o])

    @model.Expression(
        data.operations,
        doc=Maths(
            rf"C_o = \sum_{{m, t}} (t + {data.elapsed('t')})\, x_{{omt}}", "The end of operation o"
        ),
    )
    def end(model: Model, *o: Index) -> Term:
        return sum(window[*o, m][t] * x[*o, m, t] for m, t in ways[o])

    @model.Expression(
        data.machines, doc=Maths(r"W_m = \sum_{o, t} p_{om} x_{omt}", "The workload of machine m")
    )
    def workload(model: Model, m: str) -> Term:
        return sum(p[*o, m] * x[*o, m, t] for o in data.holders[m] for t in window[*o, m])

    @model.Constraint(
        data.operations,
        doc=Maths(r"\sum_{m, t} x_{omt} = 1 \quad \forall o", "An operation starts once"),
    )
    def starts_once(model: Model, *o: Index) -> Relation:
        return sum(x[*o, m, t] for m, t in ways[o]) == 1


def add_capacity(model: Model, data: Data) -> None:
    running = defaultdict(list)
    for (j, k, m, u), variable in model.starts_at.items():
        for t in range(u, data.spans[j, k, m][u]):
            running[m, t].append(variable)

    @model.Constraint(
        list(running),
        doc=Maths(
            rf"\sum_o \sum_{{t - {data.elapsed('u')} < u \le t}} x_{{omu}} \le 1"
            r" \quad \forall m, t",
            "A machine runs one operation at a time",
        ),
    )
    def capacity(model: Model, m: str, t: int) -> Relation:
        return sum(running[m, t]) <= 1


def assign(model: Model, shop: ScaledShop, plan: Plan) -> Assignment:
    for operation, machine, start in model.data.placements(plan):
        yield model.starts_at[*operation, machine, start], 1
    yield from assign_objective(model, model.data, plan)


def extract(model: Model, shop: ScaledShop, value: Value) -> Plan:
    chosen = (index for index, starts in model.starts_at.items() if value(starts))
    return model.data.plan({(j, k): (m, t) for j, k, m, t in chosen})
