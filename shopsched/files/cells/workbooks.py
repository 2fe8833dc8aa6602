"""A workbook's sheets as cells. Calamine gives the values; what it leaves out is in the XML."""

import html
import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from itertools import chain
from typing import Any, NamedTuple
from xml.etree import ElementTree

from shopsched.files.cells.grid import (
    EPOCH,
    Dial,
    Grid,
    Midnight,
    Uncalculated,
    filled,
    letters_of,
    mention_hidden,
    spread,
)
from shopsched.files.cells.ods import ods_sheets
from shopsched.instances.errors import InputError, notice
from shopsched.instances.limits import MAX_FILE_BYTES, MAX_OPTIONS, check_count

_TAG = rb"(?:\w+:)?"
_FORMULA = re.compile(
    rb"<%bc ([^>]*)>\s*<%bf\b[^>]*?(?:/>|>([^<]*)</%bf>)\s*(?:<%bv>([^<]*)<)?" % ((_TAG,) * 4)
)
_ERROR = re.compile(rb'<%bc ([^>]*\bt="e"[^>/]*)>.*?<%bv>([^<]*)<' % (_TAG, _TAG), re.DOTALL)
_STYLED = rb' s="(STYLES)"[^>/]*(>)\s*(?:<%bf\b[^<]*(?:</%bf>\s*)?)?<%bv>([\d.]+(?:[eE]-\d+)?)<' % (
    (_TAG,) * 3
)
_HIDDEN = rb'<%b%b ([^>]*\bhidden="(?:1|true)"[^>]*)>'
_UNESCAPED = re.compile(rb"_(?=x(?!00[01])[0-9A-Fa-f]{4}_)")
_BUILT_IN = {"18": "h:mm", "19": "h:mm:ss", "20": "h:mm", "21": "h:mm:ss", "22": "m/d/yy h:mm"}
_LONGEST, _LAST_DAY = 10_000, 2_900_000  # a time of more days is a date; one of more is none


class Package(NamedTuple):
    """What calamine leaves out of an xlsx file."""

    sheets: Mapping[str, bytes]  # their XML, by title
    stale: bool = False  # its writer saved 0 for every formula
    epoch: datetime = EPOCH
    clocks: Mapping[bytes, str] = {}  # the number format of each style that shows a time of day


def sheets_in(content: bytes) -> tuple[list[Grid], list[str]]:
    """The visible sheets that hold anything, and the titles of the hidden ones."""
    try:
        grids, hidden = _sheets(content)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file can fail in several libraries, or panic in one
        raise InputError(
            f"it is not a readable workbook ({error}); save it as xlsx, with no password"
        ) from None
    return [grid for grid in grids if grid.rows], hidden


def _sheets(content: bytes) -> tuple[list[Grid], list[str]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    package = Package({})
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
            check_count(unpacked, MAX_FILE_BYTES, "unpacked bytes")
            if "content.xml" in archive.namelist():
                return ods_sheets(archive.open("content.xml"))
            if "xl/workbook.xml" in archive.namelist():
                package = _package(archive)
                content = _with_escapes(archive, package) or content
    book, grids, hidden = CalamineWorkbook.from_filelike(io.BytesIO(content)), [], []
    for about in book.sheets_metadata:
        if about.visible != SheetVisibleEnum.Visible:
            hidden.append(about.name)
        elif about.typ == SheetTypeEnum.WorkSheet:
            _check_extent(package.sheets.get(about.name, b""))
            grids.append(_grid(book.get_sheet_by_name(about.name), package))
    if not package.sheets:
        notice("In this format, hidden rows do not show, and an error such as #N/A reads as empty.")
    return grids, hidden


def _part(archive: zipfile.ZipFile, path: str) -> bytes:
    return archive.read(path) if path in archive.namelist() else b""


def _package(archive: zipfile.ZipFile) -> Package:
    book = archive.read("xl/workbook.xml")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    sheets = {}
    for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
        target = next(targets[link] for key, link in sheet.items() if key.endswith("}id"))
        path = target[1:] if target.startswith("/") else f"xl/{target}"
        sheets[sheet.attrib["name"]] = _part(archive, path)
    stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', book)) and not any(
        value not in (b"", b"0")
        for xml in filter(_has_formulas, sheets.values())
        for _, _, value in _FORMULA.findall(xml)
    )
    epoch = datetime(1904, 1, 1) if re.search(rb'date1904="(1|true)"', book) else EPOCH
    return Package(sheets, stale, epoch, dict(_clocks(_part(archive, "xl/styles.xml"))))


