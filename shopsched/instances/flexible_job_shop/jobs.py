"""A job, as the user states it."""

import graphlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from shopsched.instances import fields
from shopsched.instances.base import Document
from shopsched.instances.errors import InputError, located, unknown
from shopsched.instances.flexible_job_shop.operations import (
    NOTHING,
    Fixed,
    FlexibleOperation,
    Known,
    long_form,
    operation_of,
)
from shopsched.instances.flexible_job_shop.routes import Route, Times
from shopsched.instances.numbers import Number, number, whole

__all__ = ["NOTHING", "Fixed", "FlexibleJob", "FlexibleOperation"]

NO_FAMILY = "(no family)"  # in an oven, of all that state none
_ORDERS = ("given", "any")


class _Derived:
    """What a job works out when first asked. In slots, so that `vars` gives its fields alone."""

    __slots__ = ("_alternatives", "long_operations")
    _alternatives: tuple["FlexibleJob", ...]
    long_operations: tuple[FlexibleOperation, ...]  # every operation in the long form

    def __getstate__(self) -> object:
        return vars(self)

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __getattr__(self, key: str) -> object:
            if key == "long_operations":
                value = tuple(
                    each if type(each) is FlexibleOperation else long_form(times=each)
                    for each in self.operations
                )
            elif key == "_alternatives":
                value = tuple(replace(self, operations=each, routes=()) for each in self.routes)
            else:
                raise AttributeError(f"'FlexibleJob' object has no attribute {key!r}")
            object.__setattr__(self, key, value)
            return value


@dataclass(frozen=True)
class FlexibleJob(_Derived):
    """Operations, each of which maps the machines that can do it to their times.

    `after` names the jobs that end before it starts. With the `order` "any", its operations run one
    at a time in any order. `sublots` is the most parts that its `quantity` may be split into, or
    their sizes. Of several `routes` one is run; `operations` may then be empty, and becomes
    the first.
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
    routes: tuple[tuple[Times, ...], ...] = ()
    size: Number = 1

    @property
    def alternatives(self) -> tuple["FlexibleJob", ...]:
        """For each route, the job with that route alone."""
        return self._alternatives if self.routes else (self,)

    def on_route(self, route: int | None) -> "FlexibleJob":
        """The job as a row with that `route` means it."""
        return self._alternatives[(route or 1) - 1] if self.routes else self

    @property
    def open_routes(self) -> tuple[int, ...]:
        """Those that may be run, from 1. A fixed start rules out the routes that have none."""
        numbers = range(1, len(self.alternatives) + 1)
        begun = (
            route
            for route, job in zip(numbers, self.alternatives, strict=True)
            if any(pin.start is not None for each in job.long_operations for pin in each.all_fixed)
        )
        return tuple(begun) or tuple(numbers)

    @property
    def route(self) -> Sequence[Times]:
        """Its operations, which can be counted here without being made from the shop's arrays."""
        return self.__dict__["operations"]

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

    def predecessors(self, position: int) -> tuple[int, ...]:
        """Of the operation at a position. Positions count from 1."""
        after = self.long_operations[position - 1].after
        if after is not None:
            return after
        return (position - 1,) if position > 1 and self.order != "any" else ()

    def family_of(self, position: int, *, in_oven: bool = False) -> str:
        each = self.operations[position - 1]
        stated = (type(each) is FlexibleOperation and each.family) or self.family
        return stated or (NO_FAMILY if in_oven else self.name)

    def size_of(self, position: int) -> Number:
        size = self.long_operations[position - 1].size
        return self.size if size is None else size

    def __eq__(self, other: object) -> bool:
        """Two mappings are equal if their times are, so the operations' forms are compared too."""
        if not isinstance(other, FlexibleJob) or _particulars(self) != _particulars(other):
            return False
        return (isinstance(self.route, Route) and self.route.is_copy_of(other.route)) or (
            self.operations == other.operations and _forms(self) == _forms(other)
        )


def _unpacked(job: FlexibleJob) -> tuple[Times, ...]:
    if type(operations := job.__dict__["operations"]) is Route:
        operations = job.__dict__["operations"] = tuple(operations)
    return operations


FlexibleJob.operations = property(  # type: ignore[assignment]
    _unpacked, lambda job, operations: job.__dict__.update(operations=operations)
)


def _forms(job: FlexibleJob) -> list[type]:
    return [type(each) for route in job.routes or (job.operations,) for each in route]


_JOB_KEYS = tuple(fields.keys_of(FlexibleJob))


def _particulars(job: FlexibleJob) -> dict[str, object]:
    return {key: getattr(job, key) for key in _JOB_KEYS if key != "operations"}


def route_in(record: object) -> object:
    """The operations of a job that is not yet validated."""
    if type(record) is FlexibleJob:
        return None if record.routes else record.route
    if type(record) is dict:
        return None if record.get("routes") else record.get("operations")
    return record


def with_route(record: object, route: Route) -> Document:
    rest = _particulars(record) if type(record) is FlexibleJob else record
    return (rest if type(rest) is dict else {}) | {"operations": route}


def job_of(name: str, value: object, known: Known) -> FlexibleJob:
    record, clock = fields.record_of(value, [], _JOB_KEYS), known.clock
    quantity = number(record.get("quantity", 1), "the quantity")
    if not quantity:
        raise InputError("the quantity is 0; give more, or take the job out")
    if (order := record.get("order", "given")) not in _ORDERS:
        raise unknown("order", order, _ORDERS)
    operations: Any = record.get("operations")
    routes = _routes(record, quantity, order, known) if _some(record.get("routes")) else ()
    if routes:
        operations = routes[0]
    elif operations is None:
        raise InputError("the key 'operations' is missing; add it")
    elif type(operations) is not Route or operations.routes is not known.routes:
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
        routes,
        number(record.get("size", 1), "the size"),
    )
    if routes:
        for route, each in enumerate(job.alternatives, 1):
            with located(f"route {route}"):
                _check_links(each)
    elif type(operations) is not Route and FlexibleOperation in map(type, operations):
        _check_links(job)
    return job


def _routes(
    record: Document, quantity: Number, order: str, known: Known
) -> tuple[tuple[Times, ...], ...]:
    stated, routes = fields.items_of(record["routes"], "routes"), []
    if _some(record.get("operations")) and record["operations"] != stated[0]:
        raise InputError("it has both operations and routes; make the operations one of the routes")
    for route, values in enumerate(stated, 1):
        with located(f"route {route}"):
            routes.append(tuple(_operations(values, quantity, order, known)))
    return tuple(routes)


def _operations(values: object, quantity: Number, order: str, known: Known) -> Iterator[Times]:
    for position, each in enumerate(fields.items_of(values, "operations"), 1):
        usual = (position - 1,) if position > 1 and order != "any" else ()
        try:
            yield operation_of(each, quantity, known, usual)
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
    return values is not None and not (isinstance(values, list | tuple) and not values)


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
