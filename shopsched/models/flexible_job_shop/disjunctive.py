"""The disjunctive formulation, after Manne: start times, and a binary for each pair's order."""

from itertools import combinations

import pyomo.environ as pyo

from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Plan
from shopsched.models.flexible_job_shop import data as shared
from shopsched.models.flexible_job_shop.data import Data, Key
from shopsched.models.flexible_job_shop.linear import add_job_order, add_objective, assign_objective
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Index, Model, Relation, Term, Value

NOTATION = (
    *shared.NOTATION,
    Maths(r"L_{ab} = H - q_a - h_b", "The most by which a can end after b starts"),
)


def build(shop: ScaledShop, cutoff: int | None) -> Model:
    model = pyo.ConcreteModel("disjunctive")
    model.data = data = Data(shop, cutoff)
    add_decisions(model, data)
    add_ends(model, data)
    add_workloads(model, data)
    add_job_order(model, data)
    add_sequencing(model, data)
    add_objective(model, data)
    return model


def _conflicts(data: Data) -> list[tuple[Index, ...]]:
    return [
        (*a, *b, m)
        for m in data.machines
        for a, b in combinations(data.holders[m], 2)
        if data.may_meet(a, b)
    ]


def add_decisions(model: Model, data: Data) -> None:
    model.runs_on = pyo.Var(
        data.options,
        within=pyo.Binary,
        doc=Maths(r"x_{om} \in \{0, 1\}", "Whether operation o runs on machine m"),
    )
    model.before = pyo.Var(
        list(dict.fromkeys(conflict[:4] for conflict in _conflicts(data))),
        within=pyo.Binary,
        doc=Maths(r"y_{ab} \in \{0, 1\}", "Whether a precedes b, if they share a machine"),
    )
    model.start = pyo.Var(
        data.operations,
        bounds=lambda _, *o: (data.head[o], data.latest[o] - data.shortest[o]),
        doc=Maths(r"h_o \le S_o \le H - q_o - \min_m p_{om}", "The start of operation o"),
    )


def add_ends(model: Model, data: Data) -> None:
    @model.Expression(
        data.operations, doc=Maths(r"C_o = S_o + \sum_m p_{om} x_{om}", "The end of operation o")
    )
    def end(model: Model, *o: Index) -> Term:
        return model.start[o] + data.work(model, o)


def add_workloads(model: Model, data: Data) -> None:
    x = model.runs_on

    @model.Expression(
        data.machines, doc=Maths(r"W_m = \sum_o p_{om} x_{om}", "The workload of machine m")
    )
    def workload(model: Model, m: str) -> Term:
        return sum(data.load(model, o, m) for o in data.holders[m])

    @model.Constraint(
        data.operations,
        doc=Maths(r"\sum_{m \in M_o} x_{om} = 1 \quad \forall o", "An operation has one machine"),
    )
    def one_machine(model: Model, *o: Index) -> Relation:
        return sum(x[*o, m] for m in data.eligible[o]) == 1


def add_sequencing(model: Model, data: Data) -> None:
    y, s, conflicts = model.before, model.start, _conflicts(data)

    def follows(a: Key, b: Key, m: str, unless: Term) -> Relation:
        reach = max(0, data.latest[a] - data.head[b])
        apart = 2 - data.holds(model, a, m) - data.holds(model, b, m)
        return s[b] >= model.end[a] - reach * (unless + apart)

    @model.Constraint(
        conflicts,
        doc=Maths(
            r"S_b \ge C_a - L_{ab} (3 - y_{ab} - x_{am} - x_{bm}) \quad \forall a < b,\ m",
            "On a shared machine, b waits for a if a comes first",
        ),
    )
    def forward(model: Model, i: str, k: int, j: str, n: int, m: str) -> Relation:
        return follows((i, k), (j, n), m, unless=1 - y[i, k, j, n])

    @model.Constraint(
        conflicts,
        doc=Maths(
            r"S_a \ge C_b - L_{ba} (2 + y_{ab} - x_{am} - x_{bm}) \quad \forall a < b,\ m",
            "Otherwise a waits for b",
        ),
    )
    def backward(model: Model, i: str, k: int, j: str, n: int, m: str) -> Relation:
        return follows((j, n), (i, k), m, unless=y[i, k, j, n])


def assign(model: Model, shop: ScaledShop, plan: Plan) -> Assignment:
    starts = {}
    for operation, machine, start in model.data.placements(plan):
        starts[operation] = start
        yield model.runs_on[*operation, machine], 1
        yield model.start[operation], start
    for pair, before in model.before.items():
        yield before, starts[pair[:2]] < starts[pair[2:]]
    yield from assign_objective(model, model.data, plan)


def extract(model: Model, shop: ScaledShop, value: Value) -> Plan:
    chosen = (option for option, runs in model.runs_on.items() if value(runs))
    return model.data.plan({(j, k): (m, value(model.start[j, k])) for j, k, m in chosen})
