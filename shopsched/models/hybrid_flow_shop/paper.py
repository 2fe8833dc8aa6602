"""Ding, Zhu and Liu's formulation, equation for equation. Equation 1 has its weights back."""

import pyomo.environ as pyo

from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Plan
from shopsched.models.hybrid_flow_shop import data as maths
from shopsched.models.hybrid_flow_shop.data import Data
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Relation, Value

NOTATION = (*maths.NOTATION, Maths(r"l = 1, \dots, L", "The periods; period l ends at time l"))


def build(shop: ScaledShop, cutoff: int | None) -> Model:
    model = pyo.ConcreteModel("paper")
    model.data = data = Data(shop, cutoff)
    jobs, stages, p, horizon = data.jobs, data.stages, data.time, max(1, data.horizon)
    periods, after = range(1, horizon + 1), data.next_stage

    model.running = delta = pyo.Var(
        jobs,
        stages,
        periods,
        within=pyo.Binary,
        doc=Maths(r"\delta_{ijl} \in \{0, 1\}", "Whether job i is at stage j in period l", 9),
    )
    model.end = c = pyo.Var(
        jobs,
        stages,
        within=pyo.NonNegativeReals,
        doc=Maths(r"C_{ij} \ge 0", "The end of job i at stage j", 10),
    )
    model.makespan = pyo.Var(within=pyo.NonNegativeReals, doc=maths.MAKESPAN)
    model.objective = pyo.Objective(
        expr=sum(data.weight[i] * c[i, stages[-1]] for i in jobs)
        + shop.makespan_weight * model.makespan,
        doc=Maths(maths.OBJECTIVE.formula, maths.OBJECTIVE, 1),
    )

    @model.Constraint(
        stages,
        periods,
        doc=Maths(
            r"\sum_i \delta_{ijl} \le M_j \quad \forall j, l",
            "A stage has no more jobs than machines",
            2,
        ),
    )
    def capacity(model: Model, j: str, t: int) -> Relation:
        return sum(delta[i, j, t] for i in jobs) <= data.machines[j]

    @model.Constraint(
        jobs,
        periods,
        doc=Maths(
            r"\sum_j \delta_{ijl} \le 1 \quad \forall i, l", "A job is at one stage at most", 3
        ),
    )
    def one_stage(model: Model, i: str, t: int) -> Relation:
        return sum(delta[i, j, t] for j in stages) <= 1

    @model.Constraint(
        jobs,
        stages[:-1],
        doc=Maths(
            r"C_{ij} \le C_{i,j+1} - p_{i,j+1} \quad \forall i,\ j < s",
            "A job passes the stages in order",
            4,
        ),
    )
    def route(model: Model, i: str, j: str) -> Relation:
        return c[i, j] <= c[i, after[j]] - p[i, after[j]]

    @model.Constraint(
        jobs,
        list(data.max_wait),
        doc=Maths(
            r"C_{i,j+1} - p_{i,j+1} - C_{ij} \le \alpha_j \quad \forall i,\ j < s",
            "It waits no longer than the limit",
            5,
        ),
    )
    def waiting(model: Model, i: str, j: str) -> Relation:
        return c[i, after[j]] - p[i, after[j]] - c[i, j] <= data.max_wait[j]

    @model.Constraint(
        jobs,
        stages,
        doc=Maths(r"\sum_l \delta_{ijl} = p_{ij} \quad \forall i, j", "It runs for its time", 6),
    )
    def duration(model: Model, i: str, j: str) -> Relation:
        return sum(delta[i, j, t] for t in periods) == p[i, j]

    @model.Constraint(
        delta.index_set(),
        doc=Maths(r"l\, \delta_{ijl} \le C_{ij} \quad \forall i, j, l", "Not after its end", 7),
    )
    def not_later(model: Model, i: str, j: str, t: int) -> Relation:
        return t * delta[i, j, t] <= c[i, j]

    @model.Constraint(
        delta.index_set(),
        doc=Maths(
            r"C_{ij} - p_{ij} + 1 \le l + L (1 - \delta_{ijl}) \quad \forall i, j, l",
            "And not before its start",
            8,
        ),
    )
    def not_earlier(model: Model, i: str, j: str, t: int) -> Relation:
        return c[i, j] - p[i, j] + 1 <= t + horizon * (1 - delta[i, j, t])

    @model.Constraint(jobs if shop.makespan_weight else [], doc=maths.LAST_JOB)
    def last_job(model: Model, i: str) -> Relation:
        return model.makespan >= c[i, stages[-1]]

    return model


def assign(model: Model, shop: ScaledShop, plan: Plan) -> Assignment:
    data = model.data
    for operation, start in data.by_operation(plan).items():
        end = start + data.time[operation]
        yield model.end[operation], end
        yield from ((model.running[*operation, t], 1) for t in range(start + 1, end + 1))
    yield model.makespan, data.makespan(plan)


def extract(model: Model, shop: ScaledShop, value: Value) -> Plan:
    return model.data.plan(value(model.end[o]) - time for o, time in model.data.time.items())
