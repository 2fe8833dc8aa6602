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
            (j, k, m): worked[j, k] >= data.setup_from((j, k), m) * model.runs_on[j, k, m] + time
            for (j, k, m), time in setup.items()
        },
    )
    return sum(setup.values())


def add_setup_loads(sheet: Sheet) -> None:
    data, model = sheet.data, sheet.model
    between = defaultdict(list)
    for index, a, _, m, time in arcs(data):
        if a and time:
            between[m].append(time * model.follows[index])
    sheet.require(
        "setup_load",
        Maths(
            r"C_{\max} \ge \min_o h_o + W_m + \sum_{a \ne 0, b} s_{abm} z_{abm} + \min_o q_o"
            r" \quad \forall m",
            "A machine's setups fit there too; this only tightens the relaxation",
        ),
        {m: model.makespan >= data.idle[m] + model.workload[m] + sum(between[m]) for m in between},
    )


def assign_neighbours(model: Model, data: RealData, plan: Plan) -> Assignment:
    before = data.shop.machine_predecessors(plan).tolist()
    taken = {
        (*(_NOTHING if a < 0 else data.operations[a]), *b, m)
        for a, (b, m, _) in zip(before, data.placements(plan), strict=True)
    }
    for index, *_ in arcs(data):
        yield model.follows[index], index in taken
