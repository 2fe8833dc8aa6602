"""Cells in rows: CSV and xlsx, in and out. Text stays text both ways."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from shopsched.instances.errors import InputError
from shopsched.instances.limits import MAX_FILE_BYTES, MAX_OPTIONS, check_count

Row = tuple[int, list[Any]]  # its line in the file, and its cells; an empty one is ""
Rows = Iterable[Sequence[Any]]
SEPARATORS = ("\t", ";", ",", "|", "，", "；", " ")
_FORMULA = re.compile(r"'*[=+\-@]")
_INVISIBLE = "\ufeff\u200b"
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767


def _cell(value: Any) -> Any:
    if not isinstance(value, str):
        return "" if value is None else value
    return value.strip().strip(_INVISIBLE).strip()


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    for line, values in rows:
        cells = list(map(_cell, values))
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield line, cells


def csv_rows(text: str, separator: str) -> Iterator[Row]:
    lines: Iterable[str] = io.StringIO(text)
    if separator == "|":  # as in Markdown
        lines = (re.sub(r"^[\s|:-]*$|^\s*\|", "", line) for line in lines)
    if separator == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    try:
        for line, cells in _filled((reader.line_num, cells) for cells in reader):
            yield line, [_unguarded(cell) for cell in cells]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; check its quotation marks") from None


def _unguarded(cell: str) -> str:
    if cell.startswith('="') and cell.endswith('"'):  # how some programs keep leading zeros
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_bytes(rows: Rows) -> bytes:
    """Text that a spreadsheet would run gets an apostrophe in front, which reading takes off."""

    def written(cell: Any) -> Any:
        if isinstance(cell, float):
            return f"{cell:.15g}" if abs(cell) >= 1e-4 else f"{cell:.12f}".rstrip("0") + "0"
        return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell

    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(map(written, row) for row in rows)
    text = file.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or locked Excel file; save it as xlsx with no password")
    return content.startswith(b"PK\x03\x04")


def xlsx_sheets(content: bytes) -> dict[str, list[Row]]:
    """The visible sheets. A formula gives the value that was saved with it."""
    import openpyxl

    def sheets(data_only: bool) -> dict[str, list[Row]]:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        found, cells = dict[str, list[Row]](), 0
        for sheet in (each for each in book.worksheets if each.sheet_state == "visible"):
            sheet.reset_dimensions()
            found[sheet.title] = rows = []
            for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                check_count(cells := cells + len(values) + 1, MAX_OPTIONS, "cells")
                rows.append((line, list(values)))
        return found

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            unpacked = sum(part.file_size for part in archive.infolist())
            check_count(unpacked, MAX_FILE_BYTES, "unpacked bytes")
            found = sheets(data_only=True)
            parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
            if any(re.search(rb"</f>(<v\s*/>|<v></v>)?</c>", part) for part in parts):
                _show_unsaved_formulas(found, sheets(data_only=False))
    except InputError:
        raise
    except Exception as error:  # a damaged archive can fail in any of several libraries
        raise InputError(f"it is not a readable xlsx file ({error}); save it again") from None
    return {title: list(_filled(rows)) for title, rows in found.items()}


def _show_unsaved_formulas(values: dict[str, list[Row]], formulas: dict[str, list[Row]]) -> None:
    """A formula that has never been worked out must not pass for an empty cell."""
    for title, rows in values.items():
        for (_, cells), (_, written) in zip(rows, formulas[title], strict=True):
            cells[:] = [
                text if cell is None else cell for cell, text in zip(cells, written, strict=True)
            ]


def xlsx_bytes(sheets: Mapping[str, Rows]) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    tables = {title: list(rows) for title, rows in sheets.items()}
    for rows in tables.values():
        texts = (len(cell) for row in rows for cell in row if isinstance(cell, str))
        wide = max(map(len, rows), default=0) > _MOST_COLUMNS
        if len(rows) > _MOST_ROWS or wide or max(texts, default=0) > _LONGEST_TEXT:
            raise InputError("it is more than an xlsx sheet can hold; write CSV or JSON")

    def written(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str) or value[:1].isalpha():
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.data_type, cell.quotePrefix = "s", True
        return cell

    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        for letter in "ABCDEFGHIJ":
            sheet.column_dimensions[letter].width = 16
        for row in rows:
            sheet.append([written(sheet, value) for value in row])
    book.save(file)
    return file.getvalue()
