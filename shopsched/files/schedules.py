"""Schedules in files and tables."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from shopsched.files.cells.decoding import decode, read_bytes
from shopsched.files.cells.frames import frame_grid, is_frame
from shopsched.files.documents import check_format, parse_json
from shopsched.files.doubts import Hints
from shopsched.files.layout import Layout
from shopsched.instances.base import Document, I, Instance
from shopsched.instances.errors import InputError, located, notice
from shopsched.instances.schedule import Schedule


class Given(NamedTuple):
    """A user's schedule, with the details of the result that held it, if one did."""

    schedule: Schedule
    details: Document


def read_schedule(shop: I, layout: Layout[I], source: object) -> Given:
    """From a file, a result, a result's dictionary, rows, or the jobs' names in order."""
    if isinstance(source, str | os.PathLike):
        with located(source):
            return read_schedule(shop, layout, _content(shop, layout, Path(source)))
    if is_frame(source):
        from shopsched.files.tables.schedule import schedule_from

        return Given(schedule_from(shop, layout, [frame_grid(source)]), {})
    if isinstance(source, Mapping):
        details, source = source.get("details"), _operations(shop, source)
    else:
        details, source = getattr(source, "details", None), getattr(source, "schedule", source)
    nearest = details.get("nearest") if isinstance(details, Mapping) else None
    if isinstance(nearest, Mapping) and not source:
        notice("The result has no schedule, so its nearest plan is taken.")
        source = nearest.get("operations")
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


def _content(shop: I, layout: Layout[I], path: Path) -> object:
    from shopsched.files.columns.header_row import grid_in
    from shopsched.files.sources import is_workbook, workbook_grids
    from shopsched.files.tables.schedule import schedule_from

    if is_workbook(content := read_bytes(path)):
        return schedule_from(shop, layout, workbook_grids(content)[0])
    if (text := decode(content)).lstrip().startswith(("{", "[")):
        return parse_json(text)
    if (grid := grid_in(text, "", Hints())) is None:
        raise InputError("expected JSON, or a table with job, operation, machine, start and end")
    return schedule_from(shop, layout, [grid])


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
