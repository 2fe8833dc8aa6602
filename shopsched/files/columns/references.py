"""Columns that name machines, people, materials or families, found by their values."""

from shopsched.files.columns import sheet_kinds
from shopsched.files.columns.draft import Draft
from shopsched.files.columns.joins import LOOSE, OWNERS, Kinds
from shopsched.files.columns.keys import STEPS, is_unique, join, keys_between, strength
from shopsched.files.columns.phrases import is_phrase, subject_of
from shopsched.files.columns.schema import PLACES, TIMES
from shopsched.files.values.names import loose_key, parts_of


def find_families(kinds: Kinds) -> None:
    """Whatever the heading, a column holds families if the setups name its cells."""
    named: set[str] = set()
    for table in (table for table, kind in kinds.items() if kind == "setups"):
        sides = table.having("from", "to") or [0]
        named |= {key for column in sides for key in table.keys(column)}
    others = [table for table, kind in kinds.items() if kind in LOOSE]
    known = (table.keys(c) for table in others for c in table.having("family", *OWNERS))
    if not named or any(table.having("family") for table in others):
        return
    stated = max((len(keys & named) for keys in known), default=0)
    for table in others:
        for column in table.free():
            common = table.keys(column) & named
            telling = table.roles[column] == "type" or not all(map(str.isdecimal, common))
            if telling and len(common) > stated and 2 * len(common) >= len(table.keys(column)):
                table.mean(column, "family")
                break


def name_machines(kinds: Kinds) -> None:
    """A column of machines' names is one of machines, whatever it is called."""
    known = {
        key for table in kinds for column in table.having(*PLACES) for key in table.keys(column)
    }
    for table, kind in kinds.items():
        if table.having(*PLACES, *OWNERS) or kind in ("transport", "plan", "parts"):
            continue
        for column in table.free():
            cells = table.sample(column)
            named = {
                loose_key(p)
                for c in cells
                for p in ([c] if loose_key(c) in known else parts_of(str(c)))
            }
            if named <= known and not all(map(str.isdecimal, named)):
                table.mean(column, "machine")
                kinds[table] = kind if kind == "setups" else sheet_kinds.kind_of(table)
                break


def link_machines(kinds: Kinds) -> None:
    """Other tables may name a machine by any column of the machines' table: an id, or a type."""
    _find_machines(kinds)
    listed = [table for table, kind in kinds.items() if kind == "machines" and table.rows]
    if not listed:
        return
    base = max(listed, key=lambda table: len(table.rows))
    routings = [table for table, kind in kinds.items() if kind == "routings"]
    for table in routings if not base.having(*STEPS) else ():
        if not table.having(*PLACES) and table.having(*TIMES):
            within = [
                own
                for own in table.free()
                if not all(map(str.isdecimal, keys := table.keys(own)))
                and any(keys <= base.keys(column) for column in range(len(base.headings)))
            ]
            for own in ([own for own, _ in keys_between(table, base, table.free())] + within)[:1]:
                table.mean(own, "machine")
    named = {
        loose_key(part)
        for table, kind in kinds.items()
        for column in (table.having(*PLACES) if kind not in (None, "machines", "jobs") else ())
        for cell in set(table.cells(column))
        for part in {str(cell), *parts_of(str(cell))}
    }
    for table in [t for t in kinds if t is not base and kinds[t] in (None, "machines", "jobs")]:
        _join_groups(base, table, named, kinds)
    sheet_kinds.recast(base, "machines")
    for table in (table for table in listed if table in kinds):
        named -= {key for c in table.having(*PLACES) for key in table.keys(c)}
    spare = base.having(None, "remark", "name", "join")
    for column in sorted(spare, key=lambda column: -len(base.keys(column) & named)):
        common = base.keys(column) & named
        own = not subject_of(base.headings[column]) or base.said[column].meaning in (
            "type",
            *PLACES,
        )
        if common and (own or not all(map(str.isdecimal, common))) and not base.is_forced(column):
            base.mean(column, "alias")
            named -= common


