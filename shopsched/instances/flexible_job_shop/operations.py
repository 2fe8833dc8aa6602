"""An operation, as the user states it."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from immutabledict import immutabledict

from shopsched.instances import fields
from shopsched.instances.base import Document
from shopsched.instances.clock import Clock
from shopsched.instances.errors import InputError
from shopsched.instances.flexible_job_shop.routes import Routes, Times
from shopsched.instances.limits import MAX_MAGNITUDE
from shopsched.instances.numbers import Number, exact, number, whole
from shopsched.instances.wording import counted, there_are

NOTHING: immutabledict = immutabledict()
_TABLES = dict, immutabledict, Mapping  # the last is much the slowest to test for


@dataclass(frozen=True)
class Fixed:
    """Only a row of `fixed_sublots` has a `sublot`."""

    machine: str
    start: Number | None = None
    sublot: int | None = None
    person: str | None = None


@dataclass(frozen=True, eq=False)
class FlexibleOperation(Times):
    """An operation in the long form. Like any other, it maps each machine to its whole time there.

    That is `times` plus the job's quantity times `unit_times`. In `times` a machine may have a time
    for each person who can do it there, and the least of those counts. `after` holds the positions
    of its predecessors, from 1; None stands for the one before.
    """

    times: Mapping[str, Any] = NOTHING
    unit_times: Times = NOTHING
    name: str | None = None
    family: str | None = None
    after: tuple[int, ...] | None = None
    lag: Number = 0
    max_lag: Number | None = None
    needs: Mapping[str, Number] = NOTHING
    pauses: bool = True
    fixed: Fixed | None = None
    fixed_sublots: tuple[Fixed, ...] = ()
    size: Number | None = None
    send_ahead: Number | None = None
    uses: Mapping[str, Number] = NOTHING
    blocks: bool = False
    _quantity: Number = field(default=1, init=False, repr=False)
    is_personal: bool = field(default=False, init=False, repr=False)

    def __post_init__(self) -> None:
        if isinstance(self.times, _TABLES) and any(map(_is_table, self.times.values())):
            object.__setattr__(self, "is_personal", True)

    def time_on(self, machine: str, pieces: Number, person: str | None = None) -> Number:
        """With no person, the least time of any."""
        time = self.times.get(machine, 0)
        if self.is_personal and _is_table(time):
            time = min(time.values()) if person is None else time[person]
        return _total(time, self.unit_times.get(machine, 0), pieces)

    def people_on(self, machine: str) -> Collection[str] | None:
        """Those who have a time of their own there, if any do."""
        time = self.times.get(machine)
        return time.keys() if self.is_personal and time and _is_table(time) else None

    @property
    def all_fixed(self) -> tuple[Fixed, ...]:
        return (self.fixed, *self.fixed_sublots) if self.fixed else self.fixed_sublots

    def fixed_for(self, sublot: int | None) -> Fixed | None:
        for each in self.fixed_sublots:
            if each.sublot == (sublot or 1):
                return each
        return self.fixed

    @property
    def totals(self) -> Times:
        if sums := self.__dict__.get("_sums"):
            return sums
        by_piece = self.unit_times is not NOTHING and self.unit_times
        return self._sums if by_piece or self.is_personal else self.times

    @cached_property
    def _sums(self) -> Times:
        return _whole_times(self)

    def __getitem__(self, machine: str) -> Number:
        return self.totals[machine]

    def __iter__(self) -> Iterator[str]:
        return iter(self.totals)

    def values(self) -> ValuesView[Number]:
        return self.totals.values()

    def __len__(self) -> int:
        return len(self.totals)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, FlexibleOperation):
            return all(getattr(self, key) == getattr(other, key) for key in _LONG_FORM)
        return super().__eq__(other)

    def __hash__(self) -> int:
        return hash(tuple(getattr(self, key) for key in _LONG_FORM))


def _whole_times(operation: FlexibleOperation) -> Times:
    times, each = dict(operation.times.items()), dict(operation.unit_times.items())
    if operation.is_personal:
        return {m: operation.time_on(m, operation._quantity) for m in times | each}
    return {m: _total(times.get(m, 0), each.get(m, 0), operation._quantity) for m in times | each}


def _is_table(value: object) -> bool:
    return type(value) not in (int, float) and isinstance(value, _TABLES)


@lru_cache(maxsize=2**12)
def _ratio(value: Number) -> tuple[int, int]:
    return exact(value).as_integer_ratio()


def _total(time: Number, each: Number, pieces: Number) -> Number:
    """In whole numbers, since fractions would take most of the time that a large shop needs."""
    (a, b), (c, d), (e, f) = _ratio(time), _ratio(each), _ratio(pieces)
    top, bottom = a * d * f + c * e * b, b * d * f
    return top / bottom if top % bottom else top // bottom


_LONG_FORM = tuple(fields.keys_of(FlexibleOperation))


def long_form(**given: object) -> FlexibleOperation:
    """Several times as quick as the constructor, since the other fields stay with the class."""
    operation = object.__new__(FlexibleOperation)
    operation.__dict__.update(given)
    return operation


class Known(NamedTuple):
    """What the shop has declared."""

    machines: Collection[str] | None
    resources: Mapping[str, Number]
    clock: Clock
    materials: Collection[str]
    routes: Routes | None = None  # all operations, if they are valid already


def operation_of(value: object, quantity: Number, known: Known, usual: tuple[int, ...]) -> Times:
    """An `after` that only says what is `usual` is left out, so that equal shops compare equal."""
    long = type(value) is FlexibleOperation or (
        isinstance(value, _TABLES)
        and (
            isinstance(value.get("times"), _TABLES) or isinstance(value.get("unit_times"), _TABLES)
        )
    )
    if not long:
        times = _some_machine(_times(value, known))
        if not any(map(_is_table, times.values())):
            return times
        value = {"times": times}
    record = fields.record_of(value, [], _LONG_FORM)
    times, unit_times = _both_times(record, known)
    stated = dict(_stated(record, [*times, *unit_times], quantity, known))
    if stated.get("after") == usual:
        del stated["after"]
    if unit_times:
        stated["unit_times"] = unit_times
    if any(map(_is_table, times.values())):
        stated["is_personal"] = True
    if not stated:
        return times
    operation = long_form(times=times, _quantity=quantity, **stated)
    if unit_times:
        sums = vars(operation)["_sums"] = _whole_times(operation)
        for machine in unit_times:
            if type(time := sums[machine]) is not int or time >= MAX_MAGNITUDE:
                known.clock.span(time, f"the time on {machine} for the whole quantity")
    return operation


def _stated(
    record: Document, machines: Sequence[str], quantity: Number, known: Known
) -> Iterator[tuple[str, object]]:
    """The fields beside the times that do not hold their defaults."""
    for key, given in record.items():
        value: object
        match key:
            case "times" | "unit_times":
                continue
            case "name" | "family":
                value = fields.name_of(given, f"the {key}")
            case "after":
                value = _positions(given)
            case "lag" | "max_lag":
                value = known.clock.span(given, "the lag" if key == "lag" else key)
            case "needs":
                value = _needs(given, known.resources)
            case "pauses" | "blocks":
                value = _switch(given, key)
            case "fixed":
                value = _fixed(given, machines, known.clock)
            case "fixed_sublots":
                value = fields.rows_of(given, key, lambda row: _fixed(row, machines, known.clock))
            case "size":
                value = number(given, "the size")
            case "send_ahead":
                value = _sent_ahead(given, quantity)
            case "uses":
                value = _uses(given, known.materials)
        if value != getattr(FlexibleOperation, key):
            yield key, value


def _switch(value: object, key: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} is {value!r:.60}; it must be true or false")
    return value


def _sent_ahead(value: object, quantity: Number) -> Number:
    if not 0 < (pieces := number(value, "send_ahead")) < quantity:
        raise InputError(
            f"send_ahead is {pieces}; it must be above 0 and below the job's quantity, {quantity}"
        )
    return pieces


def _uses(value: object, materials: Collection[str]) -> Mapping[str, Number]:
    uses = {
        fields.known_name(name, materials, "material"): number(amount, f"the use of {name}")
        for name, amount in fields.table_of(value, "uses").items()
    }
    return immutabledict({name: amount for name, amount in uses.items() if amount})


def _times(value: object, known: Known) -> Times:
    machines = known.machines
    if type(value) is dict and machines is not None:
        dated = known.clock.unit is not None
        for machine, time in value.items():
            if machine not in machines or not (
                0 <= time < MAX_MAGNITUDE
                if type(time) is int
                else type(time) is float and _stands(time, dated)
            ):
                break
        else:
            return immutabledict(value)
    if not isinstance(value, _TABLES):
        row = fields.items_of(value, "times")
        if machines is not None and len(row) != len(machines):
            raise InputError(
                f"{there_are(len(row), 'time')} for {counted(len(machines), 'machine')}"
            )
        value = dict(zip(machines or fields.numbered_machines(len(row)), row, strict=True))
    times: dict[str, Any] = {}
    for machine, time in value.items():
        if machines is None or machine not in machines:
            machine = fields.known_name(machine, machines, "machine")
        if machine in times:
            raise InputError(f"machine {machine} is given twice; keep one")
        if _is_table(time):
            times[machine] = _by_person(time, machine, known.clock)
        elif _is_time(time):
            times[machine] = known.clock.span(time, f"the time on {machine}")
    return immutabledict(times)


@lru_cache(maxsize=2**16)
def _stands(time: float, clock: bool) -> bool:
    """Whether it is valid just as it is."""
    try:
        return type(valid := number(time, "", clock=clock)) is float and valid == time
    except InputError:
        return False


def _is_time(value: object) -> bool:
    return value is not None and not (isinstance(value, float) and value == math.inf)


def _by_person(table: Mapping[object, object], machine: str, clock: Clock) -> Times:
    times = {
        fields.name_of(name, "a person's name"): clock.span(time, f"{name}'s time on {machine}")
        for name, time in table.items()
        if _is_time(time)
    }
    if not times:
        raise InputError(f"nobody has a time on {machine}; give one, or take the machine out")
    return immutabledict(times)


def _some_machine(times: Times) -> Times:
    if not times:
        raise InputError("no machine can do it; give it a time on at least one")
    return times


def _both_times(record: Document, known: Known) -> tuple[Times, Times]:
    """One of the two may be a number, which holds on all machines of the other."""
    if "unit_times" not in record:
        return _some_machine(_times(record["times"], known)), NOTHING
    given = record.get("times", NOTHING), record["unit_times"]
    if type(given[0]) is type(given[1]) is dict:
        times, unit_times = _times(given[0], known), _times(given[1], known)
        if unit_times and not any(map(_is_table, given[1].values())):
            return times, unit_times
    tables = [_times(each, known) if isinstance(each, _TABLES) else None for each in given]
    machines = _some_machine({m: 0 for table in tables if table for m in table})
    times, unit_times = (
        _times(dict.fromkeys(machines, each), known) if table is None else table
        for each, table in zip(given, tables, strict=True)
    )
    if any(map(_is_table, unit_times.values())):
        raise InputError("unit_times cannot differ by person; give each one's whole time in times")
    return times, unit_times


def _positions(values: object) -> tuple[int, ...]:
    listed = values if isinstance(values, list | tuple) else [values]
    return tuple(sorted({whole(each, "a position in after", 1) for each in listed}))


def _needs(value: object, resources: Mapping[str, Number]) -> Mapping[str, Number]:
    needs = {}
    for key, amount in fields.table_of(value, "needs").items():
        name = fields.known_name(key, resources, "resource")
        needs[name] = number(amount, f"the need of {name}")
        if needs[name] > resources[name]:
            raise InputError(
                f"it needs {needs[name]} of {name}, whose capacity is {resources[name]}; "
                "lower the need or raise the capacity"
            )
    return immutabledict({name: amount for name, amount in needs.items() if amount})


def _fixed(value: object, machines: Sequence[str], clock: Clock) -> Fixed:
    record = fields.record_of(value, ["machine"], ["start", "sublot", "person"])
    machine = fields.name_of(record["machine"], "the fixed machine")
    if machine not in machines:
        raise InputError(f"it is fixed to {machine}, where it has no time; give it one there")
    start = clock.moment(record["start"], "the fixed start") if "start" in record else None
    if start is not None and start < 0:
        raise InputError("its fixed start lies before the shop's; give the shop an earlier start")
    sublot = whole(record["sublot"], "the fixed sublot", 1) if "sublot" in record else None
    person = fields.name_of(record["person"], "the fixed person") if "person" in record else None
    return Fixed(machine, start, sublot, person)
