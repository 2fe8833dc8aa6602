"""The meanings that columns have only in a flexible job shop, often by the names that it has."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from shopsched.files.columns.draft import Draft
from shopsched.files.columns.guesses import schema_of
from shopsched.files.columns.phrases import words_of
from shopsched.files.columns.schema import Trait
from shopsched.files.columns.sheet_kinds import without_kind
from shopsched.files.columns.table import settled
from shopsched.files.doubts import Doubt
from shopsched.files.flexible_job_shop.calendars import days_in
from shopsched.files.flexible_job_shop.floor import ENDLESS, Floor
from shopsched.files.flexible_job_shop.links import label_key
from shopsched.files.flexible_job_shop.people import lists_of_people
from shopsched.files.flexible_job_shop.resources import Resources
from shopsched.files.values.durations import folded
from shopsched.files.values.names import parts_of
from shopsched.instances.base import Document
from shopsched.instances.errors import InputError, quietly

_LOADS = {
    Trait.OVENS: "oven",
    Trait.JOBS: "^oven capacity$",
    Trait.PIECES: "pcs|pieces|parts|units|qty|quantity|件",
    Trait.PIECES_IF_ALL_FIT: "batch size",
}


def guess(main: Draft, settings: Document) -> None:
    resources = Resources(main)
    for table in main, *main.of_kind("routings"):
        if main.of_kind("resources"):
            _find_needs(table, resources)
        _find_machines(table)
        if "job" not in table and main.of_kind("orders"):  # the sheet's title names its product
            table.add_column("job", table.grid.title)
        _drop_total(table)
        _mark_links(table)
    guess_by_machines(main, settings.get("machines"))
    for table in main, *main.beside:
        if table.kind == "shifts" or (table.kind in ("machines", "people") and "from" in table):
            _find_weekdays(table)
        for column in table.having("load"):
            words = words_of(table.headings[column])
            table.marks[column] |= {t for t, pattern in _LOADS.items() if re.search(pattern, words)}
        if table.kind == "materials" and table.headings[:2] == ["Material", "Amount"]:  # our own
            table.marks[0].add(Trait.ALL_KEPT)


def guess_by_machines(main: Draft, listed: Iterable[str] | None) -> None:
    """A machine's name may head a column of people, or be in the title of some setups."""
    for table in (table for table in main.of_kind("machines") if table.rows):
        _settle_capacity(table)
    setups = [table for table in main.of_kind("setups") if "machine" not in table]
    for table in setups:
        table.subject = without_kind(table.grid.title)
    columns = [(table, c) for table in lists_of_people(main) for c in table.having(None)]
    if not columns and not any(table.subject for table in setups):
        return
    aside = replace(main.shared, said=set(), warnings=[])
    with quietly(), suppress(InputError, Doubt):  # building meets the same fault, in its turn
        names = Floor(settled(schema_of(main, None), main, aside), listed, ()).names
        for table in (table for table in setups if table.subject and names.find(table.subject)):
            table.constants["machine"] = table.subject
        for table, column in columns:
            if (heading := str(table.headings[column])) and names.find(heading):
                table.roles[column] = "can_run"


def _find_needs(table: Draft, resources: Resources) -> None:
    """A column under a resource's name holds amounts of it."""
    for column in table.having(None, "helper", "machine_time"):
        texts = set(map(str, table.cells(column)))
        headed = resources.of_heading(str(table.headings[column]))
        if headed and not any(map(resources.names.find, texts)):
            table.roles[column] = "amount"
        elif table.roles[column] == "helper" and any(map(resources.is_named_in, texts)):
            table.roles[column] = "needs"


def _find_machines(table: Draft) -> None:
    if "stage" in table and "operation" not in table and "machine" in table:
        table.roles[table.column("stage")] = "operation"
    elif "stage" in table and "machine" not in table and "time" in table:
        table.roles[table.column("stage")] = "machine"
    if "machine" not in table:
        table.find_machine_columns()


def _drop_total(table: Draft) -> None:
    """Beside a time for each piece, a plain time may be the sum that is already made."""
    if not all(role in table for role in ("time", "time_per_piece", "quantity")):
        return
    total, piece, count = (table.having(r)[0] for r in ("time", "time_per_piece", "quantity"))
    seen = False
    for row in table.rows:
        whole, each, pieces = (table.value(row, column) for column in (total, piece, count))
        if whole and each and pieces:
            sums = each * pieces, each * pieces + (table.optional(row, "setup") or 0)
            if not (seen := any(abs(whole - own) <= 0.01 * own for own in sums)):
                return
        elif whole:
            return
    if seen and not table.is_forced(total):
        table.roles[total] = "remark"
        del table.used[total]


def _mark_links(table: Draft) -> None:
    """They may name the steps' machines or keys, and not their labels."""

    def keys(role: str) -> set[str]:
        return {label_key(key) for column in table.having(role) for key in table.keys(column)}

    for column in table.having("predecessors", "successors"):
        cells = set(table.cells(column))
        if words := {label_key(word) for cell in cells for word in parts_of(str(cell))} - {""}:
            if words <= keys("machine") and not words <= keys("operation"):
                table.marks[column].add(Trait.NAMES_MACHINES)
            if words <= keys("operation_id") or words <= keys("row_id"):
                table.marks[column].add(Trait.NAMES_KEYS)


def _find_weekdays(table: Draft) -> None:
    for column in table.having(None):
        with suppress(InputError):
            if not (heading := str(table.headings[column])).isdecimal() and days_in(heading):
                table.roles[column] = "weekday"


def _settle_capacity(table: Draft) -> None:
    for column in table.having("capacity") if "count" not in table else ():
        cells = {re.sub(r"[.,]00?$", "", folded(cell)) for cell in table.cells(column)}
        if table.is_forced(column) or cells <= {"1", *ENDLESS}:
            table.roles[column] = "count"
        elif table.said[column].unit is None:
            raise Doubt(
                f"{table.at(table.line)}: {table.headings[column]!r} could be a number of "
                "machines, or something else",
                [table.way(column, "count"), table.way(column, "ignore")],
            )
