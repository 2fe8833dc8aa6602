"""A shop's uncertainty as a sheet. One row may give times, breakdowns and rework together."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from shopsched.files.cells.grid import Row
from shopsched.files.cells.xlsx import Form
from shopsched.files.columns.schema import Trait
from shopsched.files.columns.table import Table, is_blank
from shopsched.files.values.durations import folded
from shopsched.files.values.names import Names, list_of
from shopsched.instances.base import Document, I, Instance
from shopsched.instances.errors import InputError
from shopsched.instances.fields import keys_of
from shopsched.instances.uncertainty import Uncertainty, uncertainty_in

_KEYS = {
    "times": ("distribution", "cv", "low", "likely", "high", "factors", "chances"),
    "breakdowns": ("mean_up", "mean_repair"),
    "rework": ("chance", "back"),
}
_HEADINGS = {"chance": "Rework chance"}
_NOTES = {
    "Machines": "The machines that the row is for. Empty: all.",
    "Jobs": "The jobs that the row is for. Empty: all.",
    "Distribution": "Of the factor on a planned time: lognormal, gamma, uniform, exponential, "
    "triangular or discrete.",
    "Cv": "The standard deviation over the mean.",
    "Mean up": "The mean work between two failures.",
    "Mean repair": "The mean time of a repair.",
    "Rework chance": "The chance that an operation is done again, such as 0.05.",
    "Back": "How many operations before it are done again too.",
}


def uncertainty_from(
    main: Table, machines: Callable[[Table, Row], Sequence[str] | None], jobs: Names
) -> Document:
    """The argument of that name, if a sheet gives it. `machines` gives those of a row."""
    found: dict[str, list[Document]] = {kind: [] for kind in _KEYS}
    for table in main.of_kind("uncertainty"):
        for row in table.rows:
            where: dict[str, Any] = {"machines": machines(table, row)}
            if text := table.text(row, "job"):
                where["jobs"] = jobs.listed(text, table.what(row, table.column("job")))
            for kind, keys in _KEYS.items():
                if values := dict(_values(table, row, keys)):
                    usual = {"distribution": "lognormal"} if "cv" in values else {}
                    found[kind].append(where | usual | values)
    return {"uncertainty": found} if any(found.values()) else {}


def _values(table: Table, row: Row, keys: Sequence[str]) -> Iterator[tuple[str, Any]]:
    for key in keys:
        if (column := table.find(key)) is None or is_blank(cell := row[1][column]):
            continue
        what = table.what(row, column)
        if key == "distribution":
            yield key, folded(cell)
        elif key in ("factors", "chances"):
            parts = re.split(r"[;|/] ?|,? |,(?=.*\.)", str(cell))
            yield key, [_share(table, part, what) for part in parts]
        elif key.startswith("mean") and not re.fullmatch(r"\d+\.\d{10,}", str(cell)):
            yield key, table.value(row, column)
        else:
            per_cent = Trait.PER_CENT in table.traits(column)
            yield key, _share(table, cell, what) / (100 if per_cent else 1)


def _share(table: Table, cell: Any, what: str) -> float:
    text = table.numerals.plain(str(cell).removesuffix("%").strip(), what)
    try:
        return float(text) / (100 if str(cell).endswith("%") else 1)
    except ValueError:
        raise InputError(f"{what} is {cell!r:.60}; it must be a number") from None


def with_uncertainty_of(source: Instance, shop: I) -> I:
    if (uncertainty := uncertainty_in(source)) == Uncertainty():
        return shop
    if "uncertainty" not in keys_of(shop):
        raise InputError(f"a {shop.problem} would lose the uncertainty; take that out first")
    return shop.replace(uncertainty=uncertainty)


def uncertainty_sheet(uncertainty: Uncertainty) -> Form:
    def cell(value: Any) -> Any:
        """As text where a spreadsheet's 15 digits would change it."""
        if isinstance(value, tuple):
            return list_of(value) if isinstance(value[0], str) else "; ".join(map(repr, value))
        return (
            repr(value) if isinstance(value, float) and float(f"{value:.15g}") != value else value
        )

    rows = [row for kind in _KEYS for row in getattr(uncertainty, kind)]
    keys = ["machines", "jobs", *(key for keys in _KEYS.values() for key in keys)]
    keys = [key for key in keys if any(getattr(row, key, None) is not None for row in rows)]
    headings = [_HEADINGS.get(key, key.replace("_", " ").capitalize()) for key in keys]
    return Form([headings, *([cell(getattr(row, k, None)) for k in keys] for row in rows)], _NOTES)
