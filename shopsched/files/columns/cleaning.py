"""The rows of a table that are not data: settings and titles, units, totals and footers."""

import re
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from shopsched.files.cells.grid import Row
from shopsched.files.columns.draft import Draft
from shopsched.files.columns.headings import meaning_of, squashed
from shopsched.files.columns.meanings import has_unit
from shopsched.files.columns.table import MOMENTS, SPANS, is_blank
from shopsched.files.values.dates import is_date
from shopsched.files.values.durations import SECONDS, SYMBOLS, folded, pace_of, unit_of
from shopsched.instances.errors import InputError
from shopsched.instances.wording import counted

_MARKED = ("machines", "capacities", "max_wait", "best", "worst", "gamma")  # only after a #
# A flow shop's, however they are spelt, and even with another separator than the table's
_OF_A_LINE = re.compile(r"#\s*(lines|no[ _-]wait|blocking)\s*(?:[,;]\s*(\w+))?", re.IGNORECASE)
_SETTINGS = {
    "start": "start startdate starttime planstart planningstart schedulestart horizonstart time0 "
    "开始 开始时间 开始日期 计划开始 计划开始时间 排产开始时间 排产开始日期 起始时间",
    "unit": "unit units timeunit unitoftime 单位 时间单位",
    "now": "now currenttime 现在 当前时间",
    "objective": "objective goal minimise minimize 目标 优化目标",
    "dates": "dates dateorder dateformat 日期格式",
    "name": "name shop shopname 名称",
}
SETTINGS = {word: key for key, words in _SETTINGS.items() for word in words.split()}
_TOTAL = re.compile(r"(grand |sub-? ?)?totals?|sum|summe|gesamt|[合总小共][计計]")
_UNIT_OF = re.compile(
    r"(.+?)[ _]?(?:units?|uom|单位)(?: of meas\w*\.?)?(?: code)?"
    r"|(?:unit|uom) (?:of |for )?\(?(.+?)\)?"
)
_OTHER_UNITS = re.compile(
    r"[(\[]?(pcs?|pieces?|ea|#|no\.?|text|date|件|个|[dmy][dmyh:/. -]{7,})[)\]]?"
)


def tidy(table: Draft) -> None:
    check_widths(table)
    read_titles(table)
    _drop_mere_titles(table)
    _take_row_of_units(table)
    _apply_paces(table)
    _apply_columns_of_units(table)
    _drop(table, list(_totals(table)), "a total")
    _drop(table, list(_footers(table)), "a footer")


def check_widths(table: Draft) -> None:
    for line, cells in table.rows:
        if len(cells) > len(table.headings) and table.grid.separator:
            raise InputError(
                f"{table.at(line)} has {len(cells)} cells under "
                f"{counted(len(table.headings), 'heading')}; add a heading, or put quotation marks "
                "around a cell that holds the separator"
            )


def read_titles(table: Draft) -> None:
    for _, (first, *others) in table.grid.rows[: table.header]:
        word, key = str(first).removeprefix("# "), SETTINGS.get(squashed(first))
        if (own := _OF_A_LINE.fullmatch(str(first))) and (own[2] or others):
            table.settings[re.sub("[ -]", "_", own[1].lower())] = [own[2]] if own[2] else others
        elif word != first and (key or word in _MARKED):
            table.settings[key or word] = others
        elif len(others) == 1 and (key in ("start", "now") or (key and unit_of(others[0]))):
            table.settings[str(key)] = others
        for cell in first, *others:
            said = re.search(
                r"(?:times?|durations?)(?: are)? in (\w+)|单位 ?: ?(\w+)", folded(cell)
            )
            if said and unit_of(said[1] or said[2]):
                table.settings.setdefault("unit", [said[1] or said[2]])


def _drop_mere_titles(table: Draft) -> None:
    """Such as Start, Monday; or a date above times that have no unit."""
    start, unit = (table.settings.get(key, [None])[:1] or [None] for key in ("start", "unit"))
    dated = is_date(start[0]) or re.fullmatch(r"today|now|今天|\d{5}.*", folded(start[0]))
    marked = any(str(cells[0]).startswith("# ") for _, cells in table.grid.rows[: table.header])
    for key, fits in (
        ("start", dated and (marked or has_unit(table))),
        ("unit", unit_of(unit[0]) in SYMBOLS),
    ):
        if key in table.settings and not fits:
            value = " ".join(map(str, table.settings.pop(key)))
            table.shared.warn(f"The {key} above the headings ({value}) is not used.")


def _take_row_of_units(table: Draft) -> None:
    cells = table.rows[0][1] if table.rows else []
    units = {c: unit for c, cell in enumerate(cells) if (unit := _stated_unit(cell))}
    rest = (folded(cell) for c, cell in enumerate(cells) if c not in units and not is_blank(cell))
    timed = table.having(None, *SPANS, *MOMENTS)
    if set(units) & set(timed) and all(_OTHER_UNITS.fullmatch(r) or r in SETTINGS for r in rest):
        for column, unit in units.items():
            table.said[column] = table.said[column]._replace(unit=table.said[column].unit or unit)
            if "/" in str(cells[column]) and table.roles[column] == "time":
                table.roles[column] = "time_per_piece"
        del table.rows[0]


