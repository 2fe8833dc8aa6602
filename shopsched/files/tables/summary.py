"""Saying what was read."""

from collections.abc import Iterator

from shopsched.files.columns.table import MOMENTS, SPANS, Table
from shopsched.instances.base import Instance
from shopsched.instances.clock import iso
from shopsched.instances.origin import Account, ColumnRead, TableRead

_MOST_NAMED = 12


def account_of(main: Table) -> Account:
    tables, unused = [], []
    for table in main, *main.beside:
        place, columns = table.grid.place, tuple(_columns(table))
        if not table.used and table.rows:
            unused.append(place)
        elif table.rows:
            tables.append(TableRead(place, table.kind, len(table.rows), columns))
            left = [each.heading for each in columns if each.meaning is None]
            if names := ", ".join(n if n.startswith("number ") else repr(n) for n in left):
                where = f" of {place}" if place else ""
                unused.append(f"column{'s' * (len(left) > 1)} {names}{where}")
    unused += (f"the setting {key!r}" for key in main.settings)
    return Account(
        tuple(tables), (*unused, *main.shared.unused), main.shared.unit, main.shared.order
    )


def _columns(table: Table) -> list[ColumnRead]:
    found = []
    for column, (heading, role) in enumerate(zip(table.headings, table.roles, strict=True)):
        if heading != "" or table.cells(column):
            timed = column in table.used and (role in SPANS or role in MOMENTS)
            meaning = role if column in table.used else None
            if (
                meaning == "job"
                and table.said[column].meaning == "product"
                and table.of_kind("orders")
            ):
                meaning = "product"
            name = str(heading) or f"number {column + 1}"
            found.append(ColumnRead(name, meaning, table.said[column].unit if timed else None))
    return found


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
    if account.unused:
        yield f"Not used: {'; '.join(account.unused)}."


def _column_in_short(column: ColumnRead, usual: str | None) -> str:
    meaning = str(column.meaning).replace("_", " ")
    unit = f" in {column.unit}s" if column.unit not in (None, usual) else ""
    same = column.heading.lower().replace("_", " ") == meaning
    return f"{meaning}{unit}" if same else f"{column.heading} = {meaning}{unit}"
