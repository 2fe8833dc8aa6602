"""From a shop's sheets or files to its table of jobs, with the others beside it."""

from pathlib import PurePath

from shopsched.files.cells.grid import Grid, Row, fault_of
from shopsched.files.columns import joins, references, sheet_kinds
from shopsched.files.columns.cleaning import SETTINGS, tidy
from shopsched.files.columns.draft import Draft, forced_by
from shopsched.files.columns.evidence import read_phrases
from shopsched.files.columns.header_row import any_header, headed, header_of, trimmed
from shopsched.files.columns.headings import meaning_of, squashed
from shopsched.files.columns.meanings import settle_roles
from shopsched.files.columns.relevance import table_matters
from shopsched.files.columns.reshaping import paired, reshaped
from shopsched.files.columns.schema import PLACES, TIMES
from shopsched.files.doubts import Doubt, Hints, Way, choose
from shopsched.files.values.context import Shared
from shopsched.instances.errors import InputError, unknown

_A_SCHEDULE = "it is a schedule, not an instance; give the instance first"
_BESIDE = (
    None,
    "routings",
    "orders",
    "products",
    "materials",
)  # titles that tell nothing about the headings


def gather(grids: list[Grid], shared: Shared) -> Draft:
    grids = _not_ignored(list(map(trimmed, grids)), shared)
    pages = [grid for grid in grids if len(grids) > 1 and _holds_settings(grid, shared.hints)]
    tables = [table_of(grid, shared) for grid in grids if grid not in pages]
    for table in tables:
        read_phrases(table, alone=len(tables) == 1)
    mains, beside = _sorted_out(tables, shared)
    main, *others = map(reshaped, mains)
    main.beside = [*others, *beside]
    return settled_tables(main, pages)


def settled_tables(main: Draft, pages: list[Grid]) -> Draft:
    """Once each table has its kind. `pages` hold settings."""
    main.shared.staffed = bool(main.of_kind("people"))
    for table in (*main.beside, main):
        if table.kind in ("routings", "orders"):
            settle_roles(table)
        tidy(table)
        main.settings = table.settings | main.settings
    for grid in pages:
        _read_settings(grid, main)
    main.pages = pages
    if not main.rows:
        raise InputError(f"there are no rows below the headings on {main.at(main.line)}")
    _take_resources_for_machines(main)
    return main


def table_of(grid: Grid, shared: Shared) -> Draft:
    usual = not grid.place or sheet_kinds.titled(grid.title) in _BESIDE
    if grid.named:
        return Draft(grid, 0, shared)
    header = header_of(grid, shared.hints) if usual else None
    header = any_header(grid, shared.hints) if header is None else header
    return Draft(headed(grid, header), header, shared)


def _not_ignored(grids: list[Grid], shared: Shared) -> list[Grid]:
    """Without the sheets that --column drops. Each of its other keys must be a heading."""
    hints, kept = shared.hints, []
    left = dict(hints.column)
    for grid in grids:
        key = forced_by(grid.title, "", hints) if len(grids) > 1 else None
        cells = [cell for _, row in grid.rows[:60] for cell in row] if left else []
        headings = {forced_by(cell, grid.title, hints) for cell in cells}
        if key and key not in headings and meaning_of(hints.column[key]) == "ignore":
            shared.unused.append(grid.place)
            headings.add(key)
        else:
            kept.append(grid)
        left = {key: meaning for key, meaning in left.items() if key not in headings}
    for key in left:
        known = (str(cell) for grid in grids for cell in table_of(grid, shared).headings)
        raise InputError(f"--column: {unknown('heading', key, filter(None, known))}")
    return kept


def _holds_settings(grid: Grid, hints: Hints) -> bool:
    first = [meaning_of(cell) for cell in grid.rows[0][1]]
    named = sheet_kinds.titled(grid.title) == "settings" and header_of(grid, hints) is None
    keyed = sheet_kinds.titled(grid.title) == "settings" and any(
        squashed(cells[0]) in SETTINGS for _, cells in grid.rows
    )
    timed = len(first) > 2 and bool({*first} & {*TIMES, *PLACES})  # as of a step's options
    return first[:2] == ["setting", "value"] or (named and not timed) or keyed


def setting_rows(grid: Grid) -> list[Row]:
    rows = grid.rows
    if len(rows) == 2 and all(squashed(cell) in SETTINGS for cell in rows[0][1]):  # side by side
        return [(rows[1][0], list(pair)) for pair in zip(rows[0][1], rows[1][1], strict=False)]
    return rows