def _clocks(styles: bytes) -> Iterator[tuple[bytes, str]]:
    root = ElementTree.fromstring(styles or b"<none/>")
    formats = _BUILT_IN | {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in root.iterfind("{*}numFmts/{*}numFmt")
    }
    for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        code = formats.get(style.get("numFmtId", ""), "").lower()
        code = re.sub(r'"[^"]*"|\\.|\[(?![hms]+\])[^]]*\]|am/pm|;.*', "", code)
        if re.search("[hs]", code):
            yield str(number).encode(), code


def _with_escapes(archive: zipfile.ZipFile, package: Package) -> bytes | None:
    """The file as it should have been, if openpyxl left a text such as _x0050_ unescaped, as it
    did for the first releases."""
    texts = [*package.sheets.values(), _part(archive, "xl/sharedStrings.xml")]
    if b">openpyxl<" not in _part(archive, "docProps/core.xml"):
        return None
    if any(b"_x005F_" in xml for xml in texts) or not any(map(_UNESCAPED.search, texts)):
        return None
    with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, _UNESCAPED.sub(b"_x005F_", archive.read(name)))
    return file.getvalue()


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


def _grid(sheet: Any, package: Package) -> Grid:
    xml, rows = package.sheets.get(sheet.name, b""), sheet.to_python(skip_empty_area=False)
    rows = [[cell if type(cell) is str else _value(cell) for cell in row] for row in rows]
    for attributes, cell in chain(_as_shown(xml, package), _faults(xml, package.stale)):
        if place := re.search(rb'\br="([A-Z]+)(\d+)"', attributes):
            line, column = int(place[2]) - 1, _column(place[1])
            rows += ([] for _ in range(line + 1 - len(rows)))
            rows[line] += [""] * (column + 1 - len(rows[line]))
            rows[line][column] = cell
        elif isinstance(cell, str):
            raise InputError(f"sheet {sheet.name} holds {cell}, which has no value; mend it")
    for corner, last in sheet.merged_cell_ranges or ():
        spread(rows, corner, last)
    title, epoch = sheet.name, package.epoch
    grid = Grid(list(filled(enumerate(rows, 1))), title, f"sheet {title}", "", 0, epoch)
    if b"hidden=" in xml:
        mention_hidden(grid, _hidden(xml, b"row", b"r", b"r"), _hidden(xml, b"col", b"min", b"max"))
    return grid


def _value(cell: Any) -> Any:
    if type(cell) is float:
        return int(cell) if cell.is_integer() else cell
    if isinstance(cell, date) and cell.year == 1904:  # over a day, in the 1904 system
        return datetime.fromisoformat(cell.isoformat()) - datetime(1904, 1, 1)
    return str(cell).upper() if type(cell) is bool else cell


def _as_shown(xml: bytes, package: Package) -> Iterator[tuple[bytes, date | timedelta]]:
    """The cells whose format tells more than their value does."""
    styles = b"|".join(package.clocks)
    for found in re.finditer(_STYLED.replace(b"STYLES", styles), xml) if styles else ():
        style, _, digits = found.groups()
        attributes = xml[xml.rindex(b"<", 0, found.start()) : found.start(2)]
        if re.search(rb'\bt="(?!n")', attributes):
            continue
        code, days = package.clocks[style], float(digits)
        if re.search("[yd]", code) and 366 < days < _LAST_DAY and days.is_integer():
            yield attributes, Midnight.fromordinal(package.epoch.toordinal() + int(days))
        elif not re.search("[yd]", code) and days < _LONGEST:
            length = timedelta(milliseconds=round(days * 86_400_000))
            if "s" not in code and not length % timedelta(minutes=1):
                yield attributes, Dial(length.days, length.seconds)
            elif days >= 1:
                yield attributes, length


def _faults(xml: bytes, stale: bool) -> Iterator[tuple[bytes, str]]:
    """Errors, and formulas with no result. Some writers save 0 for each, and leave it `stale`."""
    for attributes, error in _ERROR.findall(xml) if b't="e"' in xml else ():
        yield attributes, error.decode()
    for attributes, formula, value in _FORMULA.findall(xml) if _has_formulas(xml) else ():
        if (stale and value == b"0") or not (value or re.search(rb'\bt="\w*[sS]tr"', attributes)):
            yield attributes, Uncalculated(f"={html.unescape(formula.decode())}")


def _has_formulas(xml: bytes) -> bool:
    return any(tag in xml for tag in (b"<f>", b"<f ", b":f>", b":f "))


def _hidden(xml: bytes, tag: bytes, first: bytes, last: bytes) -> Iterator[range]:
    for attributes in re.findall(_HIDDEN % (_TAG, tag), xml):
        ends = [re.search(rb'\b%b="(\d+)"' % key, attributes) for key in (first, last)]
        if ends[0] and ends[1]:
            yield range(int(ends[0][1]), int(ends[1][1]) + 1)
