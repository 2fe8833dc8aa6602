"""Cells in rows, and CSV in and out. Text stays text both ways."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from shopsched.instances.clock import iso
from shopsched.instances.errors import InputError, notice

Row = tuple[int, list[Any]]  # its line in the file, and its cells; an empty one is ""
Rows = Iterable[Sequence[Any]]
SEPARATORS = ("\t", ";", ",", "|", "，", "；", " ")
EPOCH = datetime(1899, 12, 30)
_FORMULA = re.compile(r"'*[=+\-@]")
_ERROR = re.compile(
    r"#(N/A|NV|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|WERT|BEZUG)!|NAME\?|#{2,})|Err:\d{3}"
)
_INVISIBLE = "\ufeff\u200b"


class Grid(NamedTuple):
    """A sheet or a file, without its empty rows."""

    rows: list[Row]
    title: str = ""
    place: str = ""  # how a message names it, if there are others
    separator: str = ""
    first_column: int | None = None  # from 0, if messages are to name cells
    epoch: datetime = EPOCH  # day 0 of its workbook
    name: str = ""  # if another has the same title
    named: bool = False  # its first row is known to hold the headings, as in a database


class Uncalculated(str):
    """A formula with which no result was saved."""


class Midnight(date):
    """A spreadsheet's date that is shown with its hour, which is 00:00."""


class Dial(timedelta):
    """A spreadsheet's time that is shown in two parts, as 5:30, and held as hours and minutes."""


def fault_of(cell: object) -> str | None:
    """Why a cell holds no value, though it is not empty."""
    if isinstance(cell, Uncalculated):
        return "a formula that was never calculated; open the file in a spreadsheet and save it"
    if isinstance(cell, str) and _ERROR.fullmatch(cell):
        return "a spreadsheet's error; mend the cell"
    return None


def letters_of(column: int) -> str:
    """A, B, ... AA, for columns that count from 0."""
    return (letters_of(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def _tidy(text: str) -> str:
    text = text.strip()
    if text.isprintable():
        return text
    return re.sub(r"\s*[\n\r\t\v]\s*", " ", text.strip(_INVISIBLE)).strip()


class _Tidied(dict[str, str]):
    """Each different text is tidied once, and held once."""

    def __missing__(self, text: str) -> str:
        return self.setdefault(text, _tidy(text))


def filled(rows: Iterable[Row]) -> Iterator[Row]:
    tidied = _Tidied()
    for line, values in rows:
        cells = [tidied[cell] if type(cell) is str else cell for cell in values]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield line, cells


def spread(rows: list[list[Any]], corner: tuple[int, int], last: tuple[int, int]) -> None:
    """A merged cell holds for each of its rows. Across columns only a number does: text there is
    a title."""
    top, left = corner
    if top < len(rows) and left < len(rows[top]):
        value = rows[top][left]
        right = left if isinstance(value, str) else last[1]
        for cells in rows[top : last[0] + 1]:
            for column in range(left, min(right + 1, len(cells))):
                cells[column] = value


def mention_hidden(grid: Grid, lines: Iterable[range], columns: Iterable[range]) -> None:
    """Both count from 1."""
    width = max((len(cells) for _, cells in grid.rows), default=0)
    end, there = grid.rows[-1][0] if grid.rows else 0, {line for line, _ in grid.rows}
    rows = [str(n) for s in lines for n in range(s.start, min(s.stop, end + 1)) if n in there]
    letters = [letters_of(n - 1) for s in columns for n in range(s.start, min(s.stop, width + 1))]
    for what, names in ("rows", rows), ("columns", letters):
        if names:
            some = ", ".join(names[:8]) + (f", and {len(names) - 8:,} more" if names[8:] else "")
            notice(
                f"Sheet {grid.title} has hidden {what} ({some}). They are read like the others; "
                "delete them to leave them out."
            )


def csv_rows(text: str, separator: str, width: int | None = None) -> Iterator[Row]:
    """With the `width` of the table, rows that a stray quotation mark swallows are an error."""
    if "=" not in text and "'" not in text:
        yield from filled(_records(text, separator, width))
        return
    for line, cells in filled(_records(text, separator, width)):
        yield line, [_unguarded(cell) if cell[:1] in "='" else cell for cell in cells]


def _records(text: str, separator: str, width: int | None) -> Iterator[Row]:
    lines: Iterable[str] = io.StringIO(text)
    if separator == "|":  # as in Markdown
        lines = (re.sub(r"^[\s|:-]*$|^\s*\|", "", line) for line in lines)
    if separator == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    line = 1
    try:
        for cells in reader:
            if width and reader.line_num > line and _swallows(cells, separator, width):
                raise csv.Error("the rows below it would become part of one cell")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"line {line} has a quotation mark that does not close ({error}); close or remove it"
        ) from None


def _swallows(cells: list[str], separator: str, width: int) -> bool:
    """Whether a cell of several lines holds what looks like a row."""
    for column, cell in enumerate(cells):
        for inner in cell.split("\n")[1:]:
            parts = inner.split(separator)
            timed = any(re.fullmatch(r"[\d.,:]+ ?\w{0,3}", part.strip()) for part in parts[1:])
            if len(parts) >= max(2, min(width, 4)) and timed:
                return True
            if len(parts) == column + 1 > 1 and cell.split("\n")[0].count(separator):
                return len(cell.split("\n")[0].split(separator)) + column == width
    return False


def _unguarded(cell: str) -> str:
    if cell.startswith('="') and cell.endswith('"'):  # how some programs keep leading zeros
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_bytes(rows: Rows) -> bytes:
    """Text that a spreadsheet would run gets an apostrophe in front, which reading takes off."""

    def written(cell: Any) -> Any:
        if isinstance(cell, float):
            return format(Decimal(f"{cell:.15g}"), "f")
        if isinstance(cell, datetime):
            return iso(cell)
        return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell

    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(map(written, row) for row in rows)
    text = file.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark
