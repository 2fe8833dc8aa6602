"""What is chosen beside times: routes, sizes, machines, people and loads."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Plan
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Term, Value
from shopsched.models.real_shop.lots import in_order
from shopsched.models.real_shop.sheet import Rule, Sheet
from shopsched.models.shop_floor.data import FloorData

BINARY = (0, 1)


def add_choices(sheet: Sheet[FloorData]) -> None:
    data, model = sheet.data, sheet.model
    choosing = {j: routes for j, routes in data.routes.items() if len(routes) > 1}
    takes = sheet.variables(
        "takes",
        Maths(r"\rho_{jr} \in \{0, 1\}", "Whether job j takes route r"),
        {route: BINARY for routes in choosing.values() for route in routes},
        whole=True,
    )
    x = sheet.variables(
        "runs_with",
        Maths(r"x_q \in \{0, 1\}", "Whether an operation runs on that machine, with that person"),
        {q.at: BINARY for own in data.choices.values() for q in own},
        whole=True,
    )
    sheet.expressions(
        "runs_on",
        Maths(r"x_{om} = \sum_{q \in Q_o \text{ on } m} x_q", "Whether o runs on machine m"),
        {
            (*o, m): sum(x[q.at] for q in own if q.machine == m)
            for o, own in data.choices.items()
            for m in data.eligible[o]
        },
    )
    sheet.variables(
        "start",
        Maths(r"S_o \ge h_o", "The start of operation o"),
        {o: (data.head[o], data.latest[o] - data.shortest[o]) for o in data.operations},
        whole=True,
    )
    sheet.require(
        "one_route",
        Maths(r"\sum_r \rho_{jr} = 1 \quad \forall j", "A job takes one route"),
        {j: sum(takes[route] for route in routes) == 1 for j, routes in choosing.items()},
    )
    _add_parts(sheet)
    sheet.require(
        "one_option",
        Maths(
            r"\sum_{q \in Q_o} x_q = u_o \quad \forall o", "An operation that is run has one option"
        ),
        {o: data.chosen(model, own) == _is_run(sheet, o) for o, own in data.choices.items()},
    )
    sheet.require(
        "no_room",
        Maths(r"u_o = 0", "An operation that cannot end within its window is not run"),
        {o: data.chosen(model, data.choices[o]) == 0 for o in data.impossible},
    )
    _add_loads(sheet)


def _is_run(sheet: Sheet[FloorData], o: tuple[str, int]) -> Term:
    return next(iter(sheet.data.present(sheet.model, o)), 1)


def _add_parts(sheet: Sheet[FloorData]) -> None:
    data, model, quantity = sheet.data, sheet.model, sheet.data.quantity
    parts = {j: list(dict.fromkeys(data.part[o] for o in data.own[j])) for j in quantity}
    every = [k for own in parts.values() for k in own]
    sheet.variables(
        "used",
        Maths(r"u_k \in \{0, 1\}", "Whether part k of a lot has pieces, as its route's first does"),
        {k: BINARY for k in every if data.is_optional(k)},
        whole=True,
    )
    pieces = sheet.variables(
        "pieces",
        Maths(r"n_k \in \{0, \dots, Q_j\}", "Its pieces, of the lot's Q"),
        {k: (0, quantity[k[0]]) for k in every},
        whole=True,
    )
    sized = [(o, q) for j in quantity for o in data.own[j] for q in data.choices[o]]
    share = sheet.variables(
        "pieces_with",
        Maths(
            r"\nu_q \ge 0",
            "Those pieces if option q is taken, and else 0. For a lot, p x stands for the time for "
            "a part times x, and that for a piece times this",
        ),
        {q.at: (0, quantity[o[0]]) for o, q in sized},
    )
    sheet.require(
        "whole_lot",
        Maths(r"\sum_{k \in j} n_k = Q_j \quad \forall j", "The parts make up the lot"),
        {j: sum(pieces[k] for k in own) == quantity[j] for j, own in parts.items()},
    )
    x = model.runs_with
    sheet.require(
        "on_its_option",
        Maths(r"x_q \le \nu_q \le Q_j x_q \quad \forall q", "Only the option taken has pieces"),
        {(*q.at, "least"): share[q.at] >= x[q.at] for _, q in sized}
        | {(*q.at, "most"): share[q.at] <= quantity[o[0]] * x[q.at] for o, q in sized},
    )
    sheet.require(
        "all_of_it",
        Maths(r"\sum_{q \in Q_o} \nu_q = n_{k(o)} \quad \forall o", "It has all of its part's"),
        {o: sum(share[q.at] for q in data.choices[o]) == pieces[data.part[o]] for o, _ in sized},
    )
    pairs = [(a, b) for a, b in pairwise(every) if data.is_optional(b)]
    sheet.imply(
        "part_order",
        Maths(
            r"u_{k + 1} = 1 \Rightarrow u_k = 1,"
            r"\ S_{\mathrm{first}(k)} \le S_{\mathrm{first}(k + 1)}",
            "A route's parts are numbered by their starts, with the empty ones last",
        ),
        {(*b, "used"): Rule(_is_run(sheet, a) - model.used[b]) for a, b in pairs}
        | {(*b, "start"): Rule(model.start[b] - model.start[a], [model.used[b]]) for a, b in pairs},
    )


def _add_loads(sheet: Sheet[FloorData]) -> None:
    """And who holds a machine, which in an oven only a load's leader does."""
    data, model = sheet.data, sheet.model
    holds = sheet.variables(
        "holds",
        Maths(r"y_{om} \in \{0, 1\}", "Whether o takes time on m, and in an oven leads its load"),
        dict.fromkeys(data.on, BINARY),
        whole=True,
    )
    joins = sheet.variables(
        "joins",
        Maths(r"g_{oam} \in \{0, 1\}", "Whether o joins the load that a leads in oven m"),
        {(*o, *a, m): BINARY for o, a, m in data.loads},
        whole=True,
    )
    longest = int(data.shop.option_most.max())
    work = sheet.variables(
        "load_work",
        Maths(r"P_o \ge 0", "The work of its load. Where o can join none, that is its own work"),
        dict.fromkeys(data.joiners, (0, longest)),
    )
    joined, members = defaultdict(list), defaultdict(list)
    for o, a, m in data.loads:
        joined[*o, m].append(joins[*o, *a, m])
        members[*a, m].append(data.room(o) * joins[*o, *a, m])
    sheet.require(
        "leads_or_joins",
        Maths(
            r"y_{om} + \sum_a g_{oam} = \sum_{q \text{ on } m:\ p_q > 0} x_q \quad \forall o, m",
            "Where it takes time, an operation holds the machine or joins a load",
        ),
        {at: holds[at] + sum(joined[at]) == data.chosen(model, own) for at, own in data.on.items()},
    )
    sheet.require(
        "oven_capacity",
        Maths(
            r"\sum_o \sigma_o g_{oam} \le (B_m - \sigma_a) y_{am} \quad \forall a, m",
            "A load fits its oven. Only those of one family can join",
        ),
        {
            at: sum(rooms) <= (data.ovens[at[2]] - data.room(at[:2])) * holds[at]
            for at, rooms in members.items()
        },
    )
    together = {}
    for o, a, m in data.loads:
        later, longer = model.start[o] - model.start[a], work[o] - data.work(model, a)
        for n, slack in enumerate((holds[*a, m] - 1, later, -later, longer, -longer)):
            together[*o, *a, m, n] = Rule(slack, [joins[*o, *a, m]])
    sheet.imply(
        "together",
        Maths(
            r"g_{oam} = 1 \Rightarrow y_{am} = 1,\ S_o = S_a,\ P_o = P_a \quad \forall o, a, m",
            "A load starts and ends with its leader",
        ),
        together,
    )
    spare = {o: work[o] - data.work_with(model, data.choices[o]) for o in data.joiners}
    sheet.require(
        "longest_leads",
        Maths(
            r"0 \le P_o - \sum_q p_q x_q \le H \sum_{a, m} g_{oam} \quad \forall o",
            "Only one that joins a load stays longer than it needs, and none stays less",
        ),
        {(*o, "least"): spare[o] >= 0 for o in spare}
        | {
            (*o, "most"): spare[o] <= longest * sum(sum(joined[*o, m]) for m in data.holding[o])
            for o in spare
        },
    )


def assign(model: Model, shop: RealShop, plan: Plan) -> Assignment:
    """The decisions, from which all else follows."""
    data, plan = model.data, in_order(shop, plan)[0]
    pieces, ends = shop.pieces(plan).tolist(), shop.ends(plan).tolist()
    if any(
        n and end > data.latest[o] for o, n, end in zip(data.operations, pieces, ends, strict=True)
    ):
        return
    for o, option, start, n in zip(data.operations, *plan[:2].tolist(), pieces, strict=True):
        yield from (
            (model.runs_with[q.at], bool(n) and q.number == option) for q in data.choices[o]
        )
        if n:
            yield model.start[o], start
        if o[0] in data.quantity and o == data.part[o]:
            yield model.pieces[o], n


def extract(model: Model, shop: RealShop, value: Value) -> Plan:
    data = model.data
    plan = np.zeros((3, shop.size), np.int64)
    plan[0] = shop.first_option[:-1]
    for n, (o, own) in enumerate(data.choices.items()):
        for q in own:
            if value(model.runs_with[q.at]):
                pieces = value(model.pieces[data.part[o]]) if o[0] in data.quantity else 1
                plan[:, n] = q.number, value(model.start[o]), pieces
    return shop.plan_of(*plan)
