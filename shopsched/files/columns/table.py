"""A table: what its columns mean, and cells that name their place in every error."""

import re
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, time, timedelta
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any, Self, TypeVar

from shopsched.files.cells.grid import Dial, Grid, Row, fault_of, letters_of
from shopsched.files.columns.headings import Heading
from shopsched.files.columns.schema import SOURCE, Join, Schema, Sheet, Trait
from shopsched.files.doubts import Doubt, Way
from shopsched.files.values import durations
from shopsched.files.values.context import Shared
from shopsched.files.values.names import loose_key
from shopsched.files.values.numerals import Numerals
from shopsched.instances.errors import InputError
from shopsched.instances.fields import name_of
from shopsched.instances.numbers import NO_VALUE, Exact, Number, exact, number, parse_number, plain

T = TypeVar("T")
WORK = ("time", "time_per_piece", "total_time", "machine_time", "setup")  # the first sets the unit
SPANS: tuple[str, ...] = (
    *WORK,
    "alternative_time",
    "time_low",
    "time_high",
    "move",
    "wait",
    "queue",
    "lag",
)
SPANS += ("max_lag", "window_start", "window_end", "mean_up", "mean_repair")
MOMENTS: tuple[str, ...] = ("release", "due", "deadline", "fixed_start", "closed_from", "closed_to")
MOMENTS += ("open_from", "open_to", "delivery")
_FINITE = ("move", "wait", "queue", "lag", "release", "quantity")  # where a blank is the least
_YES = frozenset(["yes", "y", "true", "1", "x", "✓", "√", "ja", "是", "-1"])  # as in Access
_NO = frozenset(["no", "n", "false", "0", "nein", "否"])
_CLOCKS = ("hour", durations.CLOCK, durations.STOPWATCH)
_DOTTED = re.compile(r"\bhh?[.,]mm\b", re.IGNORECASE)
_COUNTS = re.compile(r"(?i)seq|qty|quantity")  # of headings that are not worth trying as times
_DASHES = ("", "-", "--", "–", "—", "/", "NULL")


class Line(int):
    """The line of a joined row, with those of its other parts. 0 stands for no match."""

    others: tuple[int, ...] = ()


