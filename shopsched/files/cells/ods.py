"""An OpenDocument spreadsheet's sheets as cells."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import IO, Any
from xml.etree.ElementTree import Element, iterparse

from shopsched.files.cells.grid import (
    Dial,
    Grid,
    Midnight,
    Uncalculated,
    filled,
    letters_of,
    mention_hidden,
    spread,
)
from shopsched.instances.limits import MAX_OPTIONS, check_count

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_LENGTH = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_MOST_SPACES = 1000


@dataclass
class _Sheet:
    """A row or cell may be repeated a million times, so only filled ones are laid out."""

    rows: list[list[Any]] = field(default_factory=list)
    merges: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    lines: int = 0
    columns: int = 0
    width: int = 0

    def add_column(self, element: Element) -> None:
        first, self.columns = self.columns, self.columns + _count(element, "columns-repeated")
        if _is_hidden(element):
            self.hidden_columns.append(range(first + 1, self.columns + 1))

    def add_row(self, element: Element) -> None:
        top, self.lines = self.lines, self.lines + _count(element, "rows-repeated")
        cells, column = list[Any](), 0
        for cell in element:
            left, column = column, column + _count(cell, "columns-repeated")
            if cell.tag == f"{_TABLE}table-cell" and (value := _value(cell)) != "":
                down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                self._reach(self.lines, column)
                cells += [""] * (left - len(cells)) + [value] * (column - left)
                if down > 1 or across > 1:
                    self.merges.append(((top, left), (top + down - 1, left + across - 1)))
        if cells:
            self.rows += ([] for _ in range(top - len(self.rows)))
            self.rows += (cells.copy() for _ in range(top, self.lines))
        if _is_hidden(element):
            self.hidden_rows.append(range(top + 1, self.lines + 1))

    def _reach(self, height: int, width: int) -> None:
        self.width = max(self.width, width)
        if self.width * height > MAX_OPTIONS:
            corner = f"{letters_of(self.width - 1)}{height}"
            check_count(self.width * height, MAX_OPTIONS, f"cells, up to {corner},")

    def grid(self, title: str) -> Grid:
        for cells in self.rows if self.merges else ():
            cells += [""] * (self.width - len(cells))
        for corner, last in self.merges:
            spread(self.rows, corner, last)
        grid = Grid(list(filled(enumerate(self.rows, 1))), title, f"sheet {title}", "", 0)
        mention_hidden(grid, self.hidden_rows, self.hidden_columns)
        return grid


def ods_sheets(content: IO[bytes]) -> tuple[list[Grid], list[str]]:
    """The visible sheets, and the titles of the hidden ones."""
    grids, hidden, unseen, sheet, cells = list[Grid](), list[str](), set[str | None](), _Sheet(), 0
    for _, element in iterparse(content):
        if element.tag == f"{_TABLE}table-row":
            sheet.add_row(element)
            element.clear()
        elif element.tag == f"{_TABLE}table-column":
            sheet.add_column(element)
        elif element.tag == f"{_STYLE}style":
            if any(each.get(f"{_TABLE}display") == "false" for each in element):
                unseen.add(element.get(f"{_STYLE}name"))
        elif element.tag == f"{_TABLE}table":
            check_count(cells := cells + sheet.width * len(sheet.rows), MAX_OPTIONS, "cells")
            if element.get(f"{_TABLE}style-name") in unseen:
                hidden.append(element.get(f"{_TABLE}name", ""))
            else:
                grids.append(sheet.grid(element.get(f"{_TABLE}name", "")))
            sheet = _Sheet()
    return grids, hidden


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility") in ("collapse", "filter")


def _pieces(element: Element) -> Iterator[str]:
    if element.tag == f"{_TEXT}s":
        yield " " * min(int(element.get(f"{_TEXT}c", 1)), _MOST_SPACES)
    elif element.tag in (f"{_TEXT}tab", f"{_TEXT}line-break"):
        yield "\n"
    yield element.text or ""
    for child in element:
        yield from _pieces(child)
        yield child.tail or ""


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = "\n".join("".join(_pieces(each)) for each in cell.iterfind(f"{_TEXT}p"))
    formula = cell.get(f"{_TABLE}formula")
    if formula and re.match(r"#[A-Z]|Err:\d", shown):
        return shown
    if kind in ("float", "percentage", "currency"):
        number = float(cell.attrib[f"{_OFFICE}value"])
        return int(number) if number.is_integer() else number
    if kind == "date":
        return _date(cell.attrib[f"{_OFFICE}date-value"], shown)
    if kind == "time":
        return _length(cell.attrib[f"{_OFFICE}time-value"], shown)
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"].upper()
    if formula and kind is None and cell.find(f"{_TEXT}p") is None:
        return Uncalculated(formula.removeprefix("of:"))
    return cell.get(f"{_OFFICE}string-value") or shown


def _date(text: str, shown: str) -> date:
    moment = datetime.fromisoformat(text).replace(tzinfo=None)
    if moment.time() != time():
        return moment.replace(microsecond=moment.microsecond // 1000 * 1000)
    return Midnight.fromordinal(moment.toordinal()) if ":" in shown else moment.date()


def _length(text: str, shown: str) -> Any:
    if not (found := _LENGTH.fullmatch(text)):
        return text
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
    length = timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if found[1] else 1)
    parts = re.fullmatch(r"(\d+):(\d\d)(?: [AP]M)?", shown)
    if parts and not seconds and int(parts[2]) == minutes and int(parts[1]) % 12 == hours % 12:
        return Dial(length.days, length.seconds)
    return length
