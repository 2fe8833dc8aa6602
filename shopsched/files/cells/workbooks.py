"""A workbook's sheets as cells. Calamine gives the values; what it leaves out is in the XML."""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from shopsched.files.cells.grid import Grid, Uncalculated, filled, letters_of
from shopsched.instances.errors import InputError, notice
from shopsched.instances.limits import MAX_FILE_BYTES, MAX_OPTIONS, check_count

_TAG = rb"(?:\w+:)?"
_FORMULA = re.compile(
    rb"<%bc ([^>]*)>\s*<%bf\b[^>]*?(?:/>|>([^<]*)</%bf>)\s*(?:<%bv>([^<]*)<)?" % ((_TAG,) * 4)
)
_ERROR = re.compile(rb'<%bc ([^>]*\bt="e"[^>/]*)>.*?<%bv>([^<]*)<' % (_TAG, _TAG), re.DOTALL)
_HIDDEN = rb'<%b%b ([^>]*\bhidden="(?:1|true)"[^>]*)>'


def sheets_in(content: bytes) -> tuple[list[Grid], list[str]]:
    """The visible sheets that hold anything, and the titles of the hidden ones."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        parts, stale = _parts(content)
        book, grids, hidden = CalamineWorkbook.from_filelike(io.BytesIO(content)), [], []
        for about in book.sheets_metadata:
            if about.visible != SheetVisibleEnum.Visible:
                hidden.append(about.name)
            elif about.typ == SheetTypeEnum.WorkSheet:
                _check_extent(xml := parts.get(about.name, b""))
                grids.append(_grid(book.get_sheet_by_name(about.name), xml, stale))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file can fail in several libraries, or panic in one
        raise InputError(
            f"it is not a readable workbook ({error}); save it as xlsx, with no password"
        ) from None
    if not parts:
        notice("In this format, hidden rows do not show, and an error such as #N/A reads as empty.")
    return [grid for grid in grids if grid.rows], hidden


def _parts(content: bytes) -> tuple[dict[str, bytes], bool]:
    """Each sheet's XML, if it is xlsx, and whether its writer left the formulas uncalculated."""
    if not content.startswith(b"PK"):
        return {}, False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        check_count(unpacked, MAX_FILE_BYTES, "unpacked bytes")
        if "xl/workbook.xml" not in archive.namelist():
            return {}, False
        book = archive.read("xl/workbook.xml")
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        parts = {}
        for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
            target = next(targets[link] for key, link in sheet.items() if key.endswith("}id"))
            path = target[1:] if target.startswith("/") else f"xl/{target}"
            parts[sheet.attrib["name"]] = archive.read(path) if path in archive.namelist() else b""
    return parts, bool(re.search(rb'fullCalcOnLoad="(1|true)"', book))


def _check_extent(xml: bytes) -> None:
    """The sheet is laid out whole, up to its farthest cell."""
    beyond = rb' r="(?:[A-Z]{3}|[A-Z]{2}\d{5}|[A-Z]\d{6,})'  # else it is small enough
    if not re.search(beyond, xml):
        return
    cells = re.findall(rb' r="([A-Z]+)(\d+)"[^>/]*>', xml)
    width = max(map(_column, {letters for letters, _ in cells}), default=0) + 1
    height = max(map(int, {line for _, line in cells}), default=0)
    check_count(width * height, MAX_OPTIONS, f"cells, up to {letters_of(width - 1)}{height},")


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _grid(sheet: Any, xml: bytes, stale: bool) -> Grid:
    rows = sheet.to_python(skip_empty_area=False)
    rows = [[cell if type(cell) is str else _value(cell) for cell in row] for row in rows]
    for attributes, text in _faults(xml, stale):
        if not (place := re.search(rb'\br="([A-Z]+)(\d+)"', attributes)):
            raise InputError(f"sheet {sheet.name} holds {text}, which has no value; mend it")
        line, column = int(place[2]) - 1, _column(place[1])
        rows += ([] for _ in range(line + 1 - len(rows)))
        rows[line] += [""] * (column + 1 - len(rows[line]))
        rows[line][column] = text
    for corner, last in sheet.merged_cell_ranges or ():
        _spread(rows, corner, last)
    grid = Grid(list(filled(enumerate(rows, 1))), sheet.name, f"sheet {sheet.name}", "", 0)
    if b"hidden=" in xml:
        _mention_hidden(grid, xml)
    return grid


def _value(cell: Any) -> Any:
    if type(cell) is float:
        return int(cell) if cell.is_integer() else cell
    return str(cell).upper() if type(cell) is bool else cell


def _faults(xml: bytes, stale: bool) -> Iterator[tuple[bytes, str]]:
    """Errors, and formulas with no result. Some writers save 0 for each, and leave it `stale`."""
    for attributes, error in _ERROR.findall(xml) if b't="e"' in xml else ():
        yield attributes, error.decode()
    for attributes, formula, value in _FORMULA.findall(xml) if _has_formulas(xml) else ():
        if (stale and value == b"0") or not (value or re.search(rb'\bt="\w*[sS]tr"', attributes)):
            yield attributes, Uncalculated(f"={html.unescape(formula.decode())}")


def _has_formulas(xml: bytes) -> bool:
    return any(tag in xml for tag in (b"<f>", b"<f ", b":f>", b":f "))


def _spread(rows: list[list[Any]], corner: tuple[int, int], last: tuple[int, int]) -> None:
    """A merged cell holds for each of its rows. Across columns only a number does: text there is
    a title."""
    top, left = corner
    if top < len(rows) and left < len(rows[top]):
        value = rows[top][left]
        right = left if isinstance(value, str) else last[1]
        for cells in rows[top : last[0] + 1]:
            for column in range(left, min(right + 1, len(cells))):
                cells[column] = value


def _mention_hidden(grid: Grid, xml: bytes) -> None:
    def numbers(tag: bytes, key: bytes) -> list[int]:
        found = b" ".join(re.findall(_HIDDEN % (_TAG, tag), xml))
        return list(map(int, re.findall(rb'\b%b="(\d+)"' % key, found)))

    lines = sorted(set(numbers(b"row", b"r")) & {line for line, _ in grid.rows})
    width = max((len(cells) for _, cells in grid.rows), default=0)
    spans = zip(numbers(b"col", b"min"), numbers(b"col", b"max"), strict=False)
    columns = [letters_of(c) for first, last in spans for c in range(first - 1, min(last, width))]
    for what, names in ("rows", list(map(str, lines))), ("columns", columns):
        if names:
            some = ", ".join(names[:8]) + (f", and {len(names) - 8:,} more" if names[8:] else "")
            notice(
                f"Sheet {grid.title} has hidden {what} ({some}). They are read like the others; "
                "delete them to leave them out."
            )
