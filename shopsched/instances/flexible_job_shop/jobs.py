"""Jobs and their operations, as the user states them."""

import graphlib
import math
from collections.abc import Collection, Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

from immutabledict import immutabledict

from shopsched.instances import fields
from shopsched.instances.base import Document
from shopsched.instances.clock import Clock
from shopsched.instances.errors import InputError, located, unknown
from shopsched.instances.flexible_job_shop.routes import Route, Routes, Times
from shopsched.instances.limits import MAX_MAGNITUDE
from shopsched.instances.numbers import Number, exact, number, whole

NOTHING: immutabledict = immutabledict()
_ORDERS = ("given", "any")
_TABLES = dict, Mapping  # the first is much the quicker to test for


@dataclass(frozen=True)
class Fixed:
    """Only a row of `fixed_sublots` has a `sublot`."""

    machine: str
    start: Number | None = None
    sublot: int | None = None


@dataclass(frozen=True, eq=False)
class FlexibleOperation(Times):
    """An operation in the long form. Like any other, it maps each machine to its whole time there.

    That is `times` plus the job's quantity times `unit_times`. `after` holds the positions of its
    predecessors, from 1; None stands for the one before.
    """

    times: Times = NOTHING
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
    _quantity: Number = field(default=1, init=False, repr=False)

    def time_on(self, machine: str, pieces: Number) -> Number:
        return _total(self.times.get(machine, 0), self.unit_times.get(machine, 0), pieces)

    @property
    def all_fixed(self) -> tuple[Fixed, ...]:
        return (self.fixed, *self.fixed_sublots) if self.fixed else self.fixed_sublots

    def fixed_for(self, sublot: int | None) -> Fixed | None:
        for each in self.fixed_sublots:
            if each.sublot == (sublot or 1):
                return each
        return self.fixed

    @property
    def _totals(self) -> Times:
        return self._sums if self.unit_times is not NOTHING and self.unit_times else self.times

    @cached_property
    def _sums(self) -> Times:
        return {m: self.time_on(m, self._quantity) for m in {**self.times, **self.unit_times}}

    def __getitem__(self, machine: str) -> Number:
        return self._totals[machine]

    def __iter__(self) -> Iterator[str]:
        return iter(self._totals)

    def values(self) -> ValuesView[Number]:
        return self._totals.values()

    def __len__(self) -> int:
        return len(self._totals)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, FlexibleOperation):
            return all(getattr(self, key) == getattr(other, key) for key in _LONG_FORM)
        return super().__eq__(other)

    def __hash__(self) -> int:
        return hash(tuple(getattr(self, key) for key in _LONG_FORM))


@lru_cache(maxsize=2**12)
def _total(time: Number, each: Number, pieces: Number) -> Number:
    """In whole numbers, since fractions would take most of the time that a large shop needs."""
    (a, b), (c, d), (e, f) = (exact(value).as_integer_ratio() for value in (time, each, pieces))
    top, bottom = a * d * f + c * e * b, b * d * f
    return top / bottom if top % bottom else top // bottom


_LONG_FORM = tuple(fields.keys_of(FlexibleOperation))


def _long(**given: object) -> FlexibleOperation:
    """Several times as quick as the constructor, since the other fields stay with the class."""
    operation = object.__new__(FlexibleOperation)
    operation.__dict__.update(given)
    return operation


