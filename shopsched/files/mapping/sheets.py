"""Our sheets, from the results of a mapping's queries. Nothing is guessed."""

from contextlib import closing
from dataclasses import replace

from shopsched.files.cells.grid import Grid, Row, letters_of
from shopsched.files.cells.sql import names_in
from shopsched.files.columns import sheet_kinds
from shopsched.files.columns.cleaning import check_widths, read_titles
from shopsched.files.columns.draft import Draft
from shopsched.files.columns.header_row import headed, trimmed
from shopsched.files.columns.headings import Heading, heading_of
from shopsched.files.columns.inference import setting_rows, settled_tables, table_of
from shopsched.files.columns.phrases import ALL_MEANINGS, declared
from shopsched.files.columns.relevance import column_matters, columns_in_words, table_matters
from shopsched.files.columns.reshaping import PAIRED, paired, shaped
from shopsched.files.columns.schema import NAMED, SETTINGS_SHAPE, SOURCE
from shopsched.files.columns.table import Line, Table
from shopsched.files.doubts import Queries
from shopsched.files.mapping.engine import Engine
from shopsched.files.mapping.lineage import Lineage
from shopsched.files.values.context import Shared
from shopsched.instances.errors import InputError, located, unknown


class Result(Draft):
    """Its messages lead to the source's cells, where a `lineage` knows them."""

    def __init__(self, kind: str, grid: Grid, shared: Shared, lineage: Lineage | None) -> None:
        place = f"query {kind}"
        with located(place):
            names, said = zip(*map(_declared, grid.rows[0][1]), strict=True)
        rows = [(0, list(names)), *grid.rows[1:]]
        super().__init__(grid._replace(rows=rows, title=kind, place=place, named=True), 0, shared)
        self._lineage = lineage
        self.said, self.roles = list(said), [each.meaning for each in said]
        if kind in ("routings", "orders"):
            self.kind = kind
        elif kind != "settings":
            self._recast(kind)

    def _recast(self, kind: str) -> None:
        own = {column: self.said[column] for column in self.having(*NAMED)}
        for column in self.having("matrix"):
            self.mean(column, "time")
        if kind in ("setups", "transport") and not self.having("time", "setup", "move"):
            raise InputError(f"query {kind}: there is no column 'time'; add it")
        sheet_kinds.recast(self, kind)
        for column, said in own.items():
            self.said[column] = said
            self.roles[column] = "time" if said.meaning == "matrix" else said.meaning
        for column in self.having("remark"):
            if self.said[column].meaning not in ("remark", "ignore"):
                raise InputError(
                    f"query {kind}: the column {self.headings[column]!r} has no meaning there, or "
                    "another has the same; leave it out"
                )

    def at(self, line: int) -> str:
        if self._lineage and line > 0:
            return self._lineage.tables[0].at(line)
        return f"{self.grid.place}: row {abs(line)}" if line else self.grid.place

    def place(self, row: Row, column: int) -> tuple[Table, int, str]:
        lineage, line = self._lineage, row[0]
        origin = lineage and isinstance(line, Line) and lineage.origins[column]
        if lineage and isinstance(line, Line) and origin and origin.table in lineage.tables:
            first = origin.table.grid.first_column
            if own := line.others[lineage.tables.index(origin.table)]:
                return origin.table, own, "" if first is None else letters_of(first + origin.column)
        return self, line, ""


def _declared(name: str) -> tuple[str, Heading]:
    """A result's column, as a heading and what it means."""
    meaning, _, heading = name.partition(": ")
    said, own = declared(meaning), heading_of(heading)
    if heading and (word := meaning.partition(" (")[0]) in NAMED:
        said = said._replace(meaning=word)
    if said.meaning is None:
        raise unknown("column", name, ALL_MEANINGS)
    pieces = said.pieces or (own.pieces if said.meaning in NAMED else None)
    return heading or name, Heading(said.meaning, said.unit or own.unit, pieces)


def from_results(grids: list[Grid], queries: Queries, shared: Shared) -> Draft:
    """Of queries that a server has answered."""
    shared.mapped = True
    pairs = zip(queries.sheets, grids, strict=True)
    return _gathered([Result(kind, grid, shared, None) for (kind, _), grid in pairs])


