"""A table: its headings, the settings above them, and cells that name their line in every error."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import islice, pairwise
from typing import Any

from shopsched.files.decoding import decode
from shopsched.files.grid import SEPARATORS, Row, csv_rows, is_workbook, xlsx_sheets
from shopsched.files.headings import role_of
from shopsched.instances.errors import InputError, notice
from shopsched.instances.fields import name_of
from shopsched.instances.numbers import NO_VALUE, Number, number, parse_number

_SETTINGS = ("machines", "capacities", "max_wait", "objective", "best", "worst", "gamma")
_TITLE_ROWS = 60  # the most that can stand above the headings
_GROUPED = re.compile(r"[1-9]\d{0,2}([ '’.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"-?[\d ']*([.,])\d+")


class Table:
    def __init__(self, rows: list[Row], header: int, separator: str, decimal: str | None) -> None:
        self.line, self.headings = rows[header]
        self._separator, self._decimal = separator, decimal
        self.settings = {
            key: cells[1:]
            for _, cells in rows[:header]
            if (key := str(cells[0]).removeprefix("# ")) in _SETTINGS and key != cells[0]
        }
        self.rows = [
            (line, cells + [""] * (len(self.headings) - len(cells)))
            for line, cells in rows[header + 1 :]
            if cells != self.headings and not (len(cells) == 1 and str(cells[0]).startswith("#"))
        ]
        self.roles = _roles(self.headings)
        for line, cells in self.rows:
            if len(cells) > len(self.headings):
                raise InputError(
                    f"line {line} has {len(cells)} cells under {len(self.headings)} headings; "
                    "add a heading, or put quotation marks around a cell that holds the separator"
                )
        if not self.rows:
            raise InputError(f"there are no rows below the headings on line {self.line}")

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def column(self, role: str) -> int:
        found = [column for column, each in enumerate(self.roles) if each == role]
        if not found:
            raise InputError(f"line {self.line}: there is no column {role!r}; add it")
        if len(found) > 1:
            twins = " and ".join(repr(self.headings[column]) for column in found)
            raise InputError(f"line {self.line}: {twins} both mean {role}; rename one")
        return found[0]

    def use(self, *roles: str, machines: Collection[int] = ()) -> None:
        """Say which columns are left unread."""
        extra = [
            repr(heading) if heading != "" else f"number {column + 1}"
            for column, (heading, role) in enumerate(zip(self.headings, self.roles, strict=True))
            if role not in roles and column not in machines
            if heading != "" or any(cells[column] != "" for _, cells in self.rows)
        ]
        if extra:
            notice(f"These columns are not used: {', '.join(extra)}.")

    def machine_columns(self) -> list[int]:
        """The columns that hold times under a machine's or a stage's name."""

        def holds_times(column: int) -> bool:
            cells = [str(cells[column]) for _, cells in self.rows if not is_blank(cells[column])]
            numeric = sum(bool(re.match(r"[-+=]?[.,]?\d|=", cell)) for cell in cells)
            if self.headings[column] == "" and numeric and column > self.column("job"):
                raise InputError(f"line {self.line}: column {column + 1} has no heading; name it")
            return self.headings[column] != "" and 2 * numeric >= len(cells)

        free = (column for column, role in enumerate(self.roles) if role in (None, "time"))
        if columns := list(filter(holds_times, free)):
            return columns
        raise InputError(f"line {self.line}: no column holds times; add one for each machine")

    def name(self, row: Row, column: int, what: str) -> str:
        cell = row[1][column]
        if cell == "":
            raise InputError(f"line {row[0]}: {what} is missing; add it")
        if isinstance(cell, float):
            cell = f"{cell:.15g}"
        return name_of(cell, f"line {row[0]}: {what}")

    def heading(self, column: int) -> str:
        return self.name((self.line, self.headings), column, "a heading")

    def optional(self, row: Row, role: str, *, signed: bool = False) -> Number | None:
        if role not in self or is_blank(cell := row[1][self.column(role)]):
            return None
        return self.number(cell, f"line {row[0]}: the {role}", signed=signed)

    def required(self, row: Row, role: str, *, signed: bool = False) -> Number:
        return self.number(row[1][self.column(role)], f"line {row[0]}: the {role}", signed=signed)

    def number(self, cell: Any, what: str, *, signed: bool = False) -> Number:
        if not isinstance(cell, str):
            return number(cell, what, signed=signed)
        if cell.isascii() and cell.isdecimal() and len(cell) < 15:
            return int(cell)
        if not cell:
            raise InputError(f"{what} is missing; add it")
        text = unicodedata.normalize("NFKC", cell).replace("−", "-")
        if _EITHER.fullmatch(text):
            if self._decimal_mark is None and ("," in text or self._separator == ";"):
                raise InputError(
                    f"{what} is {cell}, which could be thousands or decimals; "
                    "settle it with --decimal point or --decimal comma"
                )
            text = text if (self._decimal_mark or ".") in text else re.sub("[.,]", "", text)
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        return parse_number(
            text.replace(",", ".") if text.count(",") == 1 else text, what, signed=signed
        )

    @cached_property
    def _decimal_mark(self) -> str | None:
        if self._decimal:
            return {"point": ".", "comma": ","}[self._decimal]
        named = ("job", "operation", "machine", "remark")
        cells = (
            str(cell)
            for _, cells in self.rows
            for cell, role in zip(cells, self.roles, strict=True)
            if role not in named
        )
        clear = (_DECIMAL.fullmatch(cell) for cell in cells if not _EITHER.fullmatch(cell))
        marks = {found[1] for found in clear if found}
        return marks.pop() if len(marks) == 1 else None


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and cell.casefold() in NO_VALUE


def _roles(headings: list[Any]) -> list[str | None]:
    """Several words can mean the job. The plainest wins, and the other columns are remarks."""
    roles = list(map(role_of, headings))
    jobs = [column for column, role in enumerate(roles) if role == "job"]
    plain = [column for column in jobs if re.match("job|工件", str(headings[column]).casefold())]
    for column in jobs:
        roles[column] = "remark"
    if jobs or roles[0] in (None, "remark"):
        roles[(plain or jobs or [0])[0]] = "job"
    return roles


def _header(rows: Iterable[Row], separator: str = "") -> int | None:
    """The row of headings: it names the job, or else stands above rows that begin with a name."""
    top = [cells for _, cells in islice(rows, _TITLE_ROWS)]
    for position, (cells, below) in enumerate(zip(top, [*top[1:], []], strict=False)):
        roles = set(map(role_of, cells))
        if len(cells) < 2 or re.match("#[ \\w]|//", str(cells[0])):
            continue
        if separator == " " and (len(below) != len(cells) or role_of(cells[0]) != "job"):
            continue  # prose, such as benchmark files begin with
        numbers = any(re.search(r"\d", str(cell)) or is_blank(cell) for cell in below)
        titled = len(below) > len(cells) and "job" in map(role_of, below)
        if "job" in roles and (numbers or not below) and not titled and roles != {"job", "machine"}:
            return position
    for position, (cells, below) in enumerate(pairwise(top)):
        corner = cells[0] == "" or role_of(cells[0]) in ("machine", "stage")
        if (
            corner
            and separator != " "
            and 1 < len(cells) == len(below)
            and re.search(r"[^\W\d]", str(below[0]))
        ):
            return position
    return None


def _upright(rows: list[Row], header: int) -> list[Row]:
    """Papers print a row for each machine and a column for each job. This turns that round."""
    line, headings = rows[header]
    roles = list(map(role_of, headings))
    if "job" in roles or roles[0] not in ("machine", "stage") or "time" in roles:
        return rows
    body = [cells + [""] * (len(headings) - len(cells)) for _, cells in rows[header + 1 :]]
    turned = zip(["job", *headings[1:]], *body, strict=False)
    return [*rows[:header], *((line, list(cells)) for cells in turned)]


def _separators(text: str) -> Iterator[str]:
    if declared := re.match(r'\s*"?sep=(.)', text, re.IGNORECASE):
        yield declared[1]
    yield from SEPARATORS


def tables_in(content: bytes, encoding: str | None, decimal: str | None) -> dict[str, Table] | str:
    """A workbook's tables by sheet, or a text's one table; or else the text, which holds none."""
    if is_workbook(content):
        sheets = {title: (rows, _header(rows)) for title, rows in xlsx_sheets(content).items()}
        tables = {
            title: Table(_upright(rows, header), header, "", decimal)
            for title, (rows, header) in sheets.items()
            if header is not None and title not in ("Job ends", "Batch fill")
        }
        if not tables:
            raise InputError("no sheet has a row of headings with a column 'job'; add one")
        return tables
    text = decode(content, encoding)
    if not text.lstrip().startswith(("{", "[")):
        for separator in _separators(text):
            if (header := _header(csv_rows(text[:100_000], separator), separator)) is not None:
                rows = _upright(list(csv_rows(text, separator)), header)
                return {"": Table(rows, header, separator, decimal)}
    return text
