"""The CP-SAT formulation, with a real shop's families."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import combinations
from typing import Generic

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Plan
from shopsched.models.cpsat import Model, is_variable
from shopsched.models.flexible_job_shop import interval as plain
from shopsched.models.flexible_job_shop.data import Key
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Index, Relation, Term, Value
from shopsched.models.real_shop import calendars, lots, setups, terms
from shopsched.models.real_shop import data as shared
from shopsched.models.real_shop.data import RealData
from shopsched.models.real_shop.detours import pairs_suffice
from shopsched.models.real_shop.rules import add_rules, work
from shopsched.models.real_shop.sheet import D, Rule

NOTATION = (*shared.NOTATION, *calendars.NOTATION, *lots.NOTATION)


class Sheet(Generic[D]):
    def __init__(self, data: D) -> None:
        self.model, self.data = Model(), data
        self.model.data = data

    def variable(self, name: str, maths: Maths, most: int) -> Term:
        return self.model.declare(name, maths, self.model.new_int_var(0, most, name))

    def expressions(self, name: str, maths: Maths, members: Mapping[Index, Term]) -> Term:
        return self.model.declare(name, maths, dict(members))

    def variables(
        self,
        name: str,
        maths: Maths,
        bounds: Mapping[Index, tuple[int, int]],
        *,
        whole: bool = False,
    ) -> Term:
        made = {at: self.model.new_int_var(*ends, f"{name}{at}") for at, ends in bounds.items()}
        return self.model.declare(name, maths, made) if made else made

    def require(self, name: str, maths: Maths, relations: Mapping[Index, Relation]) -> None:
        if relations:
            with self.model.family(name, maths):
                for relation in relations.values():
                    self.model.add(relation)

    def imply(self, name: str, maths: Maths, rules: Mapping[Index, Rule]) -> None:
        if rules:
            with self.model.family(name, maths):
                for slack, when, unless in rules.values():
                    literals = [*map(self._literal, when), *(~self._literal(u) for u in unless)]
                    self.model.add(slack >= 0).only_enforce_if(literals)

    def _literal(self, binary: Term) -> Term:
        if is_variable(binary):
            return binary
        self.model.add((literal := self.model.new_bool_var("")) == binary)
        return literal


def build(shop: RealShop, cutoff: int | None) -> Model:
    sheet = Sheet(data := RealData(shop, cutoff))
    model, worked = sheet.model, add_work(sheet)
    lots.add_part_order(sheet)
    if shop.splits:
        _add_capacity_for_parts(sheet, worked)
    else:
        plain.add_capacity(model, data, worked, "S_o" if worked is model.start else "V_o")
    job_end = add_rules(sheet)
    add_resources(sheet)
    model.toured, total_setup = bool(data.setups) and not pairs_suffice(shop), 0
    if data.setups and not model.toured:
        _add_pairs(sheet, worked)
    if model.toured:
        total_setup = setups.add_neighbours(sheet, worked)
        _add_setup_times(sheet, worked)
        add_tours(sheet)
    objective = plain.add_terms(model, data, model.workload, job_end, data.idle)
    if model.toured:
        setups.add_setup_loads(sheet)
    objective += terms.add_due_terms(sheet, job_end) + shop.coefficients.total_setup * total_setup
    model.aim(terms.OBJECTIVE, objective)
    return model


def add_work(sheet: Sheet) -> Term:
    """Each operation's machine, size, start and end. Returns the starts in worked time."""
    model, data = sheet.model, sheet.data
    plain.add_operations(model, data)
    lots.add_sizes(sheet)
    plain.add_workloads(model, data)
    if not calendars.has_closures(data):
        plain.add_durations(model, data)
        return model.start
    worked = calendars.add_calendars(sheet)
    calendars.add_unbroken(sheet)
    _tighten_worked_time(sheet)
    return worked


