"""The objective of the Pyomo formulation, from its expression `end`."""

import pyomo.environ as pyo

from shopsched.instances.fuzzy_job_shop.goal import Dissatisfaction, Linear
from shopsched.instances.scaled import Plan
from shopsched.models.fuzzy_job_shop import data as maths
from shopsched.models.fuzzy_job_shop.data import MIRROR, PARTS, Data
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Relation, Term


def add_penalty(model: Model, data: Data) -> None:
    jobs, h, w = data.jobs, data.earliness, data.tardiness
    model.earliness = early = pyo.Var(jobs, PARTS, within=pyo.NonNegativeReals, doc=maths.EARLINESS)
    model.tardiness = late = pyo.Var(jobs, PARTS, within=pyo.NonNegativeReals, doc=maths.TARDINESS)
    parts = PARTS if isinstance(data.goal, Dissatisfaction) else ()
    model.shortfall = pyo.Var(parts, within=pyo.NonNegativeIntegers, doc=maths.SHORTFALL)
    model.largest = pyo.Var(within=pyo.NonNegativeIntegers, doc=maths.LARGEST)

    @model.Expression(PARTS, doc=maths.PENALTY)
    def penalty(model: Model, k: str) -> Term:
        return sum(h[j] * early[j, k] + w[j] * late[j, k] for j in jobs)

    @model.Constraint(
        jobs,
        PARTS,
        doc=Maths(
            r"E_{jk} \ge e_j - C_{\ell_j \bar k} \quad \forall j, k",
            "A job is earliest when its end is lowest",
        ),
    )
    def too_early(model: Model, j: str, k: str) -> Relation:
        return early[j, k] >= data.opens[j] - model.end[*data.last[j], MIRROR[k]]

    @model.Constraint(
        jobs,
        PARTS,
        doc=Maths(
            r"T_{jk} \ge C_{\ell_j k} - t_j \quad \forall j, k", "And latest when it is highest"
        ),
    )
    def too_late(model: Model, j: str, k: str) -> Relation:
        return late[j, k] >= model.end[*data.last[j], k] - data.closes[j]

    @model.Constraint(list(data.span), doc=maths.MEMBERSHIP)
    def membership(model: Model, k: str) -> Relation:
        rounding = 0 if data.whole % data.span[k] == 0 else 1 - 0.5 / data.span[k]
        excess = model.penalty[k] - data.best[k]
        return model.shortfall[k] + rounding >= data.whole / data.span[k] * excess

    @model.Constraint(parts, doc=maths.LEAST_SATISFIED)
    def least_satisfied(model: Model, k: str) -> Relation:
        return model.largest >= model.shortfall[k]

    if isinstance(data.goal, Linear) and min(data.goal.weights) < 0:
        _hold_down(model, data, PARTS[data.goal.weights.index(-1)])
    model.objective = pyo.Objective(
        expr=data.objective(model.penalty, model.shortfall, model.largest), doc=maths.OBJECTIVE
    )


def _hold_down(model: Model, data: Data, k: str) -> None:
    """Toward the worst, nothing presses earliness and tardiness down, so each needs a switch."""
    model.is_off = pyo.Var(
        data.jobs,
        ("early", "late"),
        within=pyo.Binary,
        doc=Maths(r"v_j^E, v_j^T \in \{0, 1\}", "Whether job j is early, and whether it is late"),
    )

    @model.Constraint(
        model.is_off.index_set(),
        ("on", "off"),
        doc=Maths(
            r"T_{jk} \le H v_j^T,\ \ "
            r"T_{jk} \le C_{\ell_j k} - t_j + t_j (1 - v_j^T) \quad \forall j",
            "Tardiness, and likewise earliness, is no more than its definition",
        ),
    )
    def no_more(model: Model, j: str, side: str, state: str) -> Relation:
        key = (*data.last[j], k if side == "late" else MIRROR[k])
        first, last = (each[key] + data.time[key] for each in (data.earliest, data.latest))
        if side == "late":
            amount, by = model.tardiness[j, k], model.end[key] - data.closes[j]
            least, most = first - data.closes[j], last - data.closes[j]
        else:
            amount, by = model.earliness[j, k], data.opens[j] - model.end[key]
            least, most = data.opens[j] - last, data.opens[j] - first
        switch = model.is_off[j, side]
        return amount <= (
            by - min(least, 0) * (1 - switch) if state == "on" else max(most, 0) * switch
        )

    model.part_held_down = k


def assign_penalty(model: Model, data: Data, plan: Plan) -> Assignment:
    end = data.by_part(plan + data.shop.time)
    for j, k in model.earliness:
        early = data.opens[j] - end[*data.last[j], MIRROR[k]]
        late = end[*data.last[j], k] - data.closes[j]
        yield from ((model.earliness[j, k], max(0, early)), (model.tardiness[j, k], max(0, late)))
        if k == getattr(model, "part_held_down", None):
            yield from ((model.is_off[j, "early"], early > 0), (model.is_off[j, "late"], late > 0))
    if isinstance(data.goal, Dissatisfaction):
        shortfalls = data.goal.shortfalls(data.shop.penalty(plan), data.whole)
        yield from zip(model.shortfall.values(), shortfalls, strict=True)
        yield model.largest, max(shortfalls)