def _stated_unit(cell: Any) -> str | None:
    return unit_of(re.sub(r"/ ?(pcs?|piece|unit|ea|件)", "", str(cell)))


def _apply_paces(table: Draft) -> None:
    """A column may say, row by row, whether a piece's time is in Hours/Unit or Units/Hour."""
    bare = [column for column in table.having("time_per_piece") if not table.said[column].unit]
    paces = [c for c in table.having("unit") if bare and any(map(pace_of, table.sample(c)))]
    for column, words in zip(bare, paces, strict=False):
        totals = {line for line, _ in _totals(table)}
        for row in (row for row in table.rows if row[0] not in totals):
            if is_blank(cell := row[1][column]) or isinstance(cell, timedelta):
                continue
            if (pace := pace_of(word := row[1][table.use(words)])) is None:
                what = table.what(row, words)
                raise InputError(f"{what} is {word!r:.60}; write it as min/pc or pcs/h")
            amount = table.number(cell, table.what(row, column))
            seconds = SECONDS[pace[0]] * (1 / amount if pace[1] and amount else amount)
            row[1][column] = timedelta(seconds=min(seconds, 10**12))


def _apply_columns_of_units(table: Draft) -> None:
    """A column of units holds for the time that its heading names, else for those on its left, or
    if it is the only one, for all."""
    columns = [c for c in table.having("unit") if _holds_units(table, c)]
    named = {}
    for column in table.having(None, "remark", *["unit"] * table.shared.mapped):
        found = _UNIT_OF.fullmatch(folded(table.headings[column]))
        owner = (
            found
            and meaning_of(table.headings[column]) != "unit"
            and meaning_of(found[1] or found[2])
        )
        if owner and _holds_units(table, column):
            named[owner] = column
    columns = [column for column in columns if column not in named.values()]
    for column in table.having(*SPANS):
        source = named.get(str(table.said[column].meaning))
        if source is not None:
            table.roles[source] = "unit"
        elif columns:
            source = next((c for c in columns if c > column), columns[-1])
        else:
            continue
        for _, cells in table.rows if table.said[column].unit is None else ():
            if cells[source] != "" and re.fullmatch(r"[\d.,]+", str(cells[column])):
                cells[column] = f"{cells[column]} {cells[table.use(source)]}"


def _holds_units(table: Draft, column: int) -> bool:
    """An m after a quantity is a metre."""
    cells = set(map(folded, set(table.cells(column))))
    metres = cells == {"m"} and column - 1 in table.having("quantity")
    return all(map(unit_of, cells)) and not metres


def _totals(table: Draft) -> Iterator[Row]:
    """A total lacks a machine, operation or product. Where other rows do too, it holds sums."""
    keys = table.having("machine", "centre", "operation", "product")
    places = table.having("machine", "centre")
    for row in table.rows if table.kind in ("routings", "orders", "machines") else ():
        cells, last = row[1], row is table.rows[-1]
        lacking = any(cells[key] == "" for key in keys)
        label = next(cell for cell in cells if cell != "") if lacking or last else None
        if not isinstance(label, str) or not (found := _TOTAL.search(text := folded(label))):
            continue
        whole = found[0] == text.rstrip(":. ")
        unplaced = whole and places and all(cells[key] == "" for key in places)
        if unplaced or (lacking and all(cells[key] in ("", label) for key in keys)):
            if whole or (label not in (cells[key] for key in keys) and _apart(found, text)):
                yield row
        elif whole and last and len(keys) < 2 and _sums(table):
            yield row


def _apart(found: re.Match[str], text: str) -> bool:
    return bool(re.search(rf"(?<![a-z]){re.escape(found[0])}(?![a-z])", text))


def _sums(table: Draft) -> bool:
    def amount(cell: Any) -> float:
        text = str(cell).replace(",", ".")
        return float(text) if re.fullmatch(r"\d+(\.\d+)?", text) else 0

    *others, last = ([*map(amount, cells)] for _, cells in table.rows)
    columns = [column for column, value in enumerate(last) if value]
    return bool(others and columns) and all(
        abs(sum(row[column] for row in others) - last[column]) < 1e-6 for column in columns
    )


def _footers(table: Draft) -> Iterator[Row]:
    """Sentences below the last row, such as who printed it."""
    for row in reversed(table.rows[1:] if len(table.headings) > 2 else []):
        first, *others = (cell for cell in row[1] if cell != "")
        if others or not re.search(r"\S \S+ \S|[:：]|^[-=_*]{3}", str(first)):
            return
        yield row


def _drop(table: Draft, rows: list[Row], what: str) -> None:
    if lines := sorted(line for line, _ in rows):
        gone = set(lines)
        table.with_rows([row for row in table.rows if row[0] not in gone])
        some = ", ".join(map(str, lines[:6])) + (", ..." if lines[6:] else "")
        place = f" of {table.grid.place}" if table.grid.place else ""
        table.shared.unused.append(f"line{'s' * (len(lines) > 1)} {some}{place} ({what})")
