"""Schedules in files and tables."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, located, notice, quietly
from shopsched.instances.files.decoding import read_bytes
from shopsched.instances.files.documents import check_format, parse_json
from shopsched.instances.files.grid import Row
from shopsched.instances.files.table import Table, tables_in
from shopsched.instances.schedule import Operation, Schedule, operation_of

_FUZZY_MOMENTS = ("start_low", "start", "start_high", "end_low", "end", "end_high")


def schedule_for(shop: Instance, source: Any) -> Schedule:
    """A schedule from a file, a result, a result's dictionary, or rows.

    For a flow shop, the jobs' names in order will do.
    """
    if isinstance(source, str | os.PathLike):
        with located(source):
            return schedule_for(shop, _content(Path(source)))
    if isinstance(source, Table):
        return Schedule(_operation(shop, source, row) for row in source.rows)
    if isinstance(source, Mapping):
        source = _operations(shop, source)
    source = getattr(source, "schedule", source)
    if source is None:
        raise InputError("it holds no schedule")
    if not isinstance(source, Iterable) or isinstance(source, str):
        raise InputError(f"expected a list of operations, not {source!r:.60}")
    rows = list(source)
    if shop.problem == "flow-shop" and rows and all(isinstance(row, str) for row in rows):
        from shopsched.instances.flow_shop.scaled import schedule_in_order

        return schedule_in_order(shop, rows)
    return Schedule.from_rows(rows)


def details_of(source: Any) -> Mapping[str, Any]:
    """The details of a result, where the source of a schedule is one."""
    if isinstance(source, str | os.PathLike):
        with quietly():
            source = _content(Path(source))
    found = (
        source.get("details") if isinstance(source, Mapping) else getattr(source, "details", None)
    )
    return found if isinstance(found, Mapping) else {}


def _content(path: Path) -> Any:
    found = tables_in(read_bytes(path), None, None)
    if isinstance(found, str):
        if not found.lstrip().startswith(("{", "[")):
            raise InputError(
                "expected JSON, or a table with job, operation, machine, start and end"
            )
        return parse_json(found)
    timed = [table for table in found.values() if "start" in table] or list(found.values())[:1]
    if len(timed) > 1:
        raise InputError(f"{len(timed)} sheets hold a schedule; hide or delete all but one")
    return timed[0]


def _operations(shop: Instance, document: Mapping[str, Any]) -> Any:
    check_format(document)
    if "operations" not in document:
        raise InputError("the key 'operations' is missing; give a result or a list of operations")
    if document.get("problem", shop.problem) != shop.problem:
        raise InputError(f"it is for a {document['problem']}, and the instance is a {shop.problem}")
    if document.get("objective_weights", shop.objective) != shop.objective:
        notice(
            "The schedule was made for another objective. It is judged by the instance's, or "
            "--objective."
        )
    return document["operations"]


def _operation(shop: Instance, table: Table, row: Row) -> Operation:
    fuzzy = shop.problem == "fuzzy-job-shop"
    roles = _FUZZY_MOMENTS if fuzzy else ("start", "end")
    moments = [table.required(row, role, signed=True) for role in roles]
    job, machine = (
        table.name(row, table.column(role), f"the {role}") for role in ("job", "machine")
    )
    step = (
        1
        if shop.problem == "batch" and "operation" not in table
        else table.required(row, "operation")
    )
    start, end = (moments[:3], moments[3:]) if fuzzy else moments
    batch = table.optional(row, "batch")
    with located(f"line {row[0]}"):
        return operation_of((job, step, machine, start, end, batch))


def schedule_rows(shop: Instance, schedule: Schedule) -> Iterator[list[Any]]:
    """A schedule as a table, headings first."""
    if shop.problem == "fuzzy-job-shop":
        yield [*Operation._fields[:3], *_FUZZY_MOMENTS]
        yield from ([*row[:3], *row.start, *row.end] for row in schedule)
    else:
        width = 6 if shop.problem == "batch" else 5
        yield from (list(row[:width]) for row in (Operation._fields, *schedule))
