"""A relational export's tables, put together into our sheets.

Each step takes the tables' kinds, and takes out of them the tables that it has joined to another.
"""

import re
from collections import defaultdict

from shopsched.files.cells.grid import Row
from shopsched.files.columns import sheet_kinds
from shopsched.files.columns.draft import Draft
from shopsched.files.columns.evidence import is_number
from shopsched.files.columns.keys import STEPS, Pairs, is_unique, join, keys_between
from shopsched.files.columns.phrases import words_of
from shopsched.files.columns.schema import JOBS, PLACES, TIMES
from shopsched.files.values.names import loose_key, some
from shopsched.files.values.statuses import CANCELLED, FINISHED, state_of
from shopsched.instances.errors import InputError, unknown

Kinds = dict[Draft, str | None]
OWNERS = ("job", "order", "lot", "product")
_COUNTS = ((0, 1), (1, 1), (10, 10))  # the first step's number, and the stride
_PARTS = {"job": OWNERS, "machine": PLACES, "time": TIMES}  # what routings must have
LOOSE = (None, "routings", "jobs", "products")  # kinds that may be part of another table
_OF_STEPS: tuple[str, ...] = (
    "setup",
    "time_per_piece",
    "status",
    "finished",
    "done",
    "left",
    "progress",
    "family",
)
_OF_STEPS += ("unlimited", "send_ahead", "move", "wait", "queue", "lag", "max_lag", "position")
_OF_STEPS += ("skill", "person")
_OF_JOBS: tuple[str, ...] = (
    "quantity",
    "due",
    "deadline",
    "release",
    "weight",
    "rank",
    "family",
    "status",
    "supply",
)
_OF_JOBS += ("finished", "done", "left", "size")


def join_routings(kinds: Kinds) -> None:
    """Steps, their machines and their times may each have a table."""
    stepped = [t for t, kind in kinds.items() if kind in LOOSE and t.having(*STEPS) and t.rows]
    if not stepped or sum(not _lacks(table) for table in stepped) > 1:
        return
    base = max(stepped, key=_as_steps)
    for table in (t for t in kinds if t is not base and _may_describe_steps(t, kinds[t])):
        _find_options(base, table)
    for needed in (True, True, True, False):
        for table in [t for t in kinds if t is not base and _may_describe_steps(t, kinds[t])]:
            if needed and (parts := _lacks(base) - _lacks(table) - _ordered(table, kinds)):
                _join_part(base, table, parts, kinds)
            elif not needed and not _is_orders(table, kinds):
                _join_details(base, table, kinds)
    if base.joins:
        kinds[base] = "routings"


def _find_position(base: Draft) -> None:
    """Beside a step's key, a column that counts 1, 2, 3 within each job gives the order."""
    for column in base.having(None, "rank") if len(base.having(*STEPS)) == 1 else ():
        places = defaultdict(list)
        for _, cells in base.rows if base.having(*OWNERS) else ():
            places[cells[base.having(*OWNERS)[0]]].append(str(cells[column]))
        counting = all(
            any(
                set(own) == {str(first + k * step) for k in range(len(own))}
                for first, step in _COUNTS
            )
            for own in places.values()
        )
        if counting and len(places) < len(base.rows) and places and not base.is_forced(column):
            base.mean(column, "position")
            return


def _find_options(base: Draft, table: Draft) -> None:
    """Where a step has several rows of times, the words that tell them apart are machines."""
    if "machine" in _lacks(base) & _lacks(table) and "time" in _lacks(base) - _lacks(table):
        keys = [b for _, b in keys_between(base, table)]
        words = [
            c for c in table.free() if c not in keys and not all(map(is_number, table.sample(c)))
        ]
        if (
            keys
            and len(words) == 1
            and not is_unique(table, keys)
            and is_unique(table, keys + words)
        ):
            table.mean(words[0], "machine")


def _lacks(table: Draft) -> set[str]:
    return {part for part, roles in _PARTS.items() if not table.having(*roles)}


def _as_steps(table: Draft) -> tuple[bool, bool, int, bool, int]:
    linked = bool(table.having("predecessors", "successors")) and len(table.headings) < 4
    ordered = bool(table.having("position")) or len(table.having(*STEPS)) > 1
    lacks = _lacks(table)
    return not linked or not lacks, "job" not in lacks, -len(lacks), ordered, len(table.rows)