def _add_capacity_for_parts(sheet: Sheet, worked: Term) -> None:
    data, model = sheet.data, sheet.model
    with model.family(
        "capacity",
        Maths(
            r"\mathrm{NoOverlap}\{[V_o, V_o + P_o) : x'_{om} = 1,\ p_{om} > 0\} \quad \forall m",
            "A machine runs one operation at a time. Without calendars V is S",
        ),
    ):
        spans = {}
        for o, longest in zip(data.operations, data.shop.longest.tolist(), strict=True):
            size = model.new_int_var(data.shortest[o], longest, "")
            end = (
                model.end[o] if worked is model.start else model.new_int_var(0, data.latest[o], "")
            )
            model.add(size == work(sheet, o))
            model.add(end == worked[o] + size)
            spans[o] = worked[o], size, end
        for m, holders in data.holders.items():
            model.add_no_overlap(
                [
                    model.new_optional_interval_var(*spans[o], data.holds(model, o, m), "")
                    for o in holders
                ]
            )


def _tighten_worked_time(sheet: Sheet) -> None:
    """Machines are sequenced in worked time, so bounds should pass there without a detour."""
    data, model, worked = sheet.data, sheet.model, sheet.model.worked
    sole = {o: _sole_calendar(data, o) for o in data.operations}
    sheet.require(
        "worked_order",
        Maths(
            r"V_b \ge V_a + \sum_m p_{am} x_{am} \quad \forall a \to b \text{ on one calendar}",
            "The order holds in worked time too; this only helps propagation",
        ),
        {
            (*a, *b): worked[b] >= worked[a] + work(sheet, a)
            for a, b in data.links
            if sole[a] is not None and sole[a] == sole[b]
        },
    )
    with model.family(
        "worked_closure",
        Maths(
            r"n_{oig} = 1 \iff V_o + \tau_{oi}' \ge a_g'",
            "A closure that comes once lies at a known worked time a', and the last tick lies the "
            "work less one after the first; this only helps propagation",
        ),
    ):
        for index, count in model.counts.items():
            o, edge, c, passed = index[:2], index[2], index[3], model.passed[index]
            if not count.closure.period and count.closure.closes <= data.shop.stretches.reach:
                moment = int(data.worked(c, count.closure.closes))
                tick = worked[o] + (work(sheet, o) - 1 if edge == "end" else 0)
                model.add(tick >= moment).only_enforce_if(passed)
                if sole[o] == c:
                    model.add(tick < moment).only_enforce_if(~passed)


def _sole_calendar(data: RealData, o: Key) -> str | None:
    names = {data.calendar[m] if data.time[*o, m] else None for m in data.eligible[o]}
    return names.pop() if len(names) == 1 else None


def add_resources(sheet: Sheet) -> None:
    """And the jobs whose operations run in any order, each of which is a resource of its own."""
    data, model = sheet.data, sheet.model

    def held(operations: list[Key]) -> list[Term]:
        """Where all have one calendar, they meet on the clock just if they do in worked time."""
        names = {data.calendar[m] for o in operations for m in data.holding[o]}
        if len(names) == 1 or not calendars.has_closures(data):
            start = model.worked if calendars.has_closures(data) else model.start
            return [_span(sheet, o, start[o], None) for o in operations]
        return [_span(sheet, o, model.start[o], model.end[o]) for o in operations]

    if data.any_order:
        with model.family(
            "one_at_a_time",
            Maths(
                r"\mathrm{NoOverlap}\{[S_o, C_o) : o \in j,\ C_o > S_o\}",
                "The operations of a job with any order run one at a time",
            ),
        ):
            for own in data.any_order.values():
                model.add_no_overlap(held(own))
    if data.needs:
        with model.family(
            "resources",
            Maths(
                r"\mathrm{Cumulative}(\{([S_o, C_o), r_{ok})\},\ R_k) \quad \forall k",
                "Running operations never need more of a resource than there is",
            ),
        ):
            for name, needs in data.needs.items():
                model.add_cumulative(held(list(needs)), list(needs.values()), data.capacity[name])


def _span(sheet: Sheet, o: Key, start: Term, end: Term | None) -> Term:
    """An interval that is absent where the operation takes no time. With no end it never pauses."""
    data, model = sheet.data, sheet.model
    times = [data.time[*o, m] for m in data.eligible[o]]
    present = model.new_bool_var("")
    model.add(present == data.takes_time(model, o))
    if end is None and min(times) == max(times) and o[0] not in data.quantity:
        return model.new_optional_fixed_size_interval_var(start, times[0], present, "")
    size = model.new_int_var(min(times), data.latest[o] - data.head[o], "")
    if end is None:
        end = model.end[o] if start is model.start[o] else model.new_int_var(0, data.latest[o], "")
        model.add(size == work(sheet, o))
    model.add(end == start + size)
    return model.new_optional_interval_var(start, size, end, present, "")


