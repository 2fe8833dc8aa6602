"""Which problem some tables hold, and the instance in them."""

import re

from shopsched.files.cells.grid import Grid, Row
from shopsched.files.columns.guesses import note_guesses
from shopsched.files.columns.inference import gather
from shopsched.files.columns.table import Table, is_blank
from shopsched.files.columns.time_axis import settle_time
from shopsched.files.doubts import TO_MAPPING, Hints
from shopsched.files.flags import check_flags
from shopsched.files.layout import Layout, Problems
from shopsched.files.tables.progress import leave_out_finished
from shopsched.files.tables.summary import account_of, in_short
from shopsched.files.tables.uncertainty import uncertainty_from
from shopsched.files.values.context import Shared
from shopsched.files.values.names import Names
from shopsched.instances.base import Document, Instance
from shopsched.instances.errors import InputError, located, notice
from shopsched.instances.fields import keys_of

# The refusals that come of how the tables are laid out, and not of one bad cell
_STRUCTURAL = re.compile(
    r"unknown |no sheet|keep one|has no row|no machine|no operations|is missing"
)


def read_tables(
    grids: list[Grid], unused: list[str], name: str, hints: Hints, problems: Problems
) -> Instance:
    """The flags are what columns cannot hold. They override a table's own settings."""
    shared = Shared(hints, unused=unused)
    if hints.queries:
        from shopsched.files.mapping.sheets import from_queries

        return shop_in(from_queries(grids, name, hints.queries, shared), name, problems)
    table = shop = None
    try:
        table = gather(grids, shared)
        several = any(grid.place != table.grid.place for grid in grids) and not table.beside
        name = table.grid.title if several and hints.pick is not None else name
        return (shop := shop_in(table, name, problems))
    except InputError as error:
        if "--" in str(error) or not _STRUCTURAL.search(str(error)):
            raise
        raise InputError(f"{error}{TO_MAPPING}".replace("?. ", "? ")) from None
    finally:
        note_guesses(grids, table, shop, hints)


def shop_in(table: Table, name: str, problems: Problems) -> Instance:
    hints = table.shared.hints
    leave_out_finished(table)
    if not table.having("machine", "stage", "size"):
        table.machine_columns()
    problem = hints.problem or _problem(table, problems)
    check_flags(problem, hints.flags, problems)
    layout = problems[problem].files
    keys = keys_of(layout.kind)
    if hints.start is not None and "start" not in keys:
        raise InputError(f"a {problem} has no calendar, so it takes no --start")
    settle_time(table, calendar="start" in keys)
    settings = _settings(table, layout)
    arguments = {"name": settings.get("name", [name])[0], "objective": _objective(settings, hints)}
    arguments |= layout.from_table(table, {**settings, **arguments, **hints.flags})
    shop = layout.kind(**arguments)
    if "uncertainty" in keys and "uncertainty" not in arguments and table.of_kind("uncertainty"):
        shop = _with_uncertainty(shop, table)
    account = account_of(table)
    for line in in_short(account, shop):
        notice(line)
    return shop.read_as(account)


def _problem(table: Table, problems: Problems) -> str:
    flags = table.shared.hints.flags
    claims = {name: problem.files.claim(table, flags) for name, problem in problems.items()}
    strongest = max(claims, key=lambda name: claims[name].evidence)
    if doubt := claims[strongest].doubt:
        raise doubt
    return strongest


def _settings(table: Table, layout: Layout) -> dict[str, list[object]]:
    """Those that the problem has. The others stay with the table, and are named as unused."""
    numeric, found = (*layout.flags, *layout.numeric_settings), dict[str, list[object]]()
    for key in [k for k in table.settings if k in ("name", "objective", "machines", *numeric)]:
        row: Row = table.line, table.settings.pop(key)
        with located(f"the setting {key}"):
            if key in numeric:
                found[key] = [None if is_blank(c) else table.number(c, "a value") for c in row[1]]
            else:
                found[key] = [f"{c:.15g}" if isinstance(c, float) else str(c) for c in row[1]]
    return found


def _objective(settings: Document, hints: Hints) -> object:
    if hints.objective is not None:
        return hints.objective
    text = ",".join(settings.get("objective", ())).lower()
    return re.sub(r"(?<=[a-z]) (?=[a-z])", "_", text) or None


def _with_uncertainty(shop: Instance, main: Table) -> Instance:
    known = Names("machine", shop.machine_names, main.shared)

    def machines(table: Table, row: Row) -> list[str] | None:
        text = table.text(row, "machine")
        return known.listed(text, table.what(row, table.column("machine"))) if text else None

    jobs = Names("job", (job.name for job in shop.jobs), main.shared)
    return shop.replace(**uncertainty_from(main, machines, jobs))