class Table(ABC):
    """Cells, and meanings that cannot be changed here. `roles` are what the columns are asked for
    by, and `said` has their finer meanings and units. Asking for a column marks it as used."""

    kind: str
    roles: Sequence[str | None]
    said: Sequence[Heading]
    constants: Mapping[str, str]
    subject = ""

    def __init__(self, grid: Grid, header: int, rows: list[Row], shared: Shared) -> None:
        self.grid, self.header, self.rows, self.shared = grid, header, rows, shared
        self.line, self.headings = grid.rows[header]
        self.settings: dict[str, list[Any]] = {}
        self.beside: Sequence[Self] = ()  # the shop's other tables
        self.used: dict[int, dict[Any, Any]] = {}  # the values read so far, by column and cell
        cells = partial(Table._numeric_cells, weakref.proxy(self))  # a cycle would be slow to free
        self.numerals = Numerals(shared.hints.decimal, grid.separator, cells)
        self.joins: list[tuple[Table, Join]] = []  # their columns follow its own
        self.finished: dict[int, str] = {}  # why a row needs no planning, by its cells' identity
        self._keys: dict[int, set[str]] = {}

    @abstractmethod
    def traits(self, column: int) -> frozenset[Trait]: ...

    @property
    def title(self) -> str:
        """As a mapping names it."""
        return self.grid.name or self.grid.title or SOURCE

    @property
    def names(self) -> list[str]:
        """Its headings, made different and not empty, as a query needs them."""
        names, taken = list[str](), set[str]()
        for column, heading in enumerate(self.headings):
            name = str(heading) or f"column {column + 1}"
            names.append(f"{name} {column + 1}" if name.lower() in taken else name)
            taken.add(names[-1].lower())
        return names

    def keys(self, column: int) -> set[str]:
        """Its different cells, as names are compared."""
        if column not in self._keys:
            cells = {row[column] for _, row in self.rows}
            self._keys[column] = {loose_key(cell) for cell in cells if not is_blank(cell)}
        return self._keys[column]

    def sample(self, column: int, rows: int = 2000) -> set[Any]:
        """The different cells among its first that are not empty."""
        cells = (row[column] for _, row in self.rows if row[column] != "")
        return {cell for cell in set(islice(cells, rows)) if not is_blank(cell)}

    def part_of(self, column: int) -> tuple[int, "Table", int]:
        """Of the tables that are joined here, which one has a column, and where."""
        last = len(self.headings)
        for part, (table, _) in reversed(list(enumerate(self.joins, 1))):
            last -= len(table.headings)
            if column >= last:
                return part, table, column - last
        return 0, self, column

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def of_kind(self, kind: str) -> list[Self]:
        return [table for table in self.beside if table.kind == kind]

    def having(self, *roles: str | None) -> list[int]:
        if len(roles) == 1 and roles[0] not in self.roles:
            return []
        return [column for column, role in enumerate(self.roles) if role in roles]

    def cells(self, column: int) -> list[Any]:
        """Those that are not blank."""
        cells = [row[column] for _, row in self.rows]
        blank = set(filter(is_blank, set(cells)))
        return [cell for cell in cells if cell not in blank] if blank else cells

    def way(self, column: int, meaning: str, effect: str = "") -> Way:
        shared = sum(self.headings[column] in table.headings for table in self.beside) > 0
        sheet = f"{self.part_of(column)[1].grid.title}!" if shared else ""
        return Way("column", f"{sheet}{self.headings[column]}={meaning}", effect)

    def at(self, line: int) -> str:
        own = f"line {line}" if not self.grid.named else f"row {line}" if line else "the top row"
        return f"{self.grid.place}: {own}" if self.grid.place else own

    def place(self, row: Row, column: int) -> tuple["Table", int, str]:
        """The table that a cell came from, with its line and any letters of its column."""
        part, table, own = self.part_of(column)
        line = row[0].others[part - 1] if part and isinstance(row[0], Line) else row[0]
        if not line or (first := table.grid.first_column) is None:
            return table if line else self, line or row[0], ""
        return table, line, letters_of(first + own)

    def what(self, row: Row, column: int, what: str | None = None) -> str:
        """The start of a message about a cell."""
        role, (table, line, letters) = self.roles[column] or "value", self.place(row, column)
        if what is None and role == "time" and "machine" in self and self.kind == "routings":
            what = f"the time on {row[1][self.roles.index('machine')]}".removesuffix(" on ")
        elif what is None and role == "machine_time":
            job = next((f"job {row[1][c]}'s" for c in self.having("job") if row[1][c] != ""), "the")
            what = f"{'the' if 'operation' in self else job} time on {self.headings[column]}"
        cell = f" (cell {letters}{line})" if letters else ""
        return f"{table.at(line)}: {what or 'the ' + role.replace('_', ' ')}{cell}"

    def find(self, role: str) -> int | None:
        if role not in self.roles:
            return None
        if self.roles.count(role) > 1:
            found = self.having(role)
            twins = " and ".join(repr(self.headings[column]) for column in found)
            ways = [self.way(column, "ignore") for column in found]
            raise Doubt(f"{self.at(self.line)}: {twins} both mean {role}", ways, "rename one")
        return self.use(self.roles.index(role))

    def column(self, role: str) -> int:
        if (found := self.find(role)) is None:
            free = [c for c in self.having(None, "remark") if self.headings[c] != ""]
            mend = "add it"
            if role == "time" and not self.shared.mapped:
                free = [c for c in free if not _COUNTS.search(str(self.headings[c]))]
                mend += ", or work it out in a query for --mapping" * bool(self.beside)
            ways = [self.way(column, role) for column in free[:6]]
            raise Doubt(f"{self.at(self.line)}: there is no column {role!r}", ways, mend)
        return found

    def use(self, column: int) -> int:
        if column not in self.used:
            self.used[column] = {}
            cells = {row[column] for _, row in self.rows}
            texts = (cell for cell in cells if isinstance(cell, str) and cell[:1] in "#=E")
            if faulty := {cell for cell in texts if cell and fault_of(cell)}:
                row = next(row for row in self.rows if row[1][column] in faulty)
                cell = row[1][column]
                raise InputError(f"{self.what(row, column)} is {cell!r}, {fault_of(cell)}")
        return column

    def heading(self, column: int) -> str:
        return self.name((self.line, self.headings), column, "a heading")

    def name(self, row: Row, column: int, what: str | None = None) -> str:
        cell = row[1][column]
        if type(cell) is str and cell.isascii() and cell.isprintable() and cell:
            return cell
        if cell == "":
            raise InputError(f"{self.what(row, column, what)} is missing; add it")
        if isinstance(cell, float):
            cell = f"{cell:.15g}"
        return name_of(cell, self.what(row, column, what))

    def text(self, row: Row, role: str) -> str | None:
        column = self.find(role)
        return None if column is None or row[1][column] in _DASHES else self.name(row, column)

    def parsed(self, row: Row, column: int, parse: Callable[[Any, str], T]) -> T:
        """Each different cell of a column is parsed once."""
        known, cell = self.used[self.use(column)], row[1][column]
        if cell not in known:
            known[cell] = parse(cell, self.what(row, column))
        return known[cell]

    def value(self, row: Row, column: int) -> Any:
        """A number, in the shop's unit if it is a time; a date; or None for a blank."""
        known, cell = self.used.get(column) or self.used[self.use(column)], row[1][column]
        if cell not in known:
            known[cell] = self._value(cell, column, self.what(row, column))
        return known[cell]

    def optional(self, row: Row, role: str) -> Any:
        return None if (column := self.find(role)) is None else self.value(row, column)

    def required(self, row: Row, role: str) -> Any:
        if (value := self.value(row, column := self.column(role))) is None:
            raise InputError(f"{self.what(row, column)} is missing; add it")
        return value

    def _value(self, cell: Any, column: int, what: str) -> Number | date | None:
        role = self.roles[column]
        if is_endless(cell) and role in _FINITE:
            raise InputError(f"{what} is {cell}, which never ends; give a number, or empty it")
        if is_blank(cell):
            return None
        if role in MOMENTS and isinstance(cell, date):
            return cell
        hour = isinstance(cell, time) or ":" in str(cell)
        if role in MOMENTS and self.shared.start and hour and not self.said[column].unit:
            raise InputError(f"{what} is {cell}, a time with no day; add the date")
        if role in MOMENTS or role in SPANS:
            if _DOTTED.search(str(self.headings[column])) and re.fullmatch(
                r"\d+[.,]\d+", str(cell)
            ):
                raise InputError(
                    f"{what} is {cell}, in hours and minutes by its heading; write such times as "
                    "1:30, and the heading's unit as hh:mm"
                )
            signed = role in MOMENTS and self.shared.start is not None
            return self.span(cell, what, self.said[column].unit, signed=signed)
        return self.number(cell, what)

    def number(self, cell: Any, what: str, *, signed: bool = False, clock: bool = False) -> Number:
        if not isinstance(cell, str):
            return number(cell, what, signed=signed, clock=clock)
        if cell.isascii() and cell.isdecimal() and len(cell) < 15:
            return int(cell)
        if not cell:
            raise InputError(f"{what} is missing; add it")
        return parse_number(self.numerals.plain(cell, what), what, signed=signed, clock=clock)

    def span(self, cell: Any, what: str, unit: str | None, *, signed: bool = False) -> Number:
        """A length of time in the shop's unit, from one in its own, or else in `unit`."""
        if self.shared.unit is None:
            return self.number(cell, what, signed=signed)
        stopwatch = unit == durations.STOPWATCH
        if (own := durations.elapsed(cell)) is not None:
            seconds: Exact = Fraction(round(own / timedelta(milliseconds=1)), 1000)
            if stopwatch and not seconds % 60:
                seconds = self._as_stopwatch(cell, seconds)
        else:
            usual = {durations.CLOCK: "hour", durations.STOPWATCH: "minute"}.get(str(unit), unit)
            parts = durations.parts_of(cell, stopwatch) if isinstance(cell, str) else ()
            if parts and unit not in _CLOCKS and re.fullmatch(r"([3-9]|\d\d+)\d:\d\d", cell):
                self.shared.say(
                    "A time such as 45:00 is read as hours. Under (mm:ss) it is minutes."
                )
            seconds = sum(
                self._amount(amount, what) * durations.SECONDS[each]
                for amount, each in parts or [(cell, usual or self.shared.usual or "")]
            )
        if seconds < 0 and not signed:
            raise InputError(f"{what} is negative ({cell}); it must be 0 or more")
        return self.representable(Fraction(seconds) / durations.SECONDS[self.shared.unit], what)

    def _as_stopwatch(self, cell: Any, seconds: Exact) -> Exact:
        """A spreadsheet takes a typed 5:30 for hours, and shows 25:30 as 25:30:00."""
        if isinstance(cell, Dial) or seconds >= durations.SECONDS["day"]:
            return Fraction(seconds, 60)
        if seconds >= durations.SECONDS["hour"]:
            self.shared.say("Under (mm:ss), a spreadsheet's time such as 5:30:00 is read as hours.")
        return seconds

    def _amount(self, cell: Any, what: str) -> Exact:
        """With all the digits that a formula leaves."""
        text = self.numerals.plain(cell, what) if isinstance(cell, str) else str(cell)
        if re.fullmatch(r"-?\d{1,9}\.\d{10,30}", text):
            return exact(float(text))
        return exact(self.number(cell, what, signed=True, clock=True))

    def is_representable(self, length: Exact) -> bool:
        return 10**9 * (27 if self.shared.unit else 1) % length.denominator == 0

    def representable(self, length: Exact, what: str) -> Number:
        """A time whose digits never end is rounded: to the second, or a short one more finely."""
        seconds = durations.SECONDS[self.shared.unit] if self.shared.unit else 1
        if not self.is_representable(length):
            steps = seconds if length * seconds >= 60 and self.shared.unit else 1000 * seconds
            length = Fraction(round(length * steps), steps)
            self.shared.say(
                "Times with endless digits are rounded to the second, or short ones finer."
            )
        return number(plain(length), what, signed=True, clock=True)

    def _numeric_cells(self) -> Iterator[str]:
        named = ("job", "operation", "machine", "remark", "predecessors", "successors", "product")
        columns = [column for column, role in enumerate(self.roles) if role not in named]
        return (str(cells[column]) for _, cells in self.rows for column in columns)


