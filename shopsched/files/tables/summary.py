"""Saying what was read."""

from collections.abc import Iterator

from shopsched.files.columns.relevance import column_matters, columns_in_words, table_matters
from shopsched.files.columns.table import MOMENTS, SPANS, Table
from shopsched.instances.base import Instance
from shopsched.instances.clock import iso
from shopsched.instances.origin import Account, ColumnRead, TableRead, harmless

_MOST_NAMED = 12


def account_of(main: Table) -> Account:
    tables, unused, doubtful = list[TableRead](), list[str](), list[str]()
    for table in (table for table in (main, *main.beside) if table.grid.rows[table.header + 1 :]):
        if not table.used.keys() - table.having("join"):
            places = [part.grid.place for part in (table, *(part for part, _ in table.joins))]
            (doubtful if table_matters(table) else unused).extend(places)
            continue
        for part in table, *(part for part, _ in table.joins):
            columns = {c: _column(table, c) for c in _columns_of(table, part)}
            rows = len({line for line, _ in part.rows})
            tables.append(TableRead(part.grid.place, table.kind, rows, tuple(columns.values())))
            left = [c for c, each in columns.items() if each.meaning is None]
            grave = [column for column in left if column_matters(table, column)]
            doubtful += columns_in_words([columns[c].heading for c in grave], part.grid.place)
            unused += columns_in_words(
                [columns[c].heading for c in left if c not in grave], part.grid.place
            )
    shared = main.shared
    doubtful += shared.doubtful
    unused += (*(f"the setting {key!r}" for key in main.settings), *shared.unused)
    warnings = (f"Not used, and may change the schedule: {each}." for each in doubtful)
    return Account(
        tuple(tables),
        (*doubtful, *unused),
        shared.unit,
        shared.order,
        (*warnings, *shared.warnings),
        shared.products,
    )


def _columns_of(table: Table, part: Table) -> list[int]:
    own = (c for c in range(len(table.headings)) if table.part_of(c)[1] is part)
    return [column for column in own if table.headings[column] != "" or table.cells(column)]


def _column(table: Table, column: int) -> ColumnRead:
    said, meaning = table.said[column], table.roles[column] if column in table.used else None
    if meaning == "job" and said.meaning == "product" and table.of_kind("orders"):
        meaning = "product"
    name = str(table.headings[column]) or f"number {table.part_of(column)[2] + 1}"
    unit = said.unit if meaning in SPANS or meaning in MOMENTS else None
    return ColumnRead(name, "key" if meaning == "join" else meaning, unit)


def counts_of(shop: Instance, unit: str | None) -> str:
    counts = {
        "job": len(shop.jobs),
        "operation": shop.operation_count,
        "machine": len(shop.machine_names),
    }
    text = ", ".join(f"{count:,} {thing}{'s' * (count != 1)}" for thing, count in counts.items())
    start = f" from {iso(shop.clock.start).replace('T', ' ')}" if shop.clock.start else ""
    return f"{text}; " + (f"times in {unit}s{start}" if unit else "times have no unit")


def in_short(account: Account, shop: Instance) -> Iterator[str]:
    yield from account.warnings
    yield f"Read a {shop.problem}: {counts_of(shop, account.unit)}."
    for table in account.tables:
        read = [each for each in table.columns if each.meaning not in (None, "machine_time")]
        parts = [_column_in_short(each, account.unit) for each in read]
        if machines := [each.heading for each in table.columns if each.meaning == "machine_time"]:
            more = ", ..." if machines[_MOST_NAMED:] else ""
            parts.append(f"times on {', '.join(machines[:_MOST_NAMED])}{more}")
        title = (
            table.title[:1].upper() + table.title[1:]
            if table.title[:6] == "sheet "
            else table.title
        )
        title += f" ({table.kind})" if title and table.kind not in title.lower() else ""
        yield f"{title or 'Columns'}: {'; '.join(parts[: 2 * _MOST_NAMED])}."
    if unused := harmless(account.unused, account.warnings):
        yield f"Not used: {'; '.join(unused)}."


def _column_in_short(column: ColumnRead, usual: str | None) -> str:
    meaning = str(column.meaning).replace("_", " ")
    unit = f" in {column.unit}s" if column.unit not in (None, usual) else ""
    same = column.heading.lower().replace("_", " ") == meaning
    return f"{meaning}{unit}" if same else f"{column.heading} = {meaning}{unit}"
