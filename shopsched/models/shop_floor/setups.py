"""Setups need no person, so they are counted on the machine's own calendar."""

from collections import defaultdict
from itertools import combinations

from shopsched.models.flexible_job_shop.data import Key
from shopsched.models.maths import Maths
from shopsched.models.parts import Index, Term
from shopsched.models.real_shop.setups import arcs
from shopsched.models.real_shop.sheet import Rule, Sheet
from shopsched.models.shop_floor.calendars import Moment, worked
from shopsched.models.shop_floor.choices import BINARY
from shopsched.models.shop_floor.data import FloorData

NOTATION = (
    Maths(
        r"V_{om},\ \bar V_{om}",
        "The start of o, and its leaving, in the worked time of machine m alone",
    ),
)
Times = dict[Index, Term]


def _on_machines(sheet: Sheet[FloorData]) -> tuple[Times, Times]:
    """When each operation takes a machine that has setups, and when it frees it."""
    data, model = sheet.data, sheet.model
    calendar = data.by_machine(data.shop.stretches.calendar)
    takes, frees, starts, leaves = {}, {}, {}, {}
    for m in data.setups:
        for o in data.holders[m]:
            at, on = (*o, m), {calendar[m]: [model.holds[*o, m]]}
            alike = all(q.calendar == calendar[m] for q in data.on[at])
            if not data.hours[calendar[m]]:
                takes[at], frees[at] = model.start[o], model.leaving[o]
                continue
            takes[at], frees[at] = model.worked[o], model.worked[o] + data.work(model, o)
            if not alike:
                starts[at] = Moment(model.start[o], data.head[o], data.latest[o], on)
            if not alike or model.leaving[o] is not model.end[o]:
                leaves[at] = on
    free = sheet.variables(
        "free",
        Maths(r"R_{om} \le H", "A moment from which m is free of o"),
        {at: (data.head[at[:2]], data.horizon) for at in leaves},
    )
    sheet.require(
        "has_left",
        Maths(r"R_{om} \ge L_o \quad \forall o, m", "It has left by then"),
        {at: free[at] >= model.leaving[at[:2]] for at in leaves},
    )
    moments = {
        at: Moment(free[at], data.head[at[:2]], data.horizon, on) for at, on in leaves.items()
    }
    takes |= worked(sheet, "taking", "S_o", starts)
    return takes, frees | worked(sheet, "freeing", "R_{om}", moments, is_open=False)


def add_neighbours(sheet: Sheet[FloorData]) -> Term:
    """All but the tours. Returns the total of the setups."""
    data, model = sheet.data, sheet.model
    takes, frees = _on_machines(sheet)
    z = sheet.variables(
        "follows",
        Maths(
            r"z_{abm} \in \{0, 1\}",
            "Whether b comes directly after a on machine m; with a = 0, whether it is first",
        ),
        {index: BINARY for index, *_ in arcs(data)},
        whole=True,
    )
    setups, between = defaultdict(list), {}
    for index, a, b, m, time in arcs(data):
        if time:
            setups[b, m].append(time * z[index])
        if a:
            between[index] = Rule(takes[*b, m] - frees[*a, m] - time, [z[index]])
    sheet.imply(
        "setup",
        Maths(
            r"z_{abm} = 1 \Rightarrow V_{bm} \ge \bar V_{am} + s_{abm} \quad \forall a \ne 0, b, m",
            "The setup takes open time between neighbours",
        ),
        between,
    )
    fixed: dict[tuple[Key, str], list[Term]] = defaultdict(list)
    for o, leader, m in data.loads:
        fixed[leader, m] += [model.joins[*o, *leader, m]] * (
            not data.shop.setup_from[data.number[o]]
        )
    rules = {}
    for (b, m), own in setups.items():
        begins, holds = takes[*b, m] - sum(own), [model.holds[*b, m]]
        rules[*b, m, "now"] = Rule(begins - data.setup_from(b, m), holds, fixed[b, m])
        if fixed[b, m]:
            rules[*b, m, "start"] = Rule(begins, holds)
    sheet.imply(
        "setup_from",
        Maths(
            r"y_{bm} = 1 \Rightarrow V_{bm} \ge v_m + \sum_a s_{abm} z_{abm} \quad \forall b, m",
            "A setup begins no sooner than now, which is v in worked time; before a fixed start, 0",
        ),
        rules,
    )
    return sum(map(sum, setups.values()))


def add_pairs(sheet: Sheet[FloorData]) -> None:
    """Where no detour shortens a setup. It propagates far better than a tour."""
    data, holds = sheet.data, sheet.model.holds
    takes, frees = _on_machines(sheet)
    pairs = [(a, b, m) for m in data.setups for a, b in combinations(data.holders[m], 2)]
    before = sheet.variables(
        "before",
        Maths(r"w_{ab} \in \{0, 1\}", "Whether a precedes b, if they share a machine"),
        {(*a, *b): BINARY for a, b, _ in pairs},
        whole=True,
    )
    rules = {
        ("", 0, *o, m): Rule(takes[*o, m] - data.setup_from(o, m) - times[None, o], [holds[*o, m]])
        for m, times in data.setups.items()
        for o in data.holders[m]
    }
    for a, b, m in pairs:
        both, order = [holds[*a, m], holds[*b, m]], [before[*a, *b]]
        for first, then, when, unless in ((a, b, order, []), (b, a, [], order)):
            time = data.setups[m].get((first, then))
            slack = -1 if time is None else takes[*then, m] - frees[*first, m] - time
            rules[*first, *then, m] = Rule(slack, both + when, unless)
    sheet.imply(
        "setup_between",
        Maths(
            r"y_{am} = y_{bm} = w_{ab} = 1 \Rightarrow V_{bm} \ge \bar V_{am} + s_{abm},"
            r"\quad w_{ba} = 1 - w_{ab}",
            "Any two on a machine leave open time for the setup between them, and so does each "
            "with the machine's first state. This serves where no detour shortens a setup",
        ),
        rules,
    )