@dataclass(frozen=True)
class FlexibleJob:
    """Operations, each of which maps the machines that can do it to their times.

    `after` names the jobs that end before it starts. With the `order` "any", its operations run one
    at a time in any order. `sublots` is the most parts that its `quantity` may be split into, or
    their sizes.
    """

    name: str
    operations: tuple[Times, ...]
    release: Number = 0
    due: Number | None = None
    weight: Number = 1
    deadline: Number | None = None
    family: str | None = None
    after: tuple[str, ...] = ()
    order: str = "given"
    quantity: Number = 1
    sublots: int | tuple[int, ...] = 1

    @property
    def route(self) -> Sequence[Times]:
        """Its operations, which can be counted here without being made from the shop's arrays."""
        return self.__dict__.get("_route") or self.operations

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __getattr__(self, key: str) -> object:
            if key != "operations" or "_route" not in self.__dict__:
                raise AttributeError(f"'FlexibleJob' object has no attribute {key!r}")
            return self.__dict__.setdefault(key, tuple(self._route))

    @property
    def most_parts(self) -> int:
        if self.sublots == 1:
            return 1
        if isinstance(self.sublots, tuple):
            return len(self.sublots)
        return max(1, min(self.sublots, int(self.quantity)))

    @property
    def even_sizes(self) -> tuple[Number, ...]:
        """The sizes that it states, or else its most parts, as equal as can be."""
        if isinstance(self.sublots, tuple) or self.most_parts == 1:
            return self.sublots if isinstance(self.sublots, tuple) else (self.quantity,)
        size, rest = divmod(int(self.quantity), self.most_parts)
        return tuple(size + (part < rest) for part in range(self.most_parts))

    @cached_property
    def long_operations(self) -> tuple[FlexibleOperation, ...]:
        """Every operation in the long form."""
        return tuple(
            each if type(each) is FlexibleOperation else _long(times=each)
            for each in self.operations
        )

    def predecessors(self, position: int) -> tuple[int, ...]:
        """Of the operation at a position. Positions count from 1."""
        after = self.long_operations[position - 1].after
        if after is not None:
            return after
        return (position - 1,) if position > 1 and self.order != "any" else ()

    def family_of(self, position: int) -> str:
        each = self.operations[position - 1]
        return (type(each) is FlexibleOperation and each.family) or self.family or self.name

    def __eq__(self, other: object) -> bool:
        """Two mappings are equal if their times are, so the operations' forms are compared too."""
        if not isinstance(other, FlexibleJob) or _particulars(self) != _particulars(other):
            return False
        return (isinstance(self.route, Route) and self.route.is_copy_of(other.route)) or (
            self.operations == other.operations
            and [*map(type, self.operations)] == [*map(type, other.operations)]
        )


_JOB_KEYS = tuple(fields.keys_of(FlexibleJob))


def _particulars(job: FlexibleJob) -> dict[str, object]:
    return {key: getattr(job, key) for key in _JOB_KEYS if key != "operations"}


def route_in(record: object) -> object:
    """The operations of a job that is not yet validated."""
    if type(record) is FlexibleJob:
        return record.route
    return record.get("operations") if type(record) is dict else record


def with_route(record: object, route: Route) -> Document:
    rest = _particulars(record) if type(record) is FlexibleJob else record
    return (rest if type(rest) is dict else {}) | {"operations": route}


class Known(NamedTuple):
    """What the shop has declared."""

    machines: Collection[str] | None
    resources: Mapping[str, Number]
    clock: Clock
    routes: Routes | None = None  # all operations, if they are valid already


def job_of(name: str, value: object, known: Known) -> FlexibleJob:
    record, clock = fields.record_of(value, ["operations"], _JOB_KEYS), known.clock
    quantity = number(record.get("quantity", 1), "the quantity")
    if not quantity:
        raise InputError("the quantity is 0; give more, or take the job out")
    if (order := record.get("order", "given")) not in _ORDERS:
        raise unknown("order", order, _ORDERS)
    operations = record["operations"]
    if type(operations) is not Route or operations.routes is not known.routes:
        operations = tuple(_operations(operations, quantity, order, known))

    def closing(key: str, what: str) -> Number | None:
        return clock.moment(record[key], what, closing=True) if key in record else None

    job = FlexibleJob(
        name,
        operations,
        max(0, clock.moment(record.get("release", 0), "the release")),
        closing("due", "the due date"),
        number(record.get("weight", 1), "the weight"),
        closing("deadline", "the deadline"),
        fields.name_of(record["family"], "the family") if "family" in record else None,
        fields.known_names(record["after"], None, "job") if _some(record.get("after")) else (),
        order,
        quantity,
        _sublots(record.get("sublots", 1), quantity),
    )
    if type(operations) is Route:
        job.__dict__["_route"] = job.__dict__.pop("operations")
    elif FlexibleOperation in map(type, operations):
        _check_links(job)
    return job


