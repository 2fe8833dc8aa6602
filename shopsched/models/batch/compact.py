"""The compact formulation: a batch is named by its longest job, so each has one name and its time
is known (Trindade, de Araújo, Fampa and Müller)."""

import pyomo.environ as pyo

from shopsched.instances.batch.scaled import ScaledShop
from shopsched.models.batch import data as maths
from shopsched.models.batch.data import Data
from shopsched.models.parts import Model, Relation

NOTATION = maths.LEADER_NOTATION
assign, extract = maths.assign_leaders, maths.extract_leaders


def build(shop: ScaledShop, cutoff: int | None) -> Model:
    model = pyo.ConcreteModel("compact")
    model.data = data = Data(shop, cutoff)
    jobs, p, s, capacity = data.jobs, data.time, data.size, data.capacity

    model.leads = z = pyo.Var(
        [(k, i) for k in jobs for i in data.holding(k)], within=pyo.Binary, doc=maths.LEADS
    )
    model.joins = x = pyo.Var(
        [(j, k) for j in jobs for k in data.leaders[j]], within=pyo.Binary, doc=maths.JOINS
    )
    model.makespan = pyo.Var(within=pyo.NonNegativeIntegers, doc=maths.MAKESPAN)

    @model.Constraint(jobs, doc=maths.ONE_BATCH)
    def one_batch(model: Model, j: str) -> Relation:
        return sum(z[j, i] for i in data.holding(j)) + sum(x[j, k] for k in data.leaders[j]) == 1

    @model.Constraint([k for k in jobs if any(s[j] for j in data.followers[k])], doc=maths.CAPACITY)
    def fits(model: Model, k: str) -> Relation:
        room = sum((capacity[i] - s[k]) * z[k, i] for i in data.holding(k))
        return sum(s[j] * x[j, k] for j in data.followers[k]) <= room

    @model.Constraint(x.index_set(), doc=maths.LED)
    def led(model: Model, j: str, k: str) -> Relation:
        return x[j, k] <= sum(z[k, i] for i in data.holding(j, k))

    @model.Constraint(data.machines, doc=maths.LOAD)
    def machine_load(model: Model, i: str) -> Relation:
        return model.makespan >= sum(p[k] * z[k, i] for k in jobs if s[k] <= capacity[i])

    model.objective = pyo.Objective(expr=model.makespan, doc=maths.OBJECTIVE)
    return model