def _may_describe_steps(table: Draft, kind: str | None) -> bool:
    if kind in ("plan", "parts", "people", "materials", "shifts", "closed", "open", "uncertainty"):
        return False
    linking = re.search("preced|depend|link|arc", words_of(table.grid.title))
    return bool(table.rows) and (kind in LOOSE or bool(table.having(*STEPS) or linking))


def _is_orders(table: Draft, kinds: Kinds) -> bool:
    named = sheet_kinds.titled(table.grid.title) == "orders"
    return (
        kinds[table] == "jobs"
        and not table.having(*STEPS)
        and (named or sheet_kinds.are_orders(table))
    )


def _ordered(table: Draft, kinds: Kinds) -> set[str]:
    """Orders are not joined to their steps. They stay a sheet, which names its routes."""
    listed = any(_is_orders(each, kinds) for each in kinds)
    return {"job"} if listed and not table.having(*STEPS) else set()


def _join_part(base: Draft, table: Draft, parts: set[str], kinds: Kinds) -> None:
    if not (pairs := keys_between(base, table)):
        return
    _find_position(base)
    theirs = [b for _, b in pairs]
    if not is_unique(table, theirs) and not parts & {"machine", "job"} and "person" not in table:
        return
    for role in OWNERS if "job" not in parts else ():  # as a product beside its order
        for column in set(table.having(role)) - set(theirs):
            table.roles[column] = "product" if role == "product" else "remark"
    if len(pairs) == 1 and "machine" in parts and is_unique(base, [pairs[0][0]]):
        _name_steps(base, pairs[0][0], "operation_id")
    elif len(pairs) == 1 and len(base.having(*STEPS)) > 1 and base.roles[pairs[0][0]] in STEPS:
        _name_steps(base, pairs[0][0], "row_id" if is_unique(base, [pairs[0][0]]) else "label")
    _mention_orphans(base, table, pairs)
    for row in join(base, table, pairs):
        _refuse_unmatched(base, row, table, pairs, parts)
    del kinds[table]


def _name_steps(base: Draft, column: int, role: str) -> None:
    """A step's key gives its order only if nothing else does."""
    if base.roles[column] in (*STEPS, None, "remark"):
        others = [c for c in base.having("operation", "position") if c != column]
        numbered = any(key[0].isdecimal() for c in others for key in base.keys(c))
        base.mean(column, role if numbered else "operation")


def _mention_orphans(base: Draft, table: Draft, pairs: Pairs) -> None:
    """A key that is unique to a step, and that no step has, may be a slip."""
    (a, b), *more = pairs
    if not more and is_unique(base, [a]) and not is_unique(table, [b]):
        lost = [
            cell for cell in dict.fromkeys(table.cells(b)) if loose_key(cell) not in base.keys(a)
        ]
        if lost:
            where = f"{table.grid.place} for {table.headings[b]} {some(lost)}"
            base.shared.doubtful.append(f"the rows of {where}, which {base.grid.place} lacks")


def _refuse_unmatched(base: Draft, row: Row, table: Draft, pairs: Pairs, parts: set[str]) -> None:
    if any(state_of(row[1][column]) in (FINISHED, CANCELLED) for column in base.having("status")):
        return
    (a, b), lacking = pairs[0], " and ".join(sorted(parts))
    cause = f"{table.grid.place} has no row for it, to give its {lacking}"
    key = ", ".join(f"{base.headings[a]} {row[1][a]}" for a, _ in pairs)
    if len(pairs) == 1:
        key = str(unknown(str(base.headings[a]), row[1][a], map(str, set(table.cells(b)))))
    raise InputError(f"{base.what(row, a, 'the key')}: {cause} ({key})")


