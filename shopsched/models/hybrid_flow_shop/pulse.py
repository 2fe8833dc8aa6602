"""The formulation indexed by start time. Order and waiting hold at every moment, not just on
average, so its relaxation is the best bound that prices on capacity can prove."""

import pyomo.environ as pyo

from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.models.hybrid_flow_shop import data as maths
from shopsched.models.hybrid_flow_shop.data import Data
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Relation, Term, Value

NOTATION = (
    *maths.NOTATION,
    Maths(r"t = 0, \dots, L", "The moments at which an operation can start"),
)


def build(shop: ScaledShop, cutoff: int | None, windows: Array | None = None) -> Model:
    """`windows` narrows each operation to a first and a last start."""
    model = pyo.ConcreteModel("pulse")
    model.data = data = Data(shop, cutoff)
    if windows is not None:
        data.earliest, data.latest = map(data.by_operation, windows)
    jobs, p, after, last = data.jobs, data.time, data.next_stage, data.stages[-1]
    starts = {o: range(data.earliest[o], data.latest[o] + 1) for o in data.operations}

    model.starts_at = x = pyo.Var(
        [(*o, t) for o in data.operations for t in starts[o]],
        within=pyo.Binary,
        doc=Maths(r"x_{ijt} \in \{0, 1\}", "Whether job i starts at stage j at time t"),
    )
    model.started = pyo.Var(
        x.index_set(), bounds=(0, 1), doc=Maths(r"0 \le y_{ijt} \le 1", "Whether it has by time t")
    )
    model.makespan = pyo.Var(within=pyo.NonNegativeIntegers, doc=maths.MAKESPAN)

    def y(i: str, j: str, t: int) -> Term:
        return 0 if t < starts[i, j].start else model.started[i, j, min(t, starts[i, j][-1])]

    @model.Expression(
        jobs, doc=Maths(r"C_{is} = \sum_t (t + p_{is})\, x_{ist}", "The completion of job i")
    )
    def completion(model: Model, i: str) -> Term:
        return sum((t + p[i, last]) * x[i, last, t] for t in starts[i, last])

    @model.Constraint(
        x.index_set(),
        doc=Maths(
            r"y_{ijt} = y_{ij,t-1} + x_{ijt} \quad \forall i, j, t",
            "Running sums, which keep the other constraints short",
        ),
    )
    def running_sum(model: Model, i: str, j: str, t: int) -> Relation:
        return y(i, j, t) == y(i, j, t - 1) + x[i, j, t]

    @model.Constraint(
        data.operations, doc=Maths(r"y_{ijL} = 1 \quad \forall i, j", "An operation starts once")
    )
    def starts_once(model: Model, i: str, j: str) -> Relation:
        return y(i, j, starts[i, j][-1]) == 1

    @model.Constraint(
        [(i, j, t) for i in jobs for j in after for t in starts[i, after[j]]],
        doc=Maths(
            r"y_{i,j+1,t} \le y_{ij,t-p_{ij}} \quad \forall i,\ j < s,\ t",
            "A job passes the stages in order",
        ),
    )
    def route(model: Model, i: str, j: str, t: int) -> Relation:
        return y(i, after[j], t) <= y(i, j, t - p[i, j])

    @model.Constraint(
        [(i, j, t) for i in jobs for j in data.max_wait for t in starts[i, j]],
        doc=Maths(
            r"y_{ijt} \le y_{i,j+1,t+p_{ij}+\alpha_j} \quad \forall i,\ j < s,\ t",
            "It waits no longer than the limit",
        ),
    )
    def waiting(model: Model, i: str, j: str, t: int) -> Relation:
        return y(i, j, t) <= y(i, after[j], t + p[i, j] + data.max_wait[j])

    @model.Constraint(
        data.stages,
        range(max(data.latest.values()) + 1),
        doc=Maths(
            r"\sum_i (y_{ijt} - y_{ij,t-p_{ij}}) \le M_j \quad \forall j, t",
            "A stage has no more jobs than machines",
        ),
    )
    def capacity(model: Model, j: str, t: int) -> Relation:
        near = [i for i in jobs if p[i, j] and starts[i, j].start <= t < starts[i, j][-1] + p[i, j]]
        if len(near) <= data.machines[j]:
            return pyo.Constraint.Skip
        return sum(y(i, j, t) - y(i, j, t - p[i, j]) for i in near) <= data.machines[j]

    @model.Constraint(jobs if shop.makespan_weight else [], doc=maths.LAST_JOB)
    def last_job(model: Model, i: str) -> Relation:
        return model.makespan >= model.completion[i]

    @model.Objective(doc=maths.OBJECTIVE)
    def objective(model: Model) -> Term:
        completion = sum(data.weight[i] * model.completion[i] for i in jobs)
        return completion + shop.makespan_weight * model.makespan

    return model


def assign(model: Model, shop: ScaledShop, plan: Plan) -> Assignment:
    data = model.data
    for o, start in data.by_operation(plan).items():
        yield model.starts_at[*o, start], 1
        yield from ((model.started[*o, t], 1) for t in range(start, data.latest[o] + 1))
    yield model.makespan, data.makespan(plan)


def extract(model: Model, shop: ScaledShop, value: Value) -> Plan:
    start = {(i, j): t for (i, j, t), starts in model.starts_at.items() if value(starts)}
    return model.data.plan(start[o] for o in model.data.operations)