def _operations(values: object, quantity: Number, order: str, known: Known) -> Iterator[Times]:
    for position, each in enumerate(fields.items_of(values, "operations"), 1):
        usual = (position - 1,) if position > 1 and order != "any" else ()
        try:
            yield _operation(each, quantity, known, usual)
        except InputError as error:
            raise InputError(f"operation {position}: {error}") from None


def _sublots(value: object, quantity: Number) -> int | tuple[int, ...]:
    if isinstance(value, list | tuple):
        sizes = tuple(whole(size, "a size in sublots", 1) for size in value)
        if sum(sizes) != quantity:
            raise InputError(f"its sublots add up to {sum(sizes)}, and its quantity is {quantity}")
        return sizes
    most = whole(value, "sublots", 1)
    if most > 1 and not isinstance(quantity, int):
        raise InputError(f"its quantity {quantity} is not whole, so it cannot have sublots")
    return most


def _some(values: object) -> bool:
    return values not in (None, (), [])


def _operation(value: object, quantity: Number, known: Known, usual: tuple[int, ...]) -> Times:
    """An `after` that only says what is `usual` is left out, so that equal shops compare equal."""
    long = type(value) is FlexibleOperation or (
        isinstance(value, _TABLES)
        and (
            isinstance(value.get("times"), _TABLES) or isinstance(value.get("unit_times"), _TABLES)
        )
    )
    if not long:
        return _some_machine(_times(value, known))
    record, clock = fields.record_of(value, [], _LONG_FORM), known.clock
    if record.keys() == {"times", "needs"}:  # the commonest case, without the others' cost
        times = _some_machine(_times(record["times"], known))
        needs = _needs(record["needs"], known.resources)
        return _long(times=times, needs=needs, _quantity=quantity) if needs else times
    times, unit_times = _both_times(record, known)
    if not isinstance(pauses := record.get("pauses", True), bool):
        raise InputError(f"pauses is {pauses!r:.60}; it must be true or false")
    after = _positions(record["after"]) if "after" in record else usual
    operation = FlexibleOperation(
        times,
        unit_times,
        fields.name_of(record["name"], "the name") if "name" in record else None,
        fields.name_of(record["family"], "the family") if "family" in record else None,
        None if after == usual else after,
        clock.span(record.get("lag", 0), "the lag"),
        clock.span(record["max_lag"], "max_lag") if "max_lag" in record else None,
        _needs(record["needs"], known.resources) if "needs" in record else NOTHING,
        pauses,
        _fixed(record["fixed"], [*times, *unit_times], clock) if "fixed" in record else None,
        fields.rows_of(
            record.get("fixed_sublots"),
            "fixed_sublots",
            lambda row: _fixed(row, [*times, *unit_times], clock),
        ),
    )
    object.__setattr__(operation, "_quantity", quantity)
    for machine in unit_times:
        clock.span(operation[machine], f"the time on {machine} for the whole quantity")
    said = unit_times or operation.name or operation.family or operation.needs
    return operation if said or operation != FlexibleOperation(times) else times


