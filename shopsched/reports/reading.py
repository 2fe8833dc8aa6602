"""`show`: how a file was read."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from shopsched.files.documents import instance_document
from shopsched.files.tables.summary import counts_of, in_short
from shopsched.instances.base import Instance
from shopsched.instances.clock import iso
from shopsched.instances.origin import Account, ColumnRead
from shopsched.problems.sources import Source, read
from shopsched.reports.summary import aligned, objective_name


@dataclass(frozen=True, repr=False)
class Reading:
    """An instance, with what each table and column was taken for and the notices that it gave."""

    instance: Instance
    notes: tuple[str, ...]

    @property
    def _account(self) -> Account:
        return self.instance.origin or Account(unit=self.instance.clock.unit)

    def to_dict(self) -> dict[str, Any]:
        shop, account = self.instance, self._account
        return {
            "problem": shop.problem,
            "name": shop.name,
            "jobs": len(shop.jobs),
            "operations": shop.operation_count,
            "machines": len(shop.machine_names),
            "machine_names": list(shop.machine_names),
            "unit": account.unit,
            "start": shop.clock.start and iso(shop.clock.start),
            "objective": dict(shop.objective),
            "tables": [
                table._asdict() | {"columns": [column._asdict() for column in table.columns]}
                for table in account.tables
            ],
            "unused": list(account.unused),
            "notes": list(self.notes),
            "instance": instance_document(shop),
        }

    def summary(self) -> str:
        shop, account = self.instance, self._account
        machines = ", ".join(shop.machine_names[:40]) + (", ..." if shop.machine_names[40:] else "")
        rows = [
            ("instance", f"{shop.name} ({shop.problem})"),
            ("holds", counts_of(shop, account.unit)),
            ("machines", machines),
            ("objective", objective_name(shop.objective)),
            *([("uses", ", ".join(keys))] if (keys := getattr(shop, "features", ())) else []),
            *(("not used", each) for each in account.unused),
            *(("note", each) for each in self.notes),
        ]
        parts = [aligned(rows)]
        for table in account.tables:
            columns = [(f"  {each.heading}", _meaning(each)) for each in table.columns]
            title = f"{table.title or 'The table'}: {table.kind}, {table.rows:,} row"
            parts.append(f"{title}{'s' * (table.rows != 1)}\n{aligned(columns)}")
        return "\n\n".join(parts)

    def __repr__(self) -> str:
        return self.summary()


def _meaning(column: ColumnRead) -> str:
    if column.meaning is None:
        return "not used"
    return column.meaning.replace("_", " ") + (f", in {column.unit}s" if column.unit else "")


def reading_of(reader: Callable[[], Instance]) -> Reading:
    """The notices are kept for the reading, and not given as well."""
    notes: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        notes.append(record.getMessage())
        return False

    logger = logging.getLogger("shopsched")
    logger.addFilter(keep)
    try:
        instance = reader()
    finally:
        logger.removeFilter(keep)
    told = set(in_short(instance.origin, instance) if instance.origin else ())
    return Reading(instance, tuple(note for note in notes if note not in told))


def show(source: Source, **flags: Any) -> Reading:
    """Say how a file is read with the `flags` of `read`. It solves nothing."""
    return reading_of(lambda: read(source, **flags))
