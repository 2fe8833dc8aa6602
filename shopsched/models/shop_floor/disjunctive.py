"""The disjunctive formulation of the shop floor. Each implication is a big-M constraint."""

from collections import defaultdict
from itertools import combinations

import pyomo.environ as pyo

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Plan
from shopsched.models.flexible_job_shop.data import Key
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Term
from shopsched.models.real_shop import linear
from shopsched.models.real_shop.disjunctive import add_resources
from shopsched.models.real_shop.setups import add_line
from shopsched.models.real_shop.sheet import Rule, Sheet
from shopsched.models.real_shop.terms import OBJECTIVE
from shopsched.models.shop_floor import calendars, choices, rules, setups
from shopsched.models.shop_floor import data as shared
from shopsched.models.shop_floor.choices import BINARY
from shopsched.models.shop_floor.choices import extract as extract
from shopsched.models.shop_floor.data import FloorData

NOTATION = (
    *shared.NOTATION,
    *calendars.NOTATION,
    *setups.NOTATION,
    Maths(r"X_o,\ L_{ab}", "Whether o takes time; the most by which a can end after b starts"),
    Maths(
        r"y = 1 \Rightarrow e \ge 0",
        "Stands for e ≥ -M (1 - y), with the least M that the variables' bounds allow",
    ),
)


def build(shop: RealShop, cutoff: int | None) -> Model:
    sheet = linear.Sheet("disjunctive", FloorData(shop, cutoff))
    sheet.model.objective = pyo.Objective(expr=_state(sheet), doc=OBJECTIVE)
    return sheet.model


def _state(sheet: Sheet[FloorData]) -> Term:
    """Returns the objective."""
    rules.add_jobs(sheet)
    _add_sequencing(sheet)
    add_resources(sheet)
    total_setup = setups.add_neighbours(sheet)
    add_line(sheet)
    return rules.objective(sheet, total_setup)


def _add_sequencing(sheet: Sheet[FloorData]) -> None:
    data, model = sheet.data, sheet.model
    blocking = {o[0] for o in data.blocks}
    users: dict[tuple[str, str], dict[Key, Term]] = defaultdict(dict)
    for m in data.single:
        users["machine", m] = {o: model.holds[*o, m] for o in data.holders[m]}
    for (j, k, person), options in data.duties.items():
        users["person", person][j, k] = data.chosen(model, options)
    rivals = [
        (a, b, shared)
        for shared, own in users.items()
        for a, b in combinations(own, 2)
        if data.may_meet(a, b) or (a[0] == b[0] and a[0] in blocking)
    ]
    before = sheet.variables(
        "before",
        Maths(r"w_{ab} \in \{0, 1\}", "Whether a precedes b, if they share a machine or a person"),
        {(*a, *b): BINARY for a, b, _ in rivals},
        whole=True,
    )
    apart: dict[str, dict] = {"machine": {}, "person": {}}
    for a, b, (kind, name) in rivals:
        until = model.leaving if kind == "machine" else model.end
        both, order = [users[kind, name][o] for o in (a, b)], [before[*a, *b]]
        apart[kind][*a, *b, name] = Rule(model.start[b] - until[a], both + order)
        apart[kind][*b, *a, name] = Rule(model.start[a] - until[b], both, order)
    sheet.imply(
        "capacity",
        Maths(
            r"y_{am} = y_{bm} = w_{ab} = 1 \Rightarrow S_b \ge L_a,\quad w_{ba} = 1 - w_{ab}",
            "A machine that is not unlimited holds one operation or load at a time",
        ),
        apart["machine"],
    )
    sheet.imply(
        "people",
        Maths(
            r"a, b \text{ take time with one person},\ w_{ab} = 1 \Rightarrow S_b \ge C_a",
            "A person does one operation at a time",
        ),
        apart["person"],
    )


def assign(model: Model, shop: RealShop, plan: Plan) -> Assignment:
    """CP-SAT works out the other variables from the decisions, in the same model."""
    from shopsched.models import cpsat
    from shopsched.models.real_shop import interval

    twin = interval.Sheet(model.data)
    twin.model.minimize(_state(twin))
    decisions = list(choices.assign(twin.model, shop, plan))
    if decisions and cpsat.hint(twin.model, decisions):
        value = cpsat.reader(twin.model.proto.solution_hint.values)
        for name, _ in twin.model.variables:  # the model may have more, which are a user's
            own, family = getattr(twin.model, name), getattr(model, name, {})
            for at, each in family.items() if hasattr(family, "items") else [(None, family)]:
                if cpsat.is_variable(each) or getattr(each, "ctype", None) is pyo.Var:
                    yield each, value(own if at is None else own[at])
