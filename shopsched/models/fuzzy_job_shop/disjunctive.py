"""The disjunctive formulation. Waiting would avoid earliness, so each start is also held down to
one of the ends before it, which makes it their maximum."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

import pyomo.environ as pyo

from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Plan
from shopsched.models.formulation import MAX_MILP_MAGNITUDE
from shopsched.models.fuzzy_job_shop import data as maths
from shopsched.models.fuzzy_job_shop.data import PARTS, Data, Key
from shopsched.models.fuzzy_job_shop.penalty import add_penalty, assign_penalty
from shopsched.models.maths import Maths

NOTATION = (*maths.NOTATION, Maths(r"a \sim b", "Operations a and b share a machine"))
extract = maths.extract


def build(shop: ScaledShop, cutoff: int | None) -> Any:
    model = pyo.ConcreteModel("disjunctive")
    model.data = data = Data(shop, MAX_MILP_MAGNITUDE)
    model.worth, p, earliest, latest = data.worth, data.time, data.earliest, data.latest
    rivals = [(*a, *b) for queue in data.queues.values() for a, b in permutations(queue, 2)]
    mates = {o: [a for a in queue if a != o] for queue in data.queues.values() for o in queue}

    model.start = s = pyo.Var(
        data.operations, PARTS, bounds=lambda _, *key: (earliest[key], latest[key]), doc=maths.START
    )
    model.before = y = pyo.Var(
        rivals,
        within=pyo.Binary,
        doc=Maths(r"y_{ab} \in \{0, 1\},\ a \sim b", "Whether a precedes b, in all three parts"),
    )
    model.waits_for = u = pyo.Var(
        y.index_set(),
        PARTS,
        within=pyo.Binary,
        doc=Maths(r"u_{abk} \in \{0, 1\},\ a \sim b", "Whether b starts just as a ends"),
    )

    @model.Expression(data.operations, PARTS, doc=maths.END)
    def end(model: Any, *key: Any) -> Any:
        return s[key] + p[key]

    def ready(j: str, n: int, k: str) -> Any:
        return model.end[j, n - 1, k] if n > 1 else 0

    def reach(a: Key, b: Key, k: str) -> int:
        """The most by which a can end after b starts."""
        return max(0, latest[*a, k] + p[*a, k] - earliest[*b, k])

    @model.Constraint(
        [pair for pair in rivals if pair[:2] < pair[2:]],
        doc=Maths(r"y_{ab} + y_{ba} = 1 \quad \forall a \sim b", "A machine has one order"),
    )
    def one_order(model: Any, i: str, m: int, j: str, n: int) -> Any:
        return y[i, m, j, n] + y[j, n, i, m] == 1

    @model.Constraint(
        s.index_set(),
        doc=Maths(r"S_{ok} \ge C_{o^- k} \quad \forall o, k", "A job's operations run in order"),
    )
    def job_order(model: Any, j: str, n: int, k: str) -> Any:
        return s[j, n, k] >= ready(j, n, k)

    @model.Constraint(
        u.index_set(),
        doc=Maths(
            r"S_{bk} \ge C_{ak} - H (1 - y_{ab}) \quad \forall a \sim b,\ k",
            "An operation waits for those before it on its machine",
        ),
    )
    def machine_order(model: Any, i: str, m: int, j: str, n: int, k: str) -> Any:
        return s[j, n, k] >= model.end[i, m, k] - reach((i, m), (j, n), k) * (1 - y[i, m, j, n])

    @model.Constraint(
        u.index_set(),
        doc=Maths(r"u_{abk} \le y_{ab} \quad \forall a \sim b,\ k", "It waits for no later one"),
    )
    def waits_for_earlier(model: Any, i: str, m: int, j: str, n: int, k: str) -> Any:
        return u[i, m, j, n, k] <= y[i, m, j, n]

    @model.Constraint(
        u.index_set(),
        doc=Maths(
            r"S_{bk} \le C_{ak} + H (1 - u_{abk}) \quad \forall a \sim b,\ k",
            "It starts as soon as the one that it waits for has ended",
        ),
    )
    def held_to_machine(model: Any, i: str, m: int, j: str, n: int, k: str) -> Any:
        slack = max(0, latest[j, n, k] - earliest[i, m, k] - p[i, m, k])
        return s[j, n, k] <= model.end[i, m, k] + slack * (1 - u[i, m, j, n, k])

    @model.Constraint(
        s.index_set(),
        doc=Maths(
            r"S_{ok} \le C_{o^- k} + H \sum_{a \sim o} u_{aok} \quad \forall o, k",
            "If it waits for none, it starts as soon as its job is ready",
        ),
    )
    def held_to_job(model: Any, j: str, n: int, k: str) -> Any:
        waiting = sum(u[*a, j, n, k] for a in mates.get((j, n), ()))
        return s[j, n, k] <= ready(j, n, k) + (latest[j, n, k] - earliest[j, n, k]) * waiting

    @model.Constraint(
        list(mates),
        PARTS,
        doc=Maths(
            r"S_{bk} \le \sum_{a \sim b} p_{ak} y_{ab}"
            r" + \sum_{a \not\sim b} p_{ak} \quad \forall b, k",
            "Only what can precede it delays it; this only tightens the relaxation",
        ),
    )
    def delayed_at_most(model: Any, j: str, n: int, k: str) -> Any:
        others = (a for a in mates[j, n] if a[0] != j)
        return s[j, n, k] <= latest[j, n, k] - sum(p[*a, k] * y[j, n, *a] for a in others)

    add_penalty(model, data)
    return model


def assign(model: Any, shop: ScaledShop, plan: Plan) -> Iterator[tuple[Any, int]]:
    start, end = model.data.by_part(plan), model.data.by_part(plan + shop.time)
    for key, value in start.items():
        yield model.start[key], value
    for (i, m, j, n), before in model.before.items():
        if start[i, m, "high"] < start[j, n, "high"]:
            yield before, 1
            for k in PARTS:
                yield model.waits_for[i, m, j, n, k], start[j, n, k] == end[i, m, k]
    yield from assign_penalty(model, model.data, plan)
