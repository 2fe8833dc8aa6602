"""The disjunctive formulation, after Manne: start times, and a binary for each pair of jobs."""

import pyomo.environ as pyo

from shopsched.instances.flow_shop.scaled import ScaledShop
from shopsched.models.flow_shop import data as maths
from shopsched.models.flow_shop.data import Data
from shopsched.models.maths import Maths
from shopsched.models.parts import Model, Relation, Term

NOTATION = (
    *maths.PAIRWISE_NOTATION,
    Maths(r"L_{abi} = H - q_{ai} - h_{bi}", "The most by which a can end after b starts"),
)
assign, extract = maths.assign_pairwise, maths.extract_pairwise


def build(shop: ScaledShop, cutoff: int | None) -> Model:
    model = pyo.ConcreteModel("disjunctive")
    model.data = data = Data(shop, cutoff)
    p, last = data.time, data.machines[-1]

    model.start = s = pyo.Var(
        data.operations, bounds=lambda _, j, i: data.window(j, i), doc=maths.START
    )
    model.before = y = pyo.Var(data.pairs, within=pyo.Binary, doc=maths.BEFORE)
    model.makespan = pyo.Var(within=pyo.NonNegativeIntegers, doc=maths.MAKESPAN)

    @model.Constraint(data.jobs, data.machines[:-1], doc=maths.ROUTE)
    def route(model: Model, j: str, i: str) -> Relation:
        return s[j, data.next_machine[i]] >= s[j, i] + p[j, i]

    def follows(a: str, b: str, i: str, unless: Term) -> Relation:
        reach = max(0, data.horizon - data.tail[a, i] - data.head[b, i])
        return s[b, i] >= s[a, i] + p[a, i] - reach * unless

    @model.Constraint(
        y.index_set(),
        data.machines,
        doc=Maths(
            r"S_{bi} \ge S_{ai} + p_{ai} - L_{abi} (1 - y_{ab}) \quad \forall a < b,\ i",
            "On every machine, b waits for a if a comes first",
        ),
    )
    def forward(model: Model, a: str, b: str, i: str) -> Relation:
        return follows(a, b, i, unless=1 - y[a, b])

    @model.Constraint(
        y.index_set(),
        data.machines,
        doc=Maths(
            r"S_{ai} \ge S_{bi} + p_{bi} - L_{bai}\, y_{ab} \quad \forall a < b,\ i",
            "Otherwise a waits for b",
        ),
    )
    def backward(model: Model, a: str, b: str, i: str) -> Relation:
        return follows(b, a, i, unless=y[a, b])

    @model.Constraint(data.jobs, doc=maths.LAST_JOB)
    def last_job(model: Model, j: str) -> Relation:
        return model.makespan >= s[j, last] + p[j, last]

    model.objective = pyo.Objective(expr=model.makespan, doc=maths.OBJECTIVE)
    return model
