"""The disjunctive formulation: start times, and binaries for neighbours or for pairs of jobs."""

from itertools import combinations

import pyomo.environ as pyo

from shopsched.instances.real_line.scaled import RealLine
from shopsched.models.flow_shop import data as plain
from shopsched.models.maths import Maths
from shopsched.models.parts import Model, Relation, Term
from shopsched.models.real_line import data as maths
from shopsched.models.real_line.data import Data

NOTATION = (
    *maths.NOTATION,
    Maths(
        r"L_{abi}", "The most by which machine i can be ready for b, after a, once b has started"
    ),
)
assign, extract = maths.assign, maths.extract


def build(shop: RealLine, cutoff: int | None) -> Model:
    model = pyo.ConcreteModel("disjunctive")
    model.data = data = Data(shop, cutoff)

    model.start = s = pyo.Var(
        data.operations, bounds=lambda _, j, i: data.window(j, i), doc=plain.START
    )
    model.makespan = pyo.Var(within=pyo.NonNegativeIntegers, doc=plain.MAKESPAN)

    @model.Constraint(
        data.jobs, data.machines[:-1], doc=maths.NO_WAIT if data.no_wait else plain.ROUTE
    )
    def route(model: Model, j: str, i: str) -> Relation:
        following, end = s[j, data.next_machine[i]], s[j, i] + data.time[j, i]
        return following == end if data.no_wait else following >= end

    (_link_neighbours if data.by_neighbours else _order_pairs)(model, data)

    @model.Constraint(data.jobs, doc=plain.LAST_JOB)
    def last_job(model: Model, j: str) -> Relation:
        return model.makespan >= data.end(s, j)

    if dated := list(data.late_weight):
        model.tardiness = pyo.Var(dated, within=pyo.NonNegativeReals, doc=maths.TARDINESS)

        @model.Constraint(dated, doc=maths.LATE)
        def late(model: Model, j: str) -> Relation:
            return model.tardiness[j] >= data.end(s, j) - data.due[j]

    model.objective = pyo.Objective(expr=data.objective(model), doc=maths.OBJECTIVE)
    return model


def _follows(model: Model, a: str, b: str, i: str, chosen: Term) -> Relation:
    data, s = model.data, model.start
    reach = max(0, data.window(a, i)[1] + data.gap(a, b, i) - data.head[b, i])
    return s[b, i] >= data.clear(s, a, b, i) - reach * (1 - chosen)


def _order_pairs(model: Model, data: Data) -> None:
    model.before = y = pyo.Var(data.pairs, within=pyo.Binary, doc=maths.BEFORE)
    model.on_line = u = pyo.Var(
        [(j, line) for j in data.jobs for line in data.lines[j]],
        within=pyo.Binary,
        doc=maths.ON_LINE,
    )

    @model.Constraint(data.jobs, doc=maths.ONE_LINE)
    def one_line(model: Model, j: str) -> Relation:
        return sum(u[j, line] for line in data.lines[j]) == 1

    @model.Constraint(
        [(a, b, line) for a, b in combinations(data.jobs, 2) for line in data.lines[a]],
        doc=maths.ORDERED,
    )
    def ordered(model: Model, a: str, b: str, line: int) -> Relation:
        return y[a, b] + y[b, a] >= u[a, line] + u[b, line] - 1

    @model.Constraint(
        data.pairs,
        data.machines,
        doc=Maths(
            r"S_{bi} \ge D_{ai} - L_{abi} (1 - y_{ab}) \quad \forall a \ne b,\ i",
            "On every machine, a job waits until an earlier one has left",
        ),
    )
    def one_order(model: Model, a: str, b: str, i: str) -> Relation:
        return _follows(model, a, b, i, y[a, b])


def _link_neighbours(model: Model, data: Data) -> None:
    jobs, s = data.jobs, model.start
    model.next = x = pyo.Var(data.pairs, within=pyo.Binary, doc=maths.NEXT)
    model.first = pyo.Var(jobs, within=pyo.Binary, doc=maths.FIRST)
    model.last = pyo.Var(jobs, within=pyo.Binary, doc=maths.LAST)
    model.place = place = pyo.Var(
        jobs, bounds=(0, len(jobs) - 1), doc=Maths(r"0 \le k_j < n", "The place of j on its line")
    )

    @model.Constraint(
        jobs, doc=Maths(r"x_{0b} + \sum_a x_{ab} = 1 \quad \forall b", "A job is first, or follows")
    )
    def entered(model: Model, b: str) -> Relation:
        return model.first[b] + sum(x[a, b] for a in jobs if a != b) == 1

    @model.Constraint(
        jobs,
        doc=Maths(r"x_{a0} + \sum_b x_{ab} = 1 \quad \forall a", "A job is last, or is followed"),
    )
    def left(model: Model, a: str) -> Relation:
        return model.last[a] + sum(x[a, b] for b in jobs if a != b) == 1

    @model.Constraint(doc=maths.LINES)
    def lines(model: Model) -> Relation:
        return sum(model.first.values()) <= data.line_count

    @model.Constraint(
        data.pairs,
        doc=Maths(
            r"k_b \ge k_a + 1 - n (1 - x_{ab}) \quad \forall a \ne b",
            "Places rise along a line, so that even jobs that take no time form no ring",
        ),
    )
    def no_ring(model: Model, a: str, b: str) -> Relation:
        return place[b] >= place[a] + 1 - len(jobs) * (1 - x[a, b])

    @model.Constraint(
        jobs,
        data.pacing,
        doc=Maths(
            r"S_{ji} \ge f_{ji} x_{0j} \quad \forall j,\ i",
            "The first job of a line waits for its setups",
        ),
    )
    def opening(model: Model, j: str, i: str) -> Relation:
        return s[j, i] >= data.first_start[j, i] * model.first[j]

    @model.Constraint(
        data.pairs,
        data.pacing,
        doc=Maths(
            r"S_{b1} \ge S_{a1} + \delta_{ab} - L_{ab1} (1 - x_{ab}) \quad \forall a \ne b"
            if data.no_wait
            else r"S_{bi} \ge D_{ai} + s_{abi} - L_{abi} (1 - x_{ab}) \quad \forall a \ne b,\ i",
            "The next job waits until each machine is free and set up",
        ),
    )
    def handover(model: Model, a: str, b: str, i: str) -> Relation:
        return _follows(model, a, b, i, x[a, b])

    @model.Constraint(data.pacing, doc=maths.TOUR)
    def tour(model: Model, i: str) -> Relation:
        return data.line_count * model.makespan >= data.tour(model, i)
