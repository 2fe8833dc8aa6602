"""Schedules in files and tables."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from shopsched.files.decoding import read_bytes
from shopsched.files.documents import check_format, parse_json
from shopsched.files.grid import Row
from shopsched.files.layout import Layout
from shopsched.files.table import Table, tables_in
from shopsched.instances.base import Document, I, Instance
from shopsched.instances.errors import InputError, located, notice
from shopsched.instances.schedule import Operation, Schedule, operation_of


class Given(NamedTuple):
    """A user's schedule, with the details of the result that held it, if one did."""

    schedule: Schedule
    details: Document


def read_schedule(shop: I, layout: Layout[I], source: object) -> Given:
    """From a file, a result, a result's dictionary, rows, or the jobs' names in order."""
    if isinstance(source, str | os.PathLike):
        with located(source):
            return read_schedule(shop, layout, _content(Path(source)))
    if isinstance(source, Table):
        return Given(Schedule(_operation(layout, source, row) for row in source.rows), {})
    if isinstance(source, Mapping):
        details, source = source.get("details"), _operations(shop, source)
    else:
        details, source = getattr(source, "details", None), getattr(source, "schedule", source)
    if source is None:
        raise InputError("it holds no schedule")
    if not isinstance(source, Iterable) or isinstance(source, str):
        raise InputError(f"expected a list of operations, not {source!r:.60}")
    rows = list(source)
    names = bool(rows) and all(isinstance(row, str) for row in rows)
    schedule = (names and layout.schedule_in_order(shop, rows)) or Schedule.from_rows(
        rows, shop.clock
    )
    return Given(schedule, details if isinstance(details, Mapping) else {})


def _content(path: Path) -> object:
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


def _operations(shop: Instance, document: Document) -> object:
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


def _operation(layout: Layout, table: Table, row: Row) -> Operation:
    moments = [table.required(row, role, signed=True) for role in layout.moments]
    job, machine = (
        table.name(row, table.column(role), f"the {role}") for role in ("job", "machine")
    )
    step = table.required(row, "operation") if layout.steps or "operation" in table else 1
    start, end = moments if len(moments) == 2 else (moments[:3], moments[3:])
    batch = table.optional(row, "batch")
    with located(f"line {row[0]}"):
        return operation_of((job, step, machine, start, end, batch))
