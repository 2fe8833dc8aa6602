"""The time-indexed formulation, with a real shop's families. A calendar only changes its data."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Plan
from shopsched.models.flexible_job_shop import time_indexed as plain
from shopsched.models.flexible_job_shop.data import Key
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Term
from shopsched.models.real_shop import calendars
from shopsched.models.real_shop import data as shared
from shopsched.models.real_shop.data import RealData
from shopsched.models.real_shop.linear import Sheet, assign_rest, complete

NOTATION = (
    *shared.NOTATION,
    Maths(
        r"e_{omt}",
        "The time that o lasts on m from t, with its pauses. It has no start while m is closed",
    ),
)
extract = plain.extract


def build(shop: RealShop, cutoff: int | None) -> Model:
    sheet = Sheet("time-indexed", data := RealData(shop, cutoff))
    model, spans = sheet.model, data.spans
    plain.add_starts(model, data)
    plain.add_capacity(model, data)
    x = model.starts_at
    sheet.expressions(
        "runs_on",
        Maths(r"x_{om} = \sum_t x_{omt}", "Whether operation o runs on machine m"),
        {option: sum(x[*option, t] for t in spans[option]) for option in data.options},
    )
    worked = model.start
    if calendars.has_closures(data):
        calendars.add_unbroken(sheet)
        worked = sheet.expressions(
            "worked",
            Maths(
                r"V_o = \sum_{m, t} v_{mt} x_{omt}",
                "The start of o in worked time, where v is the open time of m before t",
            ),
            {o: _worked_start(sheet, o) for o in data.operations if data.setups},
        )
    sheet.require(
        "one_at_a_time",
        Maths(
            r"\sum_{o \in j, m} \sum_{t - e_{omu} < u \le t} x_{omu} \le 1 \quad \forall t",
            "The operations of a job with any order run one at a time",
        ),
        {
            (*part, t): use <= 1
            for part, own in data.any_order.items()
            for t, use in _use(sheet, dict.fromkeys(own, 1)).items()
        },
    )
    sheet.require(
        "resources",
        Maths(
            r"\sum_{o, m} r_{ok} \sum_{t - e_{omu} < u \le t} x_{omu} \le R_k \quad \forall k, t",
            "Running operations never need more of a resource than there is",
        ),
        {
            (name, t): use <= data.capacity[name]
            for name, needs in data.needs.items()
            for t, use in _use(sheet, needs).items()
        },
    )
    return complete(sheet, worked)


def _worked_start(sheet: Sheet, o: Key) -> Term:
    data, total = sheet.data, 0
    for m in data.eligible[o]:
        starts = list(data.spans[*o, m])
        worked = data.worked(m, np.array(starts, np.int64)).tolist()
        total += sum(
            v * sheet.model.starts_at[*o, m, t] for t, v in zip(starts, worked, strict=True)
        )
    return total


def _use(sheet: Sheet, needs: Mapping[Key, int]) -> dict[int, Term]:
    """At each time, what the running operations need."""
    running = defaultdict(list)
    for o, amount in needs.items():
        for m in sheet.data.holding[o]:
            for start, end in sheet.data.spans[*o, m].items():
                for t in range(start, end):
                    running[t].append(amount * sheet.model.starts_at[*o, m, start])
    return {t: sum(each) for t, each in running.items()}


def assign(model: Model, shop: RealShop, plan: Plan) -> Assignment:
    if model.data.contains(plan):
        yield from plain.assign(model, shop, plan)
        yield from assign_rest(model, plan)