def _find_machines(kinds: Kinds) -> None:
    """Whatever its title, a table lists the machines if it has each of the routings' once."""
    places = [(t, c) for t, kind in kinds.items() if kind == "routings" for c in t.having(*PLACES)]
    for table in kinds if places and "machines" not in kinds.values() else ():
        other = table.having(*OWNERS, *STEPS, *TIMES, "date")
        if kinds[table] not in (None, "jobs", "resources") or other:
            continue
        named = any(is_unique(table, [column]) for column in table.having(*PLACES, "name"))
        if named and any(
            places[0][0].keys(places[0][1]) <= table.keys(c) and strength(*places[0], table, c)
            for c in table.having(None, "remark", "type", "name", *PLACES)
        ):
            kinds[table] = "machines"
            return


def _join_groups(base: Draft, table: Draft, named: set[str], kinds: Kinds) -> None:
    """A table of the machines' types or work centres."""
    if table.having(*OWNERS, *STEPS) or not table.rows:
        return
    groups = [
        c
        for c in base.having("centre", "type", None)
        if len(base.having(*PLACES, "name")) > (base.roles[c] == "centre")
    ]
    pairs = keys_between(base, table, groups)[:1]
    if not pairs or not is_unique(table, [pairs[0][1]]):
        return
    useful = any(table.keys(column) & named for column in range(len(table.headings)))
    if useful or kinds[table] == "machines":
        for column in table.having(*PLACES, "name", "count", "quantity", "capacity"):
            table.mean(column, "remark")
        join(base, table, pairs)
        del kinds[table]


def link_people(kinds: Kinds) -> None:
    """A table that names the people of another is about them too."""
    lists = [table for table, kind in kinds.items() if kind == "people"]
    for table in kinds if lists else ():
        if kinds[table] in ("people", "machines", "plan") and table not in lists:
            continue
        for column in table.having(None, "remark", "helper", "name", "resource", "person"):
            if "person" not in table and _names_people(table, column, lists, kinds[table]):
                table.mean(column, "person")
        loose = kinds[table] not in ("routings", "shifts", "closed", "open")
        if loose and "person" in table and not table.having(*OWNERS):
            kinds[table] = sheet_kinds.about_people(table)
    for table in (table for table, kind in kinds.items() if kind == "people" and "person" in table):
        for column in table.having(None, "remark", "name", "helper", "person"):
            named = not subject_of(table.headings[column]) or is_phrase(
                table.headings[column], "person"
            )
            if named and column != table.having("person")[0] and not table.is_forced(column):
                table.mean(column, "alias")
    for table in kinds if any("skill" in table for table in lists) else ():
        for column in (
            table.having("helper") if kinds[table] in ("routings", "machines", None) else ()
        ):
            if is_phrase(table.headings[column], "skill"):
                table.mean(column, "skill")
        if kinds[table] is None and "skill" in table and table.having(*PLACES):
            kinds[table] = "people"


def _names_people(table: Draft, column: int, lists: list[Draft], kind: str | None) -> bool:
    if table.is_forced(column):
        return False
    if kind == "routings" and not is_phrase(table.headings[column], "person"):
        return False
    return any(
        strength(table, column, other, own)
        for other in lists
        for own in other.having("person", "name", "remark")
        if other is not table
        and (other.roles[own] != "remark" or not subject_of(other.headings[own]))
    )


def link_materials(kinds: Kinds) -> None:
    """A column of the routings that names stocked materials says what a step uses."""
    stocks = [table for table, kind in kinds.items() if kind == "materials"]
    stocked = {
        key
        for table in stocks
        for c in table.having("product", "component", "name")
        for key in table.keys(c)
    }
    for table in (table for table, kind in kinds.items() if kind == "routings" and stocked):
        columns = table.having("product", "component", None) if "uses" not in table else []
        for column in columns if len(table.having(*OWNERS)) > 1 or "product" not in table else ():
            if table.keys(column) and table.keys(column) <= stocked and not table.is_forced(column):
                table.mean(column, "uses")
                for amount in table.having("quantity_per"):
                    table.mean(amount, "amount_used")
                    table.said[amount] = table.said[amount]._replace(pieces=1)
                break
