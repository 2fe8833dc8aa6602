"""`show`: how a file was read."""

import logging
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from shopsched.files.documents import instance_document
from shopsched.files.doubts import TO_MAPPING
from shopsched.files.output import PathLike, check_output, write_atomically
from shopsched.files.tables.summary import counts_of, in_short
from shopsched.instances.base import Instance
from shopsched.instances.clock import iso
from shopsched.instances.errors import InputError, quietly
from shopsched.instances.origin import Account, ColumnRead, harmless
from shopsched.problems.sources import Source, read
from shopsched.reports.summary import aligned, objective_name

if TYPE_CHECKING:
    from shopsched.files.tables.noting import Noted


@dataclass(frozen=True, repr=False)
class Reading:
    """An instance, with what each table and column was taken for and the notices that it gave."""

    instance: Instance
    notes: tuple[str, ...]
    _source: Source | None = field(default=None, compare=False)
    _noted: "Noted | None" = field(default=None, compare=False)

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
            "warnings": list(account.warnings),
            "unused": list(account.unused),
            "notes": list(self.notes),
            "instance": instance_document(shop),
        }

    def summary(self) -> str:
        shop, account = self.instance, self._account
        machines = ", ".join(shop.machine_names[:40]) + (", ..." if shop.machine_names[40:] else "")
        rows = [
            *(("warning", each) for each in account.warnings),
            ("instance", f"{shop.name} ({shop.problem})"),
            ("holds", counts_of(shop, account.unit)),
            ("machines", machines),
            ("objective", objective_name(shop.objective)),
            *([("uses", ", ".join(keys))] if (keys := getattr(shop, "features", ())) else []),
            *(("not used", each) for each in harmless(account.unused, account.warnings)),
            *(("note", each) for each in self.notes),
        ]
        parts = [aligned(rows)]
        for table in account.tables:
            columns = [(f"  {each.heading}", _meaning(each)) for each in table.columns]
            title = f"{table.title or 'The table'}: {table.kind}, {table.rows:,} row"
            parts.append(f"{title}{'s' * (table.rows != 1)}\n{aligned(columns)}")
        return "\n\n".join(parts)

    def write(self, path: PathLike) -> None:
        """Write the guesses as a mapping, once it has been tried and gives the same shop."""
        from shopsched.files.mapping.writing import mapping_text

        check_output(path, [".toml"])
        if self._noted is None or self._source is None:
            raise InputError(f"{path}: nothing was guessed about tables, so there is no mapping")
        for headings in (False, True):
            text, fault = mapping_text(*self._noted, headings=headings), "it gives another shop"
            try:
                with quietly():
                    copy = read(self._source, mapping=tomllib.loads(text))
            except InputError as error:
                fault = str(error)
            else:
                if copy.replace(name=self.instance.name) == self.instance:
                    write_atomically(path, text)
                    return
        _write_draft(
            path, mapping_text(*self._noted), f"{path}: no mapping says the same ({fault})"
        )

    def __repr__(self) -> str:
        return self.summary()


def _meaning(column: ColumnRead) -> str:
    if column.meaning is None:
        return "not used"
    return column.meaning.replace("_", " ") + (f", in {column.unit}s" if column.unit else "")


def _write_draft(path: PathLike, text: str, cause: str) -> NoReturn:
    """A draft replaces no file."""
    if not Path(path).exists():
        write_atomically(path, f"# A draft, which does not give the shop yet.\n{text}")
        cause = f"{cause.removesuffix(TO_MAPPING[1:]).rstrip('.')} (a draft mapping is in {path})"
    raise InputError(cause) from None


def show(source: Source, *, out: PathLike | None = None, **flags: Any) -> Reading:
    """Say how a file is read with the `flags` of `read`. It solves nothing.

    `out` is a TOML file for the guesses, as a mapping. If the tables are refused, it gets a draft.
    """
    from shopsched.files.mapping.writing import mapping_text
    from shopsched.files.tables.noting import schemas_noted

    if out is not None:
        inputs = [each for each in (source, flags.get("mapping")) if isinstance(each, str | Path)]
        check_output(out, [".toml"], list(map(str, inputs)))
    try:
        with _notices_kept() as notes, schemas_noted() as schemas:
            instance = read(source, **flags)
    except InputError as error:
        if out is None or not schemas:
            raise
        _write_draft(out, mapping_text(*schemas[0]), str(error))
    told = set(in_short(instance.origin, instance) if instance.origin else ())
    kept = tuple(note for note in notes if note not in told)
    reading = Reading(instance, kept, source, schemas[0] if schemas else None)
    if out is not None:
        reading.write(out)
    return reading


@contextmanager
def _notices_kept() -> Iterator[list[str]]:
    """They are not given as well."""
    notes: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        notes.append(record.getMessage())
        return False

    logger = logging.getLogger("shopsched")
    logger.addFilter(keep)
    try:
        yield notes
    finally:
        logger.removeFilter(keep)
