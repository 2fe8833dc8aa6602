"""What a user can say about a file, and how a reader asks for it."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple, TypeVar

from shopsched.instances.base import Objective
from shopsched.instances.errors import InputError, quietly, unknown
from shopsched.instances.limits import MAX_OPERATIONS
from shopsched.instances.numbers import Number, parse_numbers

Flags = Mapping[str, list[Number | None]]  # such as --capacities 10,25
ORDERS = ("dmy", "mdy", "ymd")  # of a date's parts
TO_MAPPING = (
    ". If the tables mean something else, say what in a file for --mapping; "
    "`shopsched show` with --out FILE.toml begins one"
)
T = TypeVar("T")
_MOST_TRIALS, _MOST_FLAGS = 24, 4


class Queries(NamedTuple):
    """A mapping's account of the tables."""

    sheets: Sequence[tuple[str, str]]  # each of ours, with its SQL
    shapes: Mapping[str, list[str]]
    seconds: float = 20  # for each
    rows: int = MAX_OPERATIONS


@dataclass(frozen=True, kw_only=True)
class Hints:
    problem: str | None = None
    format: str | None = None
    pick: str | int | None = None
    objective: Objective = None
    encoding: str | None = None
    decimal: str | None = None
    column: Mapping[str, str] = field(default_factory=dict)
    dates: str | None = None
    start: str | date | None = None
    unit: str | None = None
    flags: Flags = field(default_factory=dict)
    cv: float | str | None = None
    queries: Queries | None = None
    more: Sequence[Any] = ()  # grids that are read as if the source had them too


class Way(NamedTuple):
    """A flag that might settle a doubt, and what it would do."""

    flag: str
    value: str
    effect: str = ""

    def __str__(self) -> str:
        value = self.value if re.fullmatch(r"[\w,.-]+", self.value) else f'"{self.value}"'
        return f"--{self.flag} {value}"

    def taken(self, hints: Hints) -> Hints:
        change: dict[str, Any] = {self.flag: self.value}
        if self.flag == "column":
            heading, _, meaning = self.value.rpartition("=")
            change = {"column": {**hints.column, heading: meaning}}
        elif not hasattr(hints, self.flag):
            change = {"flags": {**hints.flags, self.flag: parse_numbers(self.value, self.flag)}}
        return replace(hints, **change)


class Doubt(Exception):
    """The file can mean several things. `settled` tries each way before it is suggested.

    `mend` is what can be done to the file itself.
    """

    def __init__(self, cause: str, ways: Iterable[Way], mend: str | None = None) -> None:
        self.cause, self.ways, self.mend = cause, list(ways), mend


def settled(read: Callable[[Hints], T], hints: Hints) -> T:
    try:
        return read(hints)
    except Doubt as raised:
        doubt = raised
    trials, faults = iter(range(_MOST_TRIALS)), list[str]()

    def working(ways: list[Way], given: Hints, depth: int) -> Iterator[str]:
        for way, _ in zip(ways, trials, strict=False):
            try:
                read(way.taken(given))
            except InputError as error:
                faults.append(str(error).removesuffix(TO_MAPPING))
            except Doubt as further:
                faults.append(further.cause)
                more = working(further.ways if depth > 1 else [], way.taken(given), depth - 1)
                if also := next(more, None):
                    yield f"{way} {way.effect}".strip() + f" with {also}"
            else:
                yield f"{way} {way.effect}".strip()

    with quietly():
        sound = list(working(doubt.ways, hints, _MOST_FLAGS))
    mends = [doubt.mend] if doubt.mend else []
    if sound:
        mends.append("use " + ", or ".join(sound))
    rest = f". Beyond that, {faults[-1]}" if faults and not mends else ""
    rest += "" if sound or hints.queries else TO_MAPPING
    raise InputError("; ".join([doubt.cause, *filter(None, [", or ".join(mends)])]) + rest)


def choose(names: list[str], pick: str | int | None, what: str) -> int:
    """The position of what `pick` names, by its name or its number from 1."""
    if pick is None:
        if len(names) == 1:
            return 0
        listed = ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
        raise InputError(
            f"it holds {len(names)} {what} ({listed}); choose with --pick NAME or --pick N"
        )
    lowered = [name.lower() for name in names]
    if str(pick).lower() in lowered:
        return lowered.index(str(pick).lower())
    if str(pick).isdecimal():
        if not 1 <= int(pick) <= len(names):
            raise InputError(f"--pick is {pick}, and its {what} are numbered 1 to {len(names)}")
        return int(pick) - 1
    raise unknown("name for --pick:", pick, names)