class Settled(Table):
    """What a builder gets: the cells of one table, with the meanings of its sheet in a schema."""

    def __init__(self, sheet: Sheet, cells: Table, shared: Shared) -> None:
        super().__init__(cells.grid, cells.header, cells.rows, shared)
        self._cells, self._columns = cells, sheet.columns
        self.kind, self.constants, self.subject = sheet.kind, sheet.constants, sheet.subject
        self.roles = tuple(each.role for each in sheet.columns)
        self.said = tuple(Heading(each.meaning, each.unit, each.pieces) for each in sheet.columns)
        self.headings, self.joins, self.finished = cells.headings, cells.joins, cells.finished
        self.settings, self.used = dict(cells.settings), dict(cells.used)
        self.numerals, self._keys = cells.numerals, cells._keys

    def traits(self, column: int) -> frozenset[Trait]:
        return self._columns[column].traits

    def at(self, line: int) -> str:
        return self._cells.at(line)

    def place(self, row: Row, column: int) -> tuple[Table, int, str]:
        return self._cells.place(row, column)


def settled(schema: Schema, main: Table, shared: Shared) -> Table:
    """The table of jobs with the others beside it, as the schema means them."""
    pairs = zip(schema.sheets, (main, *main.beside), strict=False)
    table, *others = (Settled(sheet, cells, shared) for sheet, cells in pairs)
    table.beside = others
    return table


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) < 9 and cell.casefold() in NO_VALUE


def is_endless(cell: Any) -> bool:
    return isinstance(cell, str) and cell.casefold() in ("inf", "infinity", "∞")


def truth_of(cell: Any) -> bool | None:
    word = durations.folded(cell)
    return True if word in _YES else False if word in _NO else None
