"""The CP-SAT formulation of the shop floor."""

from collections import defaultdict

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.models.cpsat import Model
from shopsched.models.flexible_job_shop.data import Key
from shopsched.models.maths import Maths
from shopsched.models.parts import Term
from shopsched.models.real_shop.detours import pairs_suffice
from shopsched.models.real_shop.interval import Sheet, add_tours
from shopsched.models.real_shop.terms import OBJECTIVE
from shopsched.models.shop_floor import calendars, rules, setups
from shopsched.models.shop_floor import data as shared
from shopsched.models.shop_floor.choices import assign as assign
from shopsched.models.shop_floor.choices import extract as extract
from shopsched.models.shop_floor.data import FloorData, Option

NOTATION = (*shared.NOTATION, *calendars.NOTATION, *setups.NOTATION)


def build(shop: RealShop, cutoff: int | None) -> Model:
    sheet, total_setup = Sheet(FloorData(shop, cutoff)), 0
    rules.add_jobs(sheet)
    _add_machines(sheet)
    _add_people(sheet)
    _add_resources(sheet)
    if sheet.data.setups and pairs_suffice(shop):
        setups.add_pairs(sheet)
    elif sheet.data.setups:
        total_setup = setups.add_neighbours(sheet)
        add_tours(sheet)
    sheet.model.aim(OBJECTIVE, rules.objective(sheet, total_setup))
    return sheet.model


def _held(
    sheet: Sheet[FloorData], o: Key, options: list[Option], end: Term, present: Term = None
) -> Term:
    """From an operation's start to `end`, if it has one of these options."""
    data, model = sheet.data, sheet.model
    if present is None and len(options) == 1:
        present = model.runs_with[options[0].at]
    elif present is None:
        present = model.new_bool_var("")
        model.add(present == data.chosen(model, options))
    least = min(q.time for q in options)
    most = max(int(data.shop.option_most[q.number]) for q in options)
    if model.calendars[o] or o in data.joiners or end is not model.end[o]:
        most = max(least, data.horizon - data.head[o])
    if least == most:
        return model.new_optional_fixed_size_interval_var(model.start[o], least, present, "")
    size = model.new_int_var(least, most, "")
    return model.new_optional_interval_var(model.start[o], size, end, present, "")


def _add_machines(sheet: Sheet[FloorData]) -> None:
    """Where all keep the machine's own hours and have one time, worked time propagates better."""
    data, model = sheet.data, sheet.model
    calendar = data.by_machine(data.shop.stretches.calendar)

    def is_rigid(o: Key, m: str) -> bool:
        forms = {(q.calendar, q.time) for q in data.on[*o, m]}
        is_plain = o[0] not in data.quantity and model.leaving[o] is model.end[o]
        return is_plain and forms == {(calendar[m], data.time[*o, m])}

    def rigid(o: Key, m: str) -> Term:
        start, time, holds = model.worked[o], data.time[*o, m], model.holds[*o, m]
        return model.new_optional_fixed_size_interval_var(start, time, holds, "")

    def elastic(o: Key, m: str) -> Term:
        return _held(sheet, o, data.on[*o, m], model.leaving[o], model.holds[*o, m])

    with model.family(
        "capacity",
        Maths(
            r"\mathrm{NoOverlap}\{[S_o, L_o) : y_{om} = 1\} \quad \forall m \text{ not unlimited}",
            "A machine holds one operation or load at a time",
        ),
    ):
        for m in data.single:
            form = rigid if all(is_rigid(o, m) for o in data.holders[m]) else elastic
            model.add_no_overlap([form(o, m) for o in data.holders[m]])
    if not data.ovens:
        return
    with model.family(
        "oven_room",
        Maths(
            r"\mathrm{Cumulative}(\{([S_o, C_o), \sigma_o) : x_{om} = 1\},\ B_m) \quad \forall m",
            "All that is in an oven fits; this only helps propagation",
        ),
    ):
        for m, capacity in data.ovens.items():
            held = [_held(sheet, o, data.on[*o, m], model.end[o]) for o in data.holders[m]]
            model.add_cumulative(held, list(map(data.room, data.holders[m])), capacity)


def _add_people(sheet: Sheet[FloorData]) -> None:
    data, model, duties = sheet.data, sheet.model, defaultdict(list)
    if not data.duties:
        return
    with model.family(
        "people",
        Maths(
            r"\mathrm{NoOverlap}\{[S_o, C_o) : x_q = 1,\ q \text{ with } i,\ p_q > 0\}"
            r" \quad \forall i",
            "A person does one operation at a time",
        ),
    ):
        for (j, k, person), options in data.duties.items():
            duties[person].append(_held(sheet, (j, k), options, model.end[j, k]))
        for own in duties.values():
            model.add_no_overlap(own)


def _add_resources(sheet: Sheet[FloorData]) -> None:
    """And the jobs whose operations run in any order, each of which is a resource of its own."""
    data, model = sheet.data, sheet.model
    pools = [(needs, data.capacity[name]) for name, needs in data.needs.items()]
    pools += ((dict.fromkeys(own, 1), 1) for own in data.any_order.values())
    if not pools:
        return
    with model.family(
        "resources",
        Maths(
            r"\mathrm{Cumulative}(\{([S_o, C_o), r_{ok})\},\ R_k) \quad \forall k",
            "Running operations never need more of a resource than there is. A job with any order "
            "is one, of capacity 1",
        ),
    ):
        for needs, capacity in pools:
            held = [
                _held(sheet, o, [q for q in data.choices[o] if q.time], model.end[o]) for o in needs
            ]
            model.add_cumulative(held, list(needs.values()), capacity)
