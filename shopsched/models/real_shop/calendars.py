"""Calendars as linear families. A start, and the last tick of work, each lie between closures."""

from collections.abc import Iterator

from shopsched.instances.scaled import Plan
from shopsched.models.flexible_job_shop.data import Key
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Index, Model, Term
from shopsched.models.real_shop.closures import Count, closed_before, counts
from shopsched.models.real_shop.data import RealData
from shopsched.models.real_shop.rules import work
from shopsched.models.real_shop.sheet import Sheet

NOTATION = (
    Maths(
        r"[a_g, b_g),\ K_g,\ \delta_g",
        "Closure g of a calendar, the time after which it comes back (H if it never does), and "
        "its length, less that of weekly closures within it",
    ),
    Maths(r"X_{og}", "The sum of x over the machines that have closure g and where o takes time"),
    Maths(r"\tau_{o1} = S_o,\ \tau_{o2} = C_o - 1", "The first and the last tick of o's work"),
)
_EDGES = ("start", "end")


def has_closures(data: RealData) -> bool:
    return any(data.closures.values())


def _window(data: RealData, o: Key, edge: str) -> tuple[int, int]:
    shift = data.shortest[o] - 1 if edge == "end" else 0
    first = max(0, data.head[o] + shift)
    return first, max(first, data.latest[o] - data.shortest[o] + shift)


def _calendars(data: RealData, o: Key) -> list[str]:
    return list(dict.fromkeys(data.calendar[m] for m in data.holding[o]))


def _counts(data: RealData) -> Iterator[tuple[tuple[Index, ...], Count]]:
    for o in data.operations:
        for edge in _EDGES:
            for c in _calendars(data, o):
                for g, count in counts(data.closures[c], *_window(data, o, edge)):
                    yield (*o, edge, c, g), count


def add_calendars(sheet: Sheet) -> Term:
    """Ties each end to its start, and returns the starts in worked time."""
    data, model = sheet.data, sheet.model
    model.counts = counted = dict(_counts(data))
    on = {
        (*o, c): sum(model.runs_on[*o, m] for m in data.holding[o] if data.calendar[m] == c)
        for o in data.operations
        for c in _calendars(data, o)
    }
    n = sheet.variables(
        "passed",
        Maths(
            r"n_{oig} \in \{0, 1, \dots\}",
            "How often closure g has passed at tick i of operation o. Only what its window leaves "
            "open is a variable",
        ),
        {index: (0, count.most) for index, count in counted.items()},
        whole=True,
    )
    worked = sheet.variables(
        "worked",
        Maths(
            r"V_o \ge 0", "The start of o in worked time: the open time of its machine before it"
        ),
        {o: (0, data.latest[o] - data.shortest[o]) for o in data.operations},
    )

    closed = {
        (*o, edge): sum(
            closed_before(data.closures[c], _window(data, o, edge)[0]) * on[*o, c]
            for c in _calendars(data, o)
        )
        for o in data.operations
        for edge in _EDGES
    }
    own, after, before = {}, {}, {}
    for index, count in counted.items():
        j, k, edge, c, _ = index
        tick = model.start[j, k] if edge == "start" else model.end[j, k] - 1
        elsewhere = 1 - on[j, k, c]
        closed[j, k, edge] += count.closure.length * n[index]
        if any(data.calendar[m] != c or not data.time[j, k, m] for m in data.eligible[j, k]):
            own[index] = n[index] <= count.most * on[j, k, c]
        else:
            elsewhere = 0
        room = max(0, _window(data, (j, k), edge)[1] - count.high)
        after[index] = tick >= count.low + count.low_step * n[index] - elsewhere
        before[index] = tick <= count.high + count.high_step * n[index] + room * elsewhere

    sheet.require(
        "own_calendar",
        Maths(r"n_{oig} \le H X_{og} \quad \forall o, i, g", "Only its machine's closures count"),
        own,
    )
    sheet.require(
        "after_closure",
        Maths(
            r"\tau_{oi} \ge b_g + K_g (n_{oig} - 1) - (1 - X_{og}) \quad \forall o, i, g",
            "A tick of work lies after the closures that it has passed",
        ),
        after,
    )
    sheet.require(
        "before_closure",
        Maths(
            r"\tau_{oi} < a_g + K_g n_{oig} + H (1 - X_{og}) \quad \forall o, i, g",
            "It lies before the next",
        ),
        before,
    )
    sheet.require(
        "worked_start",
        Maths(
            r"V_o = S_o - \sum_g \delta_g n_{o1g} \quad \forall o",
            "Worked time leaves out the closures",
        ),
        {o: worked[o] == model.start[o] - closed[*o, "start"] for o in data.operations},
    )
    sheet.require(
        "duration",
        Maths(
            r"C_o = V_o + \sum_m p_{om} x_{om} + \sum_g \delta_g n_{o2g} \quad \forall o",
            "An operation takes its machine's time, and pauses while that is closed",
        ),
        {
            o: model.end[o] == worked[o] + work(sheet, o) + closed[*o, "end"]
            for o in data.operations
        },
    )
    sheet.require(
        "least_duration",
        Maths(
            r"C_o \ge S_o + \sum_m p_{om} x_{om} \quad \forall o",
            "Pauses only add time; this only tightens the relaxation",
        ),
        {o: model.end[o] >= model.start[o] + work(sheet, o) for o in data.operations},
    )
    return worked


def add_unbroken(sheet: Sheet) -> None:
    model = sheet.model
    sheet.require(
        "unbroken",
        Maths(r"C_o = S_o + \sum_m p_{om} x_{om}", "An operation that may not pause does not"),
        {o: model.end[o] == model.start[o] + work(sheet, o) for o in sheet.data.unbroken},
    )


def assign_calendars(model: Model, data: RealData, plan: Plan) -> Assignment:
    ends = dict(zip(data.operations, data.shop.ends(plan).tolist(), strict=True))
    ticks = {}
    for o, m, start in data.placements(plan):
        yield model.end[o], ends[o]
        if data.time[*o, m]:
            c = data.calendar[m]
            ticks[*o, "start", c], ticks[*o, "end", c] = start, ends[o] - 1
            start -= closed_before(data.closures[c], start)
        yield model.worked[o], start
    for index, count in model.counts.items():
        tick = ticks.get(index[:4], count.low)
        yield model.passed[index], min(count.most, (tick - count.low) // count.low_step)