def _times(value: object, known: Known) -> Times:
    machines = known.machines
    if type(value) is dict and machines is not None:
        for machine, time in value.items():
            if type(time) is not int or not 0 <= time < MAX_MAGNITUDE or machine not in machines:
                break
        else:
            return immutabledict(value)
    if not isinstance(value, _TABLES):
        row = fields.items_of(value, "times")
        if machines is not None and len(row) != len(machines):
            raise InputError(f"there are {len(row)} times for {len(machines)} machines")
        value = dict(zip(machines or fields.numbered_machines(len(row)), row, strict=True))
    times: dict[str, Number] = {}
    for machine, time in value.items():
        if machines is None or machine not in machines:
            machine = fields.known_name(machine, machines, "machine")
        if machine in times:
            raise InputError(f"machine {machine} is given twice; keep one")
        if time is not None and not (isinstance(time, float) and time == math.inf):
            times[machine] = known.clock.span(time, f"the time on {machine}")
    return immutabledict(times)


def _some_machine(times: Times) -> Times:
    if not times:
        raise InputError("no machine can do it; give it a time on at least one")
    return times


def _both_times(record: Document, known: Known) -> tuple[Times, Times]:
    """One of the two may be a number, which holds on all machines of the other."""
    if "unit_times" not in record:
        return _some_machine(_times(record["times"], known)), NOTHING
    given = [record.get(key, NOTHING) for key in ("times", "unit_times")]
    tables = [_times(each, known) if isinstance(each, _TABLES) else None for each in given]
    machines = _some_machine({m: 0 for table in tables if table for m in table})
    times, unit_times = (
        _times(dict.fromkeys(machines, each), known) if table is None else table
        for each, table in zip(given, tables, strict=True)
    )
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
    record = fields.record_of(value, ["machine"], ["start", "sublot"])
    machine = fields.name_of(record["machine"], "the fixed machine")
    if machine not in machines:
        raise InputError(f"it is fixed to {machine}, where it has no time; give it one there")
    start = clock.moment(record["start"], "the fixed start") if "start" in record else None
    if start is not None and start < 0:
        raise InputError("its fixed start lies before the shop's; give the shop an earlier start")
    sublot = whole(record["sublot"], "the fixed sublot", 1) if "sublot" in record else None
    return Fixed(machine, start, sublot)


def _check_fixed(job: FlexibleJob, operation: FlexibleOperation) -> None:
    fixed, parts = operation.fixed, [each.sublot or 0 for each in operation.fixed_sublots]
    one_part = fixed and (fixed.sublot or (job.most_parts > 1 and fixed.start is not None))
    if one_part or (parts and not isinstance(job.sublots, tuple)):
        raise InputError(
            "to fix one part of a job that is split, give the job's sublots as a list of sizes, "
            "and the operation a row of fixed_sublots"
        )
    if len(set(parts) & set(range(1, job.most_parts + 1))) < len(parts):
        raise InputError(
            f"each row of fixed_sublots needs its own sublot, from 1 to {job.most_parts}"
        )


def _check_links(job: FlexibleJob) -> None:
    count = len(job.operations)
    long = [(k, o) for k, o in enumerate(job.operations, 1) if type(o) is FlexibleOperation]
    for position, operation in long:
        if job.order == "any" and (
            operation.after or operation.lag or operation.max_lag is not None
        ):
            raise InputError(
                f"operation {position}: with the order any it has no predecessors, so it takes no "
                "after, lag or max_lag; take those out, or the order"
            )
        if operation.all_fixed:
            with located(f"operation {position}"):
                _check_fixed(job, operation)
        if operation.after and operation.after[-1] > count:
            raise InputError(
                f"operation {position}: it comes after operation {operation.after[-1]}, and the "
                f"job has {count}; give positions from 1"
            )
    if any(operation.after for _, operation in long):
        links = {str(k): [*map(str, job.predecessors(k))] for k in range(1, count + 1)}
        check_acyclic(links, "operations")


def check_acyclic(after: Mapping[str, Sequence[str]], what: str) -> None:
    try:
        graphlib.TopologicalSorter(after).prepare()
    except graphlib.CycleError as error:
        ring = " after ".join(reversed(error.args[1]))
        raise InputError(f"{what} wait for each other in a cycle ({ring}); break it") from None
