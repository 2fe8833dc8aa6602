"""Setups lie between neighbours, and obey no triangle inequality, so each machine gets a tour."""

from collections import defaultdict
from collections.abc import Iterator

from shopsched.instances.scaled import Plan
from shopsched.models.flexible_job_shop.data import Key
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Index, Model, Term
from shopsched.models.real_shop.data import RealData
from shopsched.models.real_shop.sheet import Sheet

_NOTHING = ("", 0)  # which a machine's first operation follows


def arcs(data: RealData) -> Iterator[tuple[tuple[Index, ...], Key | None, Key, str, int]]:
    """Each index of `follows`, with its two operations, its machine and its setup."""
    for m, times in data.setups.items():
        for (a, b), time in times.items():
            yield (*(a or _NOTHING), *b, m), a, b, m, time


def add_neighbours(sheet: Sheet, worked: Term) -> Term:
    """All but the tours and the time between neighbours. Returns the total of the setups."""
    data, model = sheet.data, sheet.model
    z = sheet.variables(
        "follows",
        Maths(
            r"z_{abm} \in \{0, 1\}",
            "Whether b comes directly after a on machine m; with a = 0, whether it is first",
        ),
        {index: (0, 1) for index, *_ in arcs(data)},
        whole=True,
    )
    terms = defaultdict(list)
    for index, _, b, m, time in arcs(data):
        if time:
            terms[*b, m].append(time * z[index])
    model.setup_for = setup = {option: sum(each) for option, each in terms.items()}
    sheet.require(
        "setup_from",
        Maths(
            r"V_b \ge v_{bm} x_{bm} + \sum_a s_{abm} z_{abm} \quad \forall b, m",
            "A setup begins no sooner than now, which is v in worked time; before a fixed start, 0",
        ),
        {
            (j, k, m): worked[j, k]
            >= data.setup_from((j, k), m) * data.holds(model, (j, k), m) + time
            for (j, k, m), time in setup.items()
        },
    )
    return sum(setup.values())


def add_line(sheet: Sheet) -> None:
    """The tours as linear families. Time rises along each arc, so there is no cycle to forbid."""
    data, model = sheet.data, sheet.model
    into, out_of, first = (defaultdict[Index, list[Term]](list) for _ in range(3))
    for index, a, b, m, _ in arcs(data):
        into[*b, m].append(model.follows[index])
        (out_of[*a, m] if a else first[m]).append(model.follows[index])
    sheet.require(
        "one_before",
        Maths(
            r"\sum_a z_{abm} = x_{bm} \quad \forall b, m",
            "On its machine an operation follows one other, or is first",
        ),
        {(j, k, m): sum(own) == data.holds(model, (j, k), m) for (j, k, m), own in into.items()},
    )
    sheet.require(
        "one_after",
        Maths(r"\sum_b z_{abm} \le x_{am} \quad \forall a \ne 0, m", "At most one follows it"),
        {(j, k, m): sum(own) <= data.holds(model, (j, k), m) for (j, k, m), own in out_of.items()},
    )
    sheet.require(
        "one_first",
        Maths(r"\sum_b z_{0bm} \le 1 \quad \forall m", "At most one is first"),
        {m: sum(own) <= 1 for m, own in first.items()},
    )


def add_setup_loads(sheet: Sheet) -> None:
    data, model = sheet.data, sheet.model
    load = {
        m: [
            data.load(model, o, m) + data.tail[o] * data.holds(model, o, m) for o in data.holders[m]
        ]
        for m in data.setups
    }
    for index, a, b, m, time in arcs(data):
        before = time - data.tail[a] if a else max(time, data.head[b])
        load[m].append(before * model.follows[index])
    sheet.require(
        "setup_load",
        Maths(
            r"C_{\max} \ge \sum_b \max(h_b, s_{0bm}) z_{0bm} + W_m + \sum_{a \ne 0} \Big("
            r"\sum_b s_{abm} z_{abm} + q_a (x_{am} - \sum_b z_{abm}) \Big) \quad \forall m",
            "A machine's work and setups fit between the head of its first operation and the tail "
            "of its last; this only tightens the relaxation",
        ),
        {m: model.makespan >= sum(terms) for m, terms in load.items()},
    )


def assign_neighbours(model: Model, data: RealData, plan: Plan) -> Assignment:
    before, work = data.shop.machine_predecessors(plan).tolist(), data.shop.work(plan)
    taken = {
        (*(_NOTHING if a < 0 else data.operations[a]), *b, m)
        for a, (b, m, _), time in zip(before, data.placements(plan), work, strict=True)
        if time
    }
    for index, *_ in arcs(data):
        yield model.follows[index], index in taken
