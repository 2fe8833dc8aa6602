"""The disjunctive formulation. Waiting would avoid earliness, so each start is also held down to
one of the ends before it, which makes it their maximum."""

import pyomo.environ as pyo

from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Plan
from shopsched.models.formulation import MAX_MILP_MAGNITUDE
from shopsched.models.fuzzy_job_shop import data as maths
from shopsched.models.fuzzy_job_shop.data import FEW_OPERATIONS, PARTS, Data, Key
from shopsched.models.fuzzy_job_shop.penalty import add_penalty, assign_penalty
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Index, Model, Relation, Term

NOTATION = maths.NOTATION
extract = maths.extract


def build(shop: ScaledShop, cutoff: int | None) -> Model:
    model = pyo.ConcreteModel("disjunctive")
    model.data = data = Data(shop, MAX_MILP_MAGNITUDE)
    model.worth, p, earliest, latest = data.worth, data.time, data.earliest, data.latest
    mates = data.mates

    model.start = s = pyo.Var(
        data.operations, PARTS, bounds=lambda _, *key: (earliest[key], latest[key]), doc=maths.START
    )
    model.before = y = pyo.Var(data.pairs, within=pyo.Binary, doc=maths.BEFORE)
    model.waits_for = u = pyo.Var(data.rivals, data.held, within=pyo.Binary, doc=maths.WAITS_FOR)

    @model.Expression(data.operations, PARTS, doc=maths.END)
    def end(model: Model, *key: Index) -> Term:
        return s[key] + p[key]

    def ready(j: str, n: int, k: str) -> Term:
        return model.end[j, n - 1, k] if n > 1 else 0

    def reach(a: Key, b: Key, k: str) -> int:
        """The most by which a can end after b starts."""
        return max(0, latest[*a, k] + p[*a, k] - earliest[*b, k])

    @model.Constraint([pair for pair in data.pairs if pair[:2] < pair[2:]], doc=maths.ONE_ORDER)
    def one_order(model: Model, i: str, m: int, j: str, n: int) -> Relation:
        return int((i, m) in mates[j, n]), y[i, m, j, n] + y[j, n, i, m], 1

    @model.Constraint(s.index_set(), doc=maths.JOB_ORDER)
    def job_order(model: Model, j: str, n: int, k: str) -> Relation:
        return s[j, n, k] >= ready(j, n, k)

    @model.Constraint(
        y.index_set(),
        PARTS,
        doc=Maths(
            r"S_{bk} \ge C_{ak} - H (1 - y_{ab}) \quad \forall a, b, k",
            "An operation waits for those that precede it",
        ),
    )
    def waits(model: Model, i: str, m: int, j: str, n: int, k: str) -> Relation:
        return s[j, n, k] >= model.end[i, m, k] - reach((i, m), (j, n), k) * (1 - y[i, m, j, n])

    @model.Constraint(u.index_set(), doc=maths.WAITS_FOR_EARLIER)
    def waits_for_earlier(model: Model, i: str, m: int, j: str, n: int, k: str) -> Relation:
        return u[i, m, j, n, k] <= y[i, m, j, n]

    @model.Constraint(
        u.index_set(),
        doc=Maths(
            r"S_{bk} \le C_{ak} + H (1 - u_{abk}) \quad \forall a \sim b,\ k",
            "It starts as soon as the one that it waits for has ended",
        ),
    )
    def held_to_machine(model: Model, i: str, m: int, j: str, n: int, k: str) -> Relation:
        slack = max(0, latest[j, n, k] - earliest[i, m, k] - p[i, m, k])
        return s[j, n, k] <= model.end[i, m, k] + slack * (1 - u[i, m, j, n, k])

    @model.Constraint(
        data.operations,
        data.held,
        doc=Maths(
            r"S_{ok} \le C_{o^- k} + H \sum_{a \sim o} u_{aok} \quad \forall o, k",
            "If it waits for none, it starts as soon as its job is ready",
        ),
    )
    def held_to_job(model: Model, j: str, n: int, k: str) -> Relation:
        waiting = sum(u[*a, j, n, k] for a in mates.get((j, n), ()))
        return s[j, n, k] <= ready(j, n, k) + (latest[j, n, k] - earliest[j, n, k]) * waiting

    @model.Constraint(list(data.implications()), doc=maths.CHAINS)
    def chains(model: Model, *pairs: Index) -> Relation:
        return y[pairs[:4]] <= y[pairs[4:]]

    @model.Constraint(
        list(mates) if shop.size <= FEW_OPERATIONS else [], data.held, doc=maths.WORK_BEFORE
    )
    def work_before(model: Model, j: str, n: int, k: str) -> Relation:
        return s[j, n, k] <= data.work_before(y, j, n, k)

    add_penalty(model, data)
    return model


def assign(model: Model, shop: ScaledShop, plan: Plan) -> Assignment:
    yield from maths.assign_orders(model, shop, plan)
    yield from assign_penalty(model, model.data, plan)