def from_queries(grids: list[Grid], name: str, queries: Queries, shared: Shared) -> Draft:
    """A table that stands alone is also known as `source`, and by its file's `name`."""
    wanted = names_in(queries)
    tables = _sources(grids, wanted, queries, shared)
    known = [table.title for table in tables]
    aliases = [SOURCE, name] if len(tables) == 1 else []
    needed = {title: t for t in tables for title in (t.title, *aliases) if title.lower() in wanted}
    needed = {title: needed[title] for title in {t.lower(): t for t in needed}.values()}
    for table in needed.values():
        check_widths(table)
    results, read = list[Result](), set[tuple[Table, int]]()
    shared.hints, shared.mapped = replace(shared.hints, column={}), True
    with closing(Engine(needed, known, queries)) as engine:
        for kind, query in queries.sheets:
            with located(f"query {kind}"):
                answer = engine.answer(query)
            lineage = Lineage(answer, engine)
            mark = next((table.grid for table in lineage.tables), Grid([]))
            grid = Grid(
                [(0, answer.headings), *lineage.rows()], separator=mark.separator, epoch=mark.epoch
            )
            results.append(Result(kind, grid, shared, lineage))
            asked = {table for table, _ in answer.read}
            for table in (table for table in tables if table in asked):
                read_titles(table)
                results[-1].settings |= table.settings
            read.update(answer.read)
    _mention_unread(tables, read, shared)
    return _gathered(results)


def _gathered(results: list[Result]) -> Draft:
    pages = [table.grid for table in results if table.grid.title == "settings"]
    tables: list[Draft] = [table for table in results if table.grid.title != "settings"]
    main = next(table for table in tables if table.kind == "routings")
    main.beside = [table for table in tables if table is not main]
    for table in (table for table in (main, *main.of_kind("orders")[:1]) if not table.rows):
        raise InputError(f"{table.grid.place} gives no rows; see that its conditions can hold")
    return settled_tables(main, pages)


def _sources(grids: list[Grid], wanted: set[str], queries: Queries, shared: Shared) -> list[Draft]:
    tables = {
        (table := _source(trimmed(grid), wanted, shared, queries)).title: table for grid in grids
    }
    for title, shapes in queries.shapes.items():
        if title not in tables:
            raise InputError(f"[shapes]: {unknown('table', title, tables)}")
        for shape in shapes:
            if (plain := _in_shape(tables[title], shape, tables)) is None:
                raise InputError(f"[shapes]: {title} does not have the shape {shape!r}")
            tables[title] = plain
    return list(tables.values())


def _source(grid: Grid, wanted: set[str], shared: Shared, queries: Queries) -> Draft:
    """Its headings are the row that has most of the queries' names."""

    def known(cells: list[object]) -> int:
        return len({str(cell).lower() for cell in cells} & wanted)

    table = table_of(grid, shared)
    best = max(range(min(len(grid.rows), 60)), key=lambda at: known(grid.rows[at][1]))
    if (
        grid.named
        or table.title in queries.shapes
        or known(grid.rows[best][1]) <= known(table.headings)
    ):
        return table
    return Draft(headed(grid, best), best, shared)


def _in_shape(table: Draft, shape: str, tables: dict[str, Draft]) -> Draft | None:
    if shape == SETTINGS_SHAPE:
        rows = [(line, cells[:2]) for line, cells in setting_rows(table.grid)]
        return Draft(table.grid._replace(rows=[(0, ["setting", "value"]), *rows]), 0, table.shared)
    if not shape.startswith(PAIRED):
        return shaped(table, shape)
    machines = tables.pop(shape.removeprefix(PAIRED), None)
    return pair[0] if machines and (pair := paired([machines, table])) else None


def _mention_unread(tables: list[Draft], read: set[tuple[Table, int]], shared: Shared) -> None:
    for table in tables:
        columns, place = range(len(table.headings)), table.grid.place
        left = [c for c in columns if (table, c) not in read and table.cells(c)]
        if not any((table, column) in read for column in columns):
            (shared.doubtful if table_matters(table) else shared.unused).append(place or SOURCE)
            continue
        grave = [column for column in left if column_matters(table, column)]
        shared.doubtful += columns_in_words([table.names[c] for c in grave], place)
        shared.unused += columns_in_words([table.names[c] for c in left if c not in grave], place)
