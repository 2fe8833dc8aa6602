"""A source's tables in SQLite, in memory, where queries can read them and nothing else."""

import re
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from shopsched.files.cells.sql import Token, limited, quoted, tokens_of
from shopsched.files.cells.sqlite import timed
from shopsched.files.columns.table import Table
from shopsched.files.doubts import Doubt, Queries
from shopsched.instances.errors import InputError, unknown

_ALLOWED = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_RECURSIVE)
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")
_ARITHMETIC = {"+", "-", "*", "/", "%"}
_LABELS = ("job", "order", "lot", "product", "operation", "task", "name")
_OF_NUMBERS = {"sum", "avg", "total", "round", "abs"}


class Stored(NamedTuple):
    """A column as the queries see it."""

    values: list[Any]  # by row
    cells: dict[Any, Any]  # for the values that are not their cells
    numeric: bool


class Answer(NamedTuple):
    headings: list[str]
    rows: list[Sequence[Any]]
    words: list[Token]  # the query's, without spaces
    read: list[tuple[Table, int]]  # the columns that it reads


class Engine:
    def __init__(self, tables: Mapping[str, Table], known: list[str], limits: Queries) -> None:
        """`known` are the names of all the source's tables, of which `tables` are needed."""
        self._tables = {name.lower(): table for name, table in tables.items()}
        self._known, self._limits = known, limits
        self._database = sqlite3.connect(":memory:", cached_statements=0)
        self._database.execute("pragma temp_store = memory")
        self.stored = {t: [_stored(t, c) for c in range(len(t.headings))] for t in tables.values()}
        for name, table in tables.items():
            columns = self.stored[table]
            kinds = ("numeric" if column.numeric else "text" for column in columns)
            fields = ", ".join(f"{quoted(n)} {k}" for n, k in zip(table.names, kinds, strict=True))
            try:
                self._database.execute(f"create table {quoted(name)} ({fields})")
                self._database.executemany(
                    f"insert into {quoted(name)} values ({', '.join('?' * len(columns))})",
                    zip(*(column.values for column in columns), strict=True),
                )
            except sqlite3.Error as error:
                raise InputError(f"the table {name} cannot be queried ({error})") from None
        self._seen: set[tuple[str, str]] = set()
        self._odd: tuple[str, str] | None = None
        self._database.create_function("_number", 2, self._number, deterministic=True)
        self._database.set_authorizer(self._allows)

    def close(self) -> None:
        self._database.close()

    def answer(self, query: str) -> Answer:
        tokens, self._seen, self._odd = tokens_of(query), set(), None
        words = [token for token in tokens if token.kind != "space"]
        try:
            with timed(self._database, self._limits):
                cursor = self._database.execute("".join(self._rewritten(tokens, words)))
                rows = list(limited(cursor, self._limits))
        except (sqlite3.Error, sqlite3.Warning, MemoryError, ValueError) as error:
            raise self._fault(str(error), words) from None
        named = {str(token.name).lower() for token in words}
        read = [
            (table, column)
            for name, table in self._tables.items()
            for column, own in enumerate(table.names)
            if (name, own) in self._seen or (name in named and own.lower() in named)
        ]
        return Answer([each[0] for each in cursor.description], rows, words, read)

    def _allows(self, action: int, first: str | None, second: str | None, *_: object) -> int:
        if action == sqlite3.SQLITE_READ:
            self._seen.add((str(first).lower(), str(second)))
        called = action == sqlite3.SQLITE_FUNCTION and second not in (
            "load_extension",
            "fts3_tokenizer",
        )
        return sqlite3.SQLITE_OK if called or action in _ALLOWED else sqlite3.SQLITE_DENY

    def _rewritten(self, tokens: list[Token], words: list[Token]) -> Iterator[str]:
        """SQLite takes an unknown name in double quotes for a text, and in arithmetic a text for 0.
        Here both are errors."""
        worded = {
            name.lower()
            for table, columns in self.stored.items()
            for name, column in zip(table.names, columns, strict=True)
            if str in set(map(type, column.values))
        }
        texts = ["", "", "", "", *(token.text.lower() for token in words), ""]
        opening, closing = set(), {}
        for at, token in enumerate(words):
            if str(token.name).lower() in worded and texts[at + 5] not in ("(", "."):
                first = at - 2 * (texts[at + 3] == ".")
                before, after = texts[first + 3], texts[at + 5]
                summed = before == "(" and texts[first + 2] in _OF_NUMBERS and after in (",", ")")
                if summed or {before, after} & _ARITHMETIC:
                    opening.add(first)
                    closing[at] = f", {quoted(str(token.name), chr(39))})"
        position = -1
        for token in tokens:
            if token.kind == "space":
                yield token.text
                continue
            position += 1
            text = (
                quoted(str(token.name), "`") if token.text[0] == '"' != token.text else token.text
            )
            yield "_number(" * (position in opening) + text + closing.get(position, "")

    def _number(self, value: Any, name: str) -> Any:
        if isinstance(value, str) and not re.fullmatch(r"-?\d+(\.\d+)?", value):
            self._odd = name, value
            raise ValueError
        return value

    def _fault(self, text: str, words: list[Token]) -> InputError:
        named = {str(token.name).lower() for token in words}
        tables = [table for name, table in self._tables.items() if name in named]
        for table in tables if self._odd else ():
            assert self._odd is not None
            for column, name in enumerate(table.names):
                values = self.stored[table][column].values
                if name.lower() == self._odd[0].lower() and self._odd[1] in values:
                    what = table.what(table.rows[values.index(self._odd[1])], column, name)
                    return InputError(
                        f"{what} is {self._odd[1]!r:.60}, and the query reckons with it; "
                        "it must be a number"
                    )
        if found := re.match("no such table: (.*)", text):
            return unknown("table", found[1], self._known)
        if found := re.match("no such column: (.*)|cannot join using column (.*) - ", text):
            name, places = found[1] or found[2], " or ".join(table.title for table in tables)
            headings = dict.fromkeys(n for table in tables for n in table.names if n != name)
            return InputError(f"in {places}: {unknown('column', name, headings)}")
        if "not authorized" in text or "prohibited" in text:
            return InputError("a query may only read the source's tables")
        return InputError(text or "it needs too much memory")


def _stored(table: Table, column: int) -> Stored:
    """An empty cell is null. Numbers are numbers, unless that would make two cells one or lose a
    leading zero. Dates are ISO text."""
    cells = [row[column] for _, row in table.rows]
    values = {cell: _value(table, cell) for cell in set(cells)}
    texts = [value for value in values.values() if type(value) is str]
    distinct = len(set(values.values())) == len(values) or table.roles[column] not in _LABELS
    numeric = distinct and not any(re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?", t) for t in texts)
    if not numeric:
        values = {cell: None if cell == "" else _text(cell) for cell in values}
    own = {
        value: cell
        for cell, value in values.items()
        if type(cell) is not str
        or type(value) is str
        or re.fullmatch(r"-?\d+(\.(\d\d?|\d{4,}))?", cell)
    }
    return Stored([values[cell] for cell in cells], own, numeric)


def _value(table: Table, cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell if isinstance(cell, int | float) and abs(cell) < 2**63 else _text(cell)
    if not cell or not (cell[0].isdigit() or cell[0] == "-"):
        return cell or None
    try:
        text = cell if cell.isdecimal() else table.numerals.plain(cell, "")
    except Doubt:
        return cell
    if not (found := _NUMBER.fullmatch(text)):
        return cell
    return float(text) if found[2] else int(text)


def _text(cell: Any) -> str:
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:02g}"
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)