def _read_settings(grid: Grid, main: Draft) -> None:
    for line, (word, *values) in setting_rows(grid):
        if not values or values[0] == "" or meaning_of(values[0]) == "value":
            continue
        if (key := SETTINGS.get(squashed(word))) is None:
            main.shared.unused.append(f"the setting {word!r} of {grid.place}")
        elif fault := fault_of(values[0]):
            raise InputError(f"{grid.place}: line {line}: {word} is {values[0]!r}, {fault}")
        else:
            main.settings[key] = values[:1]


def _sorted_out(tables: list[Draft], shared: Shared) -> tuple[list[Draft], list[Draft]]:
    """The tables of operations, and those that stand beside them."""
    hints = shared.hints
    if len(tables) == 1 and not sheet_kinds.is_plan(tables[0]):
        choose([tables[0].grid.title], hints.pick, "sheets")
        return tables, []
    kind = {table: sheet_kinds.kind_of(table) for table in tables}
    if kind[tables[0]] == "plan" and [t.grid.title for t in tables[:2]] == ["Schedule", "Summary"]:
        raise InputError(_A_SCHEDULE)
    if hints.pick is None and (pair := paired(tables)):
        shared.say(f"The machines are those of {pair[1].grid.place}.")
        kind = {pair[0]: "routings"} | {t: k for t, k in kind.items() if t not in pair}
    elif hints.pick is None:
        references.name_machines(kind)
        references.find_families(kind)
        references.link_people(kind)
        joins.join_routings(kind)
        joins.join_orders(kind)
        references.name_machines(kind)  # which a join may have found
        references.find_families(kind)  # now that a product may have given way to a key
        references.link_machines(kind)
        references.link_materials(kind)
    jobs = [table for table in kind if kind[table] in ("routings", "jobs")]
    orders = [table for table in jobs if kind[table] == "jobs" and sheet_kinds.are_orders(table)]
    if len(orders) == len(jobs):  # then one of them holds the times
        named = [table for table in orders if sheet_kinds.titled(table.grid.title) == "orders"]
        orders = named if len(named) < len(jobs) else []
    mains = [table for table in jobs if table not in orders and (table.rows or len(jobs) == 1)]
    if hints.pick is None and any(kind[table] == "routings" for table in mains):
        mains = [table for table in mains if kind[table] == "routings" or _has_times(table)]
    if not mains and "plan" in kind.values():
        raise InputError(_A_SCHEDULE)
    if not mains:
        raise InputError("no sheet has a row of headings with a column 'job'; add one")
    mains = _chosen(mains, [*kind], hints, together=bool(orders))
    beside = []
    for table in kind:
        if table in orders and table not in mains:
            table.kind = "orders"
            beside.append(table)
        elif kind[table] not in (None, "routings", "jobs", "plan") and table not in mains:
            sheet_kinds.recast(table, str(kind[table]))
            beside.append(table)
        elif table not in mains:
            doubtful = hints.pick is None and kind[table] != "plan" and table_matters(table)
            (shared.doubtful if doubtful else shared.unused).append(table.grid.place)
    return mains, beside


def _has_times(table: Draft) -> bool:
    return any(str(cell)[:1].isdigit() for c in table.having(None) for cell in table.cells(c)[:1])


def _chosen(mains: list[Draft], tables: list[Draft], hints: Hints, together: bool) -> list[Draft]:
    """Several tables of operations are one shop only under a table of orders."""
    titles = [table.grid.title for table in mains]
    if hints.pick is not None:
        named = (
            t for t in tables if t.grid.title.lower() == PurePath(str(hints.pick)).stem.lower()
        )
        return [next(named, None) or mains[choose(titles, hints.pick, "sheets")]]
    if len(mains) > 1 and not (
        together and all(sheet_kinds.kind_of(t) == "routings" for t in mains)
    ):
        listed = ", ".join(titles[:8]) + (", ..." if titles[8:] else "")
        ways = [Way("pick", title) for title in titles[:4]]
        raise Doubt(f"it holds {len(mains)} sheets ({listed}), each with jobs of its own", ways)
    return mains


def _take_resources_for_machines(main: Draft) -> None:
    """Some systems call their machines resources."""
    if not main.of_kind("machines") and "machine" in main:
        machines = set(main.cells(main.having("machine")[0])) if main.beside else set()
        for table in main.of_kind("resources"):
            if any(machines & set(table.cells(column)) for column in table.having("resource")):
                sheet_kinds.recast(table, "machines")
