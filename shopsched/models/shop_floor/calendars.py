"""From the clock to worked time, for any moment on any calendar, by counting closures."""

from collections.abc import Mapping
from typing import NamedTuple

from shopsched.models.flexible_job_shop.data import Key
from shopsched.models.maths import Maths
from shopsched.models.parts import Index, Term
from shopsched.models.real_shop.closures import closed_before, counts
from shopsched.models.real_shop.sheet import Rule, Sheet
from shopsched.models.shop_floor.choices import BINARY
from shopsched.models.shop_floor.data import FloorData

NOTATION = (
    Maths(
        r"[a_g, b_g),\ K_g,\ \delta_g",
        "Closure g of a calendar, the time after which it comes back (H if it never does), and "
        "its length, less that of weekly closures within it. An option's calendar is open while "
        "its machine and its person both are",
    ),
    Maths(
        r"V(\tau) = \tau - \sum_g \delta_g n_{\tau g}",
        "The worked time of a moment: the open time before it. With no closures it is the moment",
    ),
)


class Moment(NamedTuple):
    at: Term
    first: int
    last: int
    on: Mapping[int, list[Term]]  # calendars that it may lie on, each with the binary if it has one


def worked(
    sheet: Sheet[FloorData],
    name: str,
    symbol: str,
    moments: Mapping[Index, Moment],
    *,
    is_open: bool = True,
) -> dict[Index, Term]:
    """Each moment in worked time. If it need not be open, that is only at least so much."""
    hours = sheet.data.hours
    counted = {
        (*index, c, g): (count, index)
        for index, moment in moments.items()
        for c in moment.on
        for g, count in counts(hours[c], moment.first, moment.last)
    }
    n = sheet.variables(
        f"passed_at_{name}",
        Maths(
            rf"n_{{\tau g}} \in \{{0, 1, \dots\}},\ \tau = {symbol}",
            "How often closure g has passed by then",
        ),
        {at: (0, count.most) for at, (count, _) in counted.items()},
        whole=True,
    )
    times = {
        index: at - sum(closed_before(hours[c], first) * sum(on[c] or [1]) for c in on)
        for index, (at, first, _, on) in moments.items()
    }
    rules = {}
    for at, (count, index) in counted.items():
        tick, when = moments[index].at, moments[index].on[at[-2]]
        times[index] -= count.closure.length * n[at]
        rules[*at, "after"] = Rule(tick - count.low - count.low_step * n[at], when)
        if is_open:
            rules[*at, "before"] = Rule(count.high + count.high_step * n[at] - tick, when)
        if when:
            rules[*at, "own"] = Rule(count.most * when[0] - n[at])
    until = r" < a_g + K_g n_{\tau g}" if is_open else ""
    sheet.imply(
        f"closures_at_{name}",
        Maths(
            rf"b_g + K_g (n_{{\tau g}} - 1) \le \tau{until},\quad \tau = {symbol}",
            "That moment lies after the closures that it has passed"
            + ", and before the next" * is_open
            + ". Those of other calendars do not count",
        ),
        rules,
    )
    return times


def add_durations(sheet: Sheet[FloorData]) -> None:
    """It gives the model `end`, and `worked`: the starts in worked time."""
    data, model = sheet.data, sheet.model
    end = sheet.variables(
        "end",
        Maths(r"C_o \le H - q_o", "The end of operation o"),
        {o: (data.head[o] + data.shortest[o], data.latest[o]) for o in data.operations},
    )
    _add_calendar_choice(sheet)
    starts = {o: within(sheet, o, model.start[o]) for o in data.operations}
    first = worked(sheet, "start", "S_o", starts)
    pausing = [o for o in data.operations if starts[o].on]
    last = worked(sheet, "end", "C_o - 1", {o: within(sheet, o, end[o] - 1) for o in pausing})
    own = sheet.variables(
        "worked_start",
        Maths(r"V_o \ge 0", "The start of o in worked time"),
        {o: (0, data.latest[o]) for o in pausing},
    )
    model.worked = {o: own[o] if starts[o].on else model.start[o] for o in data.operations}
    work = {o: data.work(model, o) for o in data.operations}
    sheet.require(
        "duration",
        Maths(
            r"V_o = V(S_o),\quad V(C_o - 1) + 1 = V_o + P_o \quad \forall o",
            "An operation is worked on while its machine and its person are open",
        ),
        {(*o, "start"): own[o] == first[o] for o in pausing}
        | {(*o, "end"): last[o] + 1 == own[o] + work[o] for o in pausing},
    )
    elapsed = {o: end[o] - model.start[o] for o in data.operations}
    sheet.require(
        "elapsed",
        Maths(
            r"C_o \ge S_o + P_o \quad \forall o",
            "Pauses only add time. It is an equation where o may not pause, or meets no closure",
        ),
        {
            o: time >= work[o] if starts[o].on and o not in data.unbroken else time == work[o]
            for o, time in elapsed.items()
        },
    )


def _add_calendar_choice(sheet: Sheet[FloorData]) -> None:
    data, model = sheet.data, sheet.model
    groups: dict[tuple[Index, ...], list] = {}
    for o, own in data.choices.items():
        for q in own:
            if q.time and data.hours[q.calendar]:
                groups.setdefault((*o, q.calendar), []).append(q)
    open_ones = {
        at: own
        for at, own in groups.items()
        if len(own) < len(data.choices[at[:2]]) or data.present(model, at[:2])
    }
    on = sheet.variables(
        "on_calendar",
        Maths(r"X_{oc} \in \{0, 1\}", "Whether o takes time on calendar c"),
        dict.fromkeys(open_ones, BINARY),
        whole=True,
    )
    sheet.require(
        "its_calendar",
        Maths(
            r"X_{oc} = \sum_{q \text{ on } c:\ p_q > 0} x_q \quad \forall o, c",
            "Its option decides",
        ),
        {at: on[at] == data.chosen(model, own) for at, own in open_ones.items()},
    )
    model.calendars = {o: {} for o in data.operations}
    for at in groups:
        model.calendars[at[:2]][at[2]] = [on[at]] if at in open_ones else []


def within(sheet: Sheet[FloorData], o: Key, at: Term) -> Moment:
    """A moment in an operation's window, on the calendar of its option."""
    return Moment(at, sheet.data.head[o], sheet.data.latest[o], sheet.model.calendars[o])
