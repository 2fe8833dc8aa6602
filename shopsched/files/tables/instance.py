"""Which problem some tables hold, and the instance in them."""

import re

from shopsched.files.cells.grid import Grid, Row
from shopsched.files.columns.draft import Draft
from shopsched.files.columns.guesses import schema_of
from shopsched.files.columns.inference import gather
from shopsched.files.columns.schema import Trait
from shopsched.files.columns.table import Table, is_blank, settled
from shopsched.files.columns.time_axis import settle_time
from shopsched.files.doubts import TO_MAPPING, Doubt, Hints
from shopsched.files.flags import check_flags
from shopsched.files.layout import Layout, Problems
from shopsched.files.tables.noting import note_read, note_refused, note_unread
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
    draft = None
    try:
        draft = gather(grids, shared)
        several = any(grid.place != draft.grid.place for grid in grids) and not draft.beside
        name = draft.grid.title if several and hints.pick is not None else name
        return shop_in(draft, name, problems)
    except InputError as error:
        if "--" in str(error) or not _STRUCTURAL.search(str(error)):
            raise
        raise InputError(f"{error}{TO_MAPPING}".replace("?. ", "? ")) from None
    finally:
        if draft is None:
            note_unread(grids, hints)


def shop_in(draft: Draft, name: str, problems: Problems) -> Instance:
    """The last guesses make a schema. From then on only it says what the cells mean."""
    shared, schema = draft.shared, None
    try:
        problem, settings = _guess(draft, problems)
        schema = schema_of(draft, problem)
        table = settled(schema, draft, shared)
        shop = _build(table, problems[problem].files, settings, name)
    except (InputError, Doubt):
        if not shared.mapped:
            note_refused(schema or schema_of(draft, None), shared)
        raise
    account = account_of(table)
    if not shared.mapped:
        note_read(schema, table, account.unused)
    for line in in_short(account, shop):
        notice(line)
    return shop.read_as(account)


def _guess(draft: Draft, problems: Problems) -> tuple[str, Document]:
    """The problem and its settings, and the meanings that depend on which it is."""
    hints = draft.shared.hints
    leave_out_finished(draft)
    if not draft.having("machine", "stage", "size"):
        draft.find_machine_columns()
    problem = hints.problem or _problem(draft, problems)
    check_flags(problem, hints.flags, problems)
    layout = problems[problem].files
    calendar = "start" in keys_of(layout.kind)
    if hints.start is not None and not calendar:
        raise InputError(f"a {problem} has no calendar, so it takes no --start")
    settle_time(draft, calendar=calendar)
    settings = _settings(draft, layout)
    layout.guess(draft, settings)
    for table in draft.of_kind("uncertainty"):
        for column in (c for c, heading in enumerate(table.headings) if "%" in str(heading)):
            table.marks[column].add(Trait.PER_CENT)
    return problem, settings


def _build(table: Table, layout: Layout, settings: Document, name: str) -> Instance:
    hints = table.shared.hints
    arguments = {"name": settings.get("name", [name])[0], "objective": _objective(settings, hints)}
    arguments |= layout.from_table(table, {**settings, **arguments, **hints.flags})
    shop = layout.kind(**arguments)
    if "uncertainty" in keys_of(shop).keys() - arguments and table.of_kind("uncertainty"):
        return _with_uncertainty(shop, table)
    return shop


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