def _add_pairs(sheet: Sheet, worked: Term) -> None:
    """Where no detour shortens a setup. It propagates far better than a tour."""
    data, model = sheet.data, sheet.model
    pairs = [(a, b, m) for m in data.setups for a, b in combinations(data.holders[m], 2)]
    y = sheet.variables(
        "before",
        Maths(r"y_{ab} \in \{0, 1\}", "Whether a precedes b, if they share a machine"),
        {(*a, *b): (0, 1) for a, b, _ in pairs},
    )
    with model.family(
        "setup_between",
        Maths(
            r"x_{am} = x_{bm} = y_{ab} = 1 \Rightarrow V_b \ge V_a + p_{am} + s_{abm},"
            r"\quad y_{ba} = 1 - y_{ab}",
            "Any two on a machine leave open time for the setup between them, and so does each "
            "with the machine's first state. This serves where no detour shortens a setup",
        ),
    ):
        for a, b, m in pairs:
            for first, then, order in ((a, b, y[*a, *b]), (b, a, ~y[*a, *b])):
                both = [order, data.holds(model, a, m), data.holds(model, b, m)]
                if (time := data.setups[m].get((first, then))) is None:
                    model.add_bool_or(~each for each in both)
                else:
                    ready = worked[first] + data.work_on(model, first, m) + time
                    model.add(worked[then] >= ready).only_enforce_if(both)
        for m, times in data.setups.items():
            for o in data.holders[m]:
                ready = data.setup_from(o, m) + times[None, o]
                model.add(worked[o] >= ready).only_enforce_if(data.holds(model, o, m))


def _add_setup_times(sheet: Sheet, worked: Term) -> None:
    data, model, z = sheet.data, sheet.model, sheet.model.follows
    with model.family(
        "setup",
        Maths(
            r"z_{abm} = 1 \Rightarrow V_b \ge V_a + p_{am} + s_{abm} \quad \forall a \ne 0, b, m",
            "The setup takes open time between neighbours. Without calendars V is S",
        ),
    ):
        for index, a, b, m, time in setups.arcs(data):
            if a:
                ready = worked[a] + data.work_on(model, a, m) + time
                model.add(worked[b] >= ready).only_enforce_if(z[index])


def add_tours(sheet: Sheet) -> None:
    data, model = sheet.data, sheet.model
    node = {m: {o: n for n, o in enumerate([None, *data.holders[m]])} for m in data.setups}
    tours = defaultdict(list)
    for index, a, b, m, _ in setups.arcs(data):
        tours[m].append((node[m][a], node[m][b], model.follows[index]))
    with model.family(
        "tour",
        Maths(
            r"\mathrm{Circuit}(z_{\cdot \cdot m}) \text{ through } 0 \text{ and }"
            r" \{o : x_{om} = 1\} \quad \forall m",
            "A machine's operations follow each other in one line",
        ),
    ):
        for m, tour in tours.items():
            unused = model.new_bool_var("")
            tour.append((0, 0, unused))
            for o in data.holders[m]:
                tour.append((node[m][o], 0, model.new_bool_var("")))
                tour.append((node[m][o], node[m][o], ~data.holds(model, o, m)))
                model.add_implication(unused, ~data.holds(model, o, m))
            model.add_circuit(tour)


def assign(model: Model, shop: RealShop, plan: Plan) -> Assignment:
    if model.data.contains(plan):
        plan, filled = lots.in_order(shop, plan)
        yield from plain.assign(model, shop, plan)
        yield from lots.assign_sizes(model, plan, filled)
        if model.toured:
            yield from setups.assign_neighbours(model, model.data, plan)
        if calendars.has_closures(model.data):
            yield from calendars.assign_calendars(model, model.data, filled)


def extract(model: Model, shop: RealShop, value: Value) -> Plan:
    return lots.with_sizes(model, plain.extract(model, shop, value), value)
