"""The number and sizes of a lot's parts, as linear families.

A part that stays empty keeps a size, a route and times, for which it can copy another part. It only
holds nothing. So calendars, lags and dates need no exception for it.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Plan
from shopsched.models.flexible_job_shop.data import Key
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Index, Model, Term, Value
from shopsched.models.real_shop.data import RealData
from shopsched.models.real_shop.sheet import Sheet

NOTATION = (
    Maths(
        r"Q_j,\ k(o),\ \beta_{om},\ \gamma_{om}",
        "Where a lot may split: its pieces; the part that o belongs to, since each part has its "
        "own operations; and the time for a part and for a piece",
    ),
    Maths(
        r"P_o = \sum_m (\beta_{om} x_{om} + \gamma_{om} \nu_{om})",
        "There, the work of o. Workloads, machines, setups and resources take x' and the primed "
        "sizes instead",
    ),
)


def _parts(data: RealData) -> dict[str, list[Key]]:
    return {j: list(dict.fromkeys(data.part[o] for o in data.own[j])) for j in data.quantity}


def _options(data: RealData) -> Iterator[tuple[int, Key, str]]:
    """Those of the lots that are to be sized."""
    for number, (j, k, m) in enumerate(data.options):
        if j in data.quantity:
            yield number, (j, k), m


def add_sizes(sheet: Sheet) -> None:
    """It gives the model what `RealData` reads for work, holding and load."""
    data, model, x = sheet.data, sheet.model, sheet.model.runs_on
    size, pieces = _add_parts(sheet)
    chosen = {(*o, m): (o, m) for _, o, m in _options(data) if len(data.eligible[o]) > 1}
    optional = {at: (o, m) for at, (o, m) in chosen.items() if data.is_optional(o)}
    holds = sheet.variables(
        "holds",
        Maths(r"x'_{om} \in \{0, 1\}", "Whether o runs on m, and its part has pieces"),
        dict.fromkeys(optional, (0, 1)),
        whole=True,
    )
    sized_on = sheet.variables(
        "size_on",
        Maths(r"\nu_{om} \ge 0", "The size of its part if o runs on m, and else 0"),
        {at: (0, data.quantity[at[0]]) for at in chosen},
    )
    pieces_on = sheet.variables(
        "pieces_on",
        Maths(r"\nu'_{om} \ge 0", "The same for the pieces"),
        {at: (0, data.quantity[at[0]]) for at in optional},
    )
    shares: dict[Index, Term] = {}
    totals: dict[Index, Term] = {}
    for number, (family, switch) in enumerate(((sized_on, x), (pieces_on, holds), (holds, x))):
        for at in family:
            o, most = at[:2], 1 if family is holds else data.quantity[at[0]]
            whole = (size, pieces, getattr(model, "used", {}))[number][data.part[o]]
            shares[*at, number] = family[at] <= most * switch[at]
            totals[*o, number] = sum(family[*o, m] for m in data.eligible[o]) == whole
    sheet.require(
        "on_its_machine",
        Maths(
            r"\nu_{om} \le Q_j x_{om},\quad \nu'_{om} \le Q_j x'_{om},\quad x'_{om} \le x_{om}"
            r" \quad \forall o, m",
            "A part is only on the machine that its operation has",
        ),
        shares,
    )
    sheet.require(
        "all_of_it",
        Maths(
            r"\sum_m \nu_{om} = n_{k(o)},\quad \sum_m \nu'_{om} = n'_{k(o)},\quad"
            r" \sum_m x'_{om} = u_{k(o)} \quad \forall o",
            "All of it is there",
        ),
        totals,
    )

    model.holds_of, model.work_of, model.load_of = {}, {}, {}
    for number, o, m in _options(data):
        at, part = (*o, m), data.part[o]
        base, each = int(data.shop.option_base[number]), int(data.shop.option_each[number])
        work = base * x[at] + each * (sized_on[at] if at in chosen else size[part])
        model.work_of[o], model.load_of[at] = model.work_of.get(o, 0) + work, work
        if data.is_optional(o):
            model.holds_of[at] = held = holds[at] if at in chosen else model.used[part]
            model.load_of[at] = base * held + each * (
                pieces_on[at] if at in chosen else pieces[part]
            )


def _add_parts(sheet: Sheet) -> tuple[Term, Term]:
    parts, quantity = _parts(sheet.data), sheet.data.quantity
    later = {k: quantity[j] for j in parts for k in parts[j][1:]}
    size = sheet.variables(
        "size",
        Maths(r"n_k \in \{1, \dots, Q_j\}", "The size of part k of lot j"),
        {k: (1, quantity[j]) for j in parts for k in parts[j]},
        whole=True,
    )
    used = sheet.variables(
        "used",
        Maths(r"u_k \in \{0, 1\}", "Whether it has pieces, as the first always does"),
        dict.fromkeys(later, (0, 1)),
        whole=True,
    )
    pieces = sheet.variables(
        "pieces",
        Maths(r"n'_k \ge 0", "Its pieces: its size if it is used, and else 0"),
        {k: (0, most - 1) for k, most in later.items()},
    )
    sheet.require(
        "pieces_if_used",
        Maths(
            r"n_k - Q_j (1 - u_k) \le n'_k \le \min(n_k, Q_j u_k) \quad \forall k",
            "Which is stated so",
        ),
        {
            (*k, side): relation
            for k, most in later.items()
            for side, relation in enumerate(
                (
                    pieces[k] >= size[k] - most * (1 - used[k]),
                    pieces[k] <= size[k],
                    pieces[k] <= most * used[k],
                )
            )
        },
    )
    sheet.require(
        "whole_lot",
        Maths(r"\sum_{k \in j} n'_k = Q_j \quad \forall j", "The parts make up the lot"),
        {
            j: size[own[0]] + sum(pieces[k] for k in own[1:]) == quantity[j]
            for j, own in parts.items()
        },
    )
    return size, pieces


def add_part_order(sheet: Sheet) -> None:
    data, model = sheet.data, sheet.model
    leader = {data.part[o]: o for o in reversed(data.operations)}
    pairs = [pair for own in _parts(data).values() for pair in pairwise(own)]
    sheet.require(
        "part_order",
        Maths(
            r"S_{\mathrm{first}(k)} \le S_{\mathrm{first}(k + 1)},\quad u_k \ge u_{k + 1}",
            "Parts are numbered by their starts, with the empty ones last; this breaks symmetry",
        ),
        {(*b, "start"): model.start[leader[a]] <= model.start[leader[b]] for a, b in pairs}
        | {(*b, "used"): model.used[a] >= model.used[b] for a, b in pairs if a[1] > 1},
    )


def in_order(shop: RealShop, plan: Plan) -> tuple[Plan, Plan]:
    """The plan with parts numbered as a model does, and empty ones copying the last that is not.
    In the second they copy its size too."""
    if not shop.splits:
        return plan, plan
    source, empty = np.arange(shop.size), np.zeros(shop.size, bool)
    for route in np.unique(shop.route[shop.splittable[shop.job] & (plan[2] > 0)]).tolist():
        own = slice(*shop.first_of_route[route : route + 2])
        parts = source[own].reshape(shop.steps[own.start].job.most_parts, -1)
        used = sorted((part for part in parts if plan[2, part[0]]), key=lambda p: plan[1, p[0]])
        source[own] = np.concatenate([*used, *[used[-1]] * (len(parts) - len(used))])
        empty[own][len(used) * parts.shape[1] :] = True
    filled = plan[:, source]
    filled[0] += shop.first_option[:-1] - shop.first_option[source]
    return shop.plan_of(filled[0], filled[1], filled[2] * ~empty), filled


def assign_sizes(model: Model, plan: Plan, filled: Plan) -> Assignment:
    data, seen = model.data, set()
    for number, (o, m, _) in enumerate(data.placements(plan) if data.quantity else ()):
        if o[0] not in data.quantity:
            continue
        size, pieces, part = filled[2, number], plan[2, number], data.part[o]
        if part not in seen:
            seen.add(part)
            yield model.size[part], size
            if data.is_optional(o):
                yield from ((model.used[part], pieces > 0), (model.pieces[part], pieces))
        if len(data.eligible[o]) > 1:
            yield model.size_on[*o, m], size
            if data.is_optional(o):
                yield from ((model.holds[*o, m], pieces > 0), (model.pieces_on[*o, m], pieces))


def with_sizes(model: Model, plan: Plan, value: Value) -> Plan:
    """An empty part takes the starts of the first, so that it ends no job."""
    data, shop = model.data, model.data.shop
    pieces = np.ones(shop.size, np.int64)
    for number, o in enumerate(data.operations):
        if o[0] in data.quantity:
            pieces[number] = value(
                (model.pieces if data.is_optional(o) else model.size)[data.part[o]]
            )
    first = shop.first_operation[shop.job] + np.arange(shop.size) - shop.first_of_part[shop.part]
    return shop.plan_of(plan[0], np.where(pieces, plan[1], plan[1, first]), pieces)
