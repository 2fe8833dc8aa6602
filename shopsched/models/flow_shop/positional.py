"""The positional formulation, after Wilson: assign jobs to positions, and time the positions."""

import numpy as np
import pyomo.environ as pyo

from shopsched.instances.flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Plan
from shopsched.models.flow_shop import data as maths
from shopsched.models.flow_shop.data import Data
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Relation, Term, Value

NOTATION = (*maths.NOTATION, Maths(r"k = 1, \dots, n", "The positions in the order"))


def build(shop: ScaledShop, cutoff: int | None) -> Model:
    model = pyo.ConcreteModel("positional")
    model.data = data = Data(shop, cutoff)
    jobs, machines, p = data.jobs, data.machines, data.time
    positions = range(1, len(jobs) + 1)

    model.placed_at = x = pyo.Var(
        jobs,
        positions,
        within=pyo.Binary,
        doc=Maths(r"x_{jk} \in \{0, 1\}", "Whether job j has position k"),
    )
    model.start = s = pyo.Var(
        positions,
        machines,
        within=pyo.NonNegativeReals,
        doc=Maths(r"S_{ki} \ge 0", "The start on machine i of the job at position k"),
    )
    model.makespan = pyo.Var(within=pyo.NonNegativeIntegers, doc=maths.MAKESPAN)

    @model.Expression(
        positions, machines, doc=Maths(r"C_{ki} = S_{ki} + \sum_j p_{ji} x_{jk}", "Its end")
    )
    def end(model: Model, k: int, i: str) -> Term:
        return s[k, i] + sum(p[j, i] * x[j, k] for j in jobs)

    @model.Constraint(
        jobs, doc=Maths(r"\sum_k x_{jk} = 1 \quad \forall j", "A job has one position")
    )
    def one_position(model: Model, j: str) -> Relation:
        return sum(x[j, k] for k in positions) == 1

    @model.Constraint(
        positions, doc=Maths(r"\sum_j x_{jk} = 1 \quad \forall k", "A position has one job")
    )
    def one_job(model: Model, k: int) -> Relation:
        return sum(x[j, k] for j in jobs) == 1

    @model.Constraint(
        positions,
        machines[:-1],
        doc=Maths(
            r"S_{k,i+1} \ge C_{ki} \quad \forall k,\ i < m", "A job visits the machines in order"
        ),
    )
    def route(model: Model, k: int, i: str) -> Relation:
        return s[k, data.next_machine[i]] >= model.end[k, i]

    @model.Constraint(
        positions[:-1],
        machines,
        doc=Maths(
            r"S_{k+1,i} \ge C_{ki} \quad \forall k < n,\ i",
            "A machine takes the positions in order",
        ),
    )
    def queue(model: Model, k: int, i: str) -> Relation:
        return s[k + 1, i] >= model.end[k, i]

    @model.Constraint(doc=Maths(r"C_{\max} \ge C_{nm}", "The last job ends the schedule"))
    def last_job(model: Model) -> Relation:
        return model.makespan >= model.end[positions[-1], machines[-1]]

    model.objective = pyo.Objective(expr=model.makespan, doc=maths.OBJECTIVE)
    return model


def assign(model: Model, shop: ScaledShop, plan: Plan) -> Assignment:
    for position, job in enumerate(shop.order_of(plan).tolist(), 1):
        yield model.placed_at[model.data.jobs[job], position], 1
        for machine, start in zip(model.data.machines, plan[job], strict=True):
            yield model.start[position, machine], start
    yield model.makespan, shop.value(plan)


def extract(model: Model, shop: ScaledShop, value: Value) -> Plan:
    data = model.data
    position = {j: k for (j, k), placed in model.placed_at.items() if value(placed)}
    starts = [value(model.start[position[j], i]) for j, i in data.operations]
    return np.reshape(starts, shop.time.shape)