def _join_details(base: Draft, table: Draft, kinds: Kinds) -> None:
    """A table that says more of each step: its progress, its setup, or what it waits for."""
    links = _links_in(table)
    offered = [role for role in (*_OF_STEPS, *links) if role in table and role not in base]
    spelt = "status" in base and len(table.headings) < 4 and "stat" in words_of(table.grid.title)
    if spelt and not table.having(*STEPS, *OWNERS):
        _spell_out(base, table, kinds)
        return
    if not offered or not (pairs := keys_between(base, table)):
        return
    if not links and not is_unique(table, [b for _, b in pairs]):
        return
    if links and all(base.roles[a] in OWNERS for a, _ in pairs):
        for column in table.having("predecessors"):
            table.mean(column, "after_jobs")
    for column in set(table.having(*JOBS, *STEPS[:2], *PLACES, *TIMES[:1])) - {b for _, b in pairs}:
        table.roles[column] = "remark"
    if len(pairs) == 1 and len(base.having(*STEPS)) > 1 and base.roles[pairs[0][0]] in STEPS[:2]:
        _name_steps(base, pairs[0][0], "row_id" if is_unique(base, [pairs[0][0]]) else "label")
    join(base, table, pairs, listed=bool(links))
    del kinds[table]


def _links_in(table: Draft) -> list[str]:
    """In a table of pairs, the later step is the key."""
    if re.search("preced|depend|link|arc", words_of(table.grid.title)) and "from" in table:
        for column in table.having("from", "to"):
            table.mean(column, "predecessors" if table.roles[column] == "from" else "successors")
    if "predecessors" in table and not table.having(*STEPS):
        for column in table.having("successors"):
            table.mean(column, "operation")
    return [role for role in ("predecessors", "successors", "after_jobs") if role in table]


def _spell_out(base: Draft, table: Draft, kinds: Kinds) -> None:
    """Statuses may be codes, with their words in a table."""
    code = base.having("status")[0]
    columns = range(len(table.headings))
    keys = [c for c in columns if base.keys(code) <= table.keys(c) and is_unique(table, [c])]
    words = [c for c in columns if c not in keys[:1] and any(map(state_of, table.cells(c)))]
    if keys and words:
        table.roles = ["remark"] * len(table.headings)
        table.mean(words[0], "status")
        base.roles[code] = None
        join(base, table, [(code, keys[0])])
        del kinds[table]


def join_orders(kinds: Kinds) -> None:
    """An order's head and its lines, its product's row, and the key to its route."""
    routings = [table for table, kind in kinds.items() if kind == "routings" and table.rows]
    orders = [table for table in kinds if _is_orders(table, kinds) and table.rows]
    if not routings or not orders:
        return
    base = max(orders, key=lambda t: (bool(t.having(*JOBS[:3])), "product" in t, len(t.rows)))
    for table in [t for t in kinds if t is not base and kinds[t] in (None, "jobs", "products")]:
        if "stat" in words_of(table.grid.title) and "status" in base and len(table.headings) < 4:
            _spell_out(base, table, kinds)
            continue
        offered = [role for role in _OF_JOBS if role in table and role not in base]
        bridge = len(routings) == 1 and not _names_routes(base, routings[0])
        bridge = bridge and bool(keys_between(routings[0], table))
        headed = table in orders and not table.having(*JOBS[:3]) and "product" in table
        if not bridge and (not offered or (kinds[table] == "products" and offered == ["family"])):
            continue
        pairs = keys_between(base, table) if not headed or bridge or base.having(*JOBS[:3]) else []
        if pairs and is_unique(table, [b for _, b in pairs]):
            for column in set(table.having("name", "task")) - {b for _, b in pairs}:
                table.roles[column] = "remark"
            join(base, table, pairs)
            del kinds[table]
    if len(routings) == 1 and not _names_routes(base, routings[0]):
        _key_routes(base, routings[0])


def _names_routes(orders: Draft, routings: Draft) -> bool:
    return any(
        orders.keys(a) & routings.keys(b)
        for a in orders.having(*JOBS)
        for b in routings.having(*OWNERS) or routings.having("task", "name")
    )


def _key_routes(orders: Draft, routings: Draft) -> None:
    """The column that they share stands for the product, whatever its heading."""
    columns = routings.having(None, "remark", "type", "route", "join", "parent", *OWNERS)
    for own, other in keys_between(routings, orders, columns)[:1]:
        for table in orders, routings:
            for column in table.having("product", *OWNERS * (table is routings)):
                table.roles[column] = "remark"
        named = set(orders.having(*JOBS)) - {other} or not is_unique(orders, [other])
        routings.mean(own, "product" if named else "job")
        orders.mean(other, "product" if named else "job")
