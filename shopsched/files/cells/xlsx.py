"""Rows as the sheets of an xlsx file. Text stays text, and dates are a spreadsheet's own."""

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from shopsched.files.cells.grid import Rows, letters_of
from shopsched.instances.errors import InputError

_SPECIAL = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT, _MOST_BREAKS = 1_048_576, 16_384, 32_767, 1023


@dataclass(frozen=True)
class Form:
    """A sheet whose first row holds headings, which stay in view and head every printed page."""

    rows: Rows
    notes: Mapping[str, str] = field(default_factory=dict)  # by heading
    breaks: Sequence[int] = ()  # the lines after which a page ends


def xlsx_bytes(sheets: Mapping[str, Rows | Form]) -> bytes:
    import openpyxl

    tables = {t: list(each.rows if isinstance(each, Form) else each) for t, each in sheets.items()}
    for rows in tables.values():
        texts = (len(cell) for row in rows for cell in row if isinstance(cell, str))
        wide = max(map(len, rows), default=0) > _MOST_COLUMNS
        if len(rows) > _MOST_ROWS or wide or max(texts, default=0) > _LONGEST_TEXT:
            raise InputError("it is more than an xlsx sheet can hold; write CSV or JSON")
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in tables.items():
        sheet, form = book.create_sheet(title), sheets[title]
        _fit_columns(sheet, rows)
        if isinstance(form, Form) and rows:
            _set_pages(sheet, form)
            sheet.append([_heading(sheet, text, form.notes.get(text)) for text in rows.pop(0)])
        for row in rows:
            sheet.append([_cell(sheet, value) for value in row])
    book.save(file)
    return file.getvalue()


def _escaped(text: str) -> str:
    """XML holds no control characters, so the format writes _x0001_, and must escape such text."""
    text = text.encode(errors="replace").decode()
    return _SPECIAL.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, str) and ("_x" in value or not value.isprintable()):
        value = _escaped(value)
    if not isinstance(value, str | date) or (isinstance(value, str) and value[:1].isalpha()):
        return value
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, value)
    if isinstance(value, str):
        cell.data_type, cell.quotePrefix = "s", True
    elif isinstance(value, datetime):
        cell.number_format = "yyyy-mm-dd hh:mm" + (":ss" if value.second else "")
    return cell


def _heading(sheet: Any, text: str, note: str | None) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.comments import Comment
    from openpyxl.styles import Font, PatternFill

    cell = WriteOnlyCell(sheet, _escaped(text))
    cell.data_type, cell.font, cell.fill = "s", Font(bold=True), PatternFill("solid", "E4E8EC")
    if note:
        cell.comment = Comment(note, "shopsched", height=50 + len(note) // 2, width=320)
    return cell


def _fit_columns(sheet: Any, rows: Sequence[Sequence[Any]]) -> None:
    widths: dict[int, int] = {}
    for row in rows[:500]:
        for column, value in enumerate(row[:60]):
            text = "" if value is None else str(value)
            width = len(text) + sum(not letter.isascii() for letter in text)
            widths[column] = max(widths.get(column, 8), min(width, 48))
    for column, width in widths.items():
        sheet.column_dimensions[letters_of(column)].width = width + 3


def _set_pages(sheet: Any, form: Form) -> None:
    from openpyxl.worksheet.pagebreak import Break

    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.print_options.gridLines = True
    for line in form.breaks[:_MOST_BREAKS]:
        sheet.row_breaks.append(Break(id=line))
