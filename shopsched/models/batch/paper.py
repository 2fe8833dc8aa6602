"""Jia, Li, Wen and Li's formulation, equation for equation."""

from collections import Counter

import pyomo.environ as pyo

from shopsched.instances.batch.scaled import ScaledShop
from shopsched.instances.scaled import Plan
from shopsched.models.batch import data as maths
from shopsched.models.batch.data import Data
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Relation, Value

NOTATION = (
    *maths.NOTATION,
    Maths(r"b \in B", "The batches of a machine, as many as there are jobs"),
)


def build(shop: ScaledShop, cutoff: int | None) -> Model:
    model = pyo.ConcreteModel("paper")
    model.data = data = Data(shop, cutoff)
    jobs, machines, batches = data.jobs, data.machines, range(1, len(data.jobs) + 1)

    model.in_batch = x = pyo.Var(
        jobs,
        batches,
        machines,
        within=pyo.Binary,
        doc=Maths(r"X_{jbi} \in \{0, 1\}", "Whether job j is in batch b of machine i", 6),
    )
    model.batch_time = time = pyo.Var(
        batches,
        machines,
        within=pyo.NonNegativeReals,
        doc=Maths(r"P_{bi} \ge 0", "The time of batch b of machine i"),
    )
    model.makespan = pyo.Var(within=pyo.NonNegativeReals, doc=maths.MAKESPAN)
    model.objective = pyo.Objective(
        expr=model.makespan, doc=Maths(r"\min\ C_{\max}", "The makespan", 1)
    )

    @model.Constraint(
        jobs,
        doc=Maths(r"\sum_b \sum_i X_{jbi} = 1 \quad \forall j", "A job is in one batch", 2),
    )
    def one_batch(model: Model, j: str) -> Relation:
        return sum(x[j, b, i] for b in batches for i in machines) == 1

    @model.Constraint(
        batches,
        machines,
        doc=Maths(r"\sum_j s_j X_{jbi} \le S_i \quad \forall b, i", "A batch fits its machine", 3),
    )
    def fits(model: Model, b: int, i: str) -> Relation:
        return sum(data.size[j] * x[j, b, i] for j in jobs) <= data.capacity[i]

    @model.Constraint(
        x.index_set(),
        doc=Maths(
            r"P_{bi} \ge p_j X_{jbi} \quad \forall j, b, i",
            "It takes as long as its longest job",
            4,
        ),
    )
    def longest(model: Model, j: str, b: int, i: str) -> Relation:
        return time[b, i] >= data.time[j] * x[j, b, i]

    @model.Constraint(
        machines,
        doc=Maths(
            r"C_{\max} \ge \sum_b P_{bi} \quad \forall i",
            "A machine runs its batches one after another",
            5,
        ),
    )
    def machine_load(model: Model, i: str) -> Relation:
        return model.makespan >= sum(time[b, i] for b in batches)

    return model


def assign(model: Model, shop: ScaledShop, plan: Plan) -> Assignment:
    data, opened, number = model.data, Counter[str](), {}
    for job, (machine, leader) in enumerate(plan.T.tolist()):
        j, i = data.jobs[job], data.machines[machine]
        if job == leader:
            opened[i] += 1
            number[leader] = opened[i]
            yield model.batch_time[opened[i], i], data.time[j]
        yield model.in_batch[j, number[leader], i], 1
    yield model.makespan, shop.value(plan)


def extract(model: Model, shop: ScaledShop, value: Value) -> Plan:
    data = model.data
    place = {j: (data.machines.index(i), b) for (j, b, i), x in model.in_batch.items() if value(x)}
    places = [place[j] for j in data.jobs]
    return shop.plan_of([i for i, _ in places], [b * len(data.machines) + i for i, b in places])
