"""The disjunctive formulation, with a real shop's families."""

from itertools import combinations, permutations

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Plan
from shopsched.models.flexible_job_shop import disjunctive as plain
from shopsched.models.flexible_job_shop.data import Key
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Term, Value
from shopsched.models.real_shop import calendars, lots
from shopsched.models.real_shop import data as shared
from shopsched.models.real_shop.data import RealData
from shopsched.models.real_shop.linear import Sheet, assign_rest, complete
from shopsched.models.real_shop.sheet import Sheet as AnySheet

NOTATION = (
    *shared.NOTATION,
    plain.NOTATION[-1],
    *calendars.NOTATION,
    *lots.NOTATION,
    Maths(r"X_o", "The sum of x over the machines where o takes time"),
)


def build(shop: RealShop, cutoff: int | None) -> Model:
    sheet = Sheet("disjunctive", data := RealData(shop, cutoff))
    worked = add_work(sheet)
    lots.add_part_order(sheet)
    plain.add_sequencing(sheet.model, data)
    add_resources(sheet)
    return complete(sheet, worked)


def add_work(sheet: Sheet) -> Term:
    """Each operation's machine, size, start and end. Returns the starts in worked time."""
    model, data = sheet.model, sheet.data
    plain.add_decisions(model, data)
    lots.add_sizes(sheet)
    if calendars.has_closures(data):
        sheet.variables(
            "end",
            Maths(r"C_o \le H - q_o", "The end of operation o"),
            {o: (data.head[o] + data.shortest[o], data.latest[o]) for o in data.operations},
        )
        worked = calendars.add_calendars(sheet)
        calendars.add_unbroken(sheet)
    else:
        worked = model.start
        plain.add_ends(model, data)
    plain.add_workloads(model, data)
    return worked


def add_resources(sheet: AnySheet) -> None:
    """And the jobs with any order. A resource's use is at its highest when some user starts."""
    data, start, end = sheet.data, sheet.model.start, sheet.model.end

    def takes_time(o: Key) -> Term:
        return data.takes_time(sheet.model, o)

    def pairs(groups: list[list[Key]]) -> list[tuple[Key, Key]]:
        every = (pair for group in groups for pair in permutations(group, 2))
        return [pair for pair in dict.fromkeys(every) if data.may_meet(*pair)]

    users = [list(needs) for needs in data.needs.values()]
    rivals = list(data.any_order.values())
    ended = sheet.variables(
        "ended",
        Maths(r"e_{ab} \in \{0, 1\}", "Whether a, which takes time, has ended when b starts"),
        {(*a, *b): (0, 1) for a, b in pairs(users + rivals)},
        whole=True,
    )
    waiting = sheet.variables(
        "waiting",
        Maths(r"u_{ab} \in \{0, 1\}", "Whether a, which takes time, starts later than b"),
        {(*a, *b): (0, 1) for a, b in pairs(users)},
        whole=True,
    )
    sheet.require(
        "has_ended",
        Maths(r"S_b \ge C_a - L_{ab} (1 - e_{ab}) \quad \forall a, b", "What e says is so"),
        {
            (*a, *b): start[b]
            >= end[a] - max(0, data.latest[a] - data.head[b]) * (1 - ended[*a, *b])
            for a, b in pairs(users + rivals)
        },
    )
    sheet.require(
        "is_waiting",
        Maths(
            r"S_a \ge S_b + 1 - (L_{ba} + 1) (1 - u_{ab}) \quad \forall a, b", "So is what u says"
        ),
        {
            (*a, *b): start[a]
            >= start[b] + 1 - max(0, data.latest[b] + 1 - data.head[a]) * (1 - waiting[*a, *b])
            for a, b in pairs(users)
        },
    )
    sheet.require(
        "one_state",
        Maths(r"e_{ab} + u_{ab} \le X_a \quad \forall a, b", "At most one of the two holds"),
        {(*a, *b): ended[*a, *b] + waiting[*a, *b] <= takes_time(a) for a, b in pairs(users)},
    )
    sheet.require(
        "one_at_a_time",
        Maths(
            r"e_{ab} + e_{ba} \ge X_a + X_b - 1 \quad \forall a, b \in j",
            "The operations of a job with any order run one at a time",
        ),
        {
            (*a, *b): ended[*a, *b] + ended[*b, *a] >= takes_time(a) + takes_time(b) - 1
            for group in rivals
            for a, b in combinations(group, 2)
        },
    )
    sheet.require(
        "resources",
        Maths(
            r"r_{bk} + \sum_{a \ne b} r_{ak} (X_a - e_{ab} - u_{ab})"
            r" \le R_k + \sum_a r_{ak} (1 - X_b) \quad \forall b, k",
            "When an operation starts, it and those that run need no more than there is",
        ),
        {
            (*b, name): needs[b]
            + sum(
                amount * (takes_time(a) - ended[*a, *b] - waiting[*a, *b])
                for a, amount in needs.items()
                if a != b and data.may_meet(a, b)
            )
            <= data.capacity[name] + sum(needs.values()) * (1 - takes_time(b))
            for name, needs in data.needs.items()
            for b in needs
        },
    )


def assign(model: Model, shop: RealShop, plan: Plan) -> Assignment:
    data = model.data
    if not data.contains(plan):
        return
    plan, filled = lots.in_order(shop, plan)
    yield from plain.assign(model, shop, plan)
    yield from assign_rest(model, plan)
    yield from lots.assign_sizes(model, plan, filled)
    if calendars.has_closures(data):
        yield from calendars.assign_calendars(model, data, filled)
    start, end = (dict(zip(shop.keys, row, strict=True)) for row in (plan[1], shop.ends(plan)))
    for pair, ended in getattr(model, "ended", {}).items():
        yield ended, start[pair[:2]] < end[pair[:2]] <= start[pair[2:]]
    for pair, waiting in getattr(model, "waiting", {}).items():
        yield waiting, start[pair[2:]] < start[pair[:2]] < end[pair[:2]]


def extract(model: Model, shop: RealShop, value: Value) -> Plan:
    return lots.with_sizes(model, plain.extract(model, shop, value), value)
