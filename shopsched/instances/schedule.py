"""A schedule: one row for each operation, in the user's names and units."""

from abc import ABCMeta
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple, Self

from shopsched.instances.clock import Clock
from shopsched.instances.errors import InputError
from shopsched.instances.fields import name_of
from shopsched.instances.numbers import Number, number, whole

_LABELS = ("name", "start_at", "end_at", "leaves_at")
_COUNTS = ("sublot", "quantity", "route", "line")


class Triangle(NamedTuple):
    """A triangular fuzzy number."""

    low: Number
    likely: Number
    high: Number


class _Row(NamedTuple):
    job: str
    operation: int
    machine: str
    start: Any
    end: Any
    batch: int | None = None


class Operation(_Row):
    """Where and when an operation runs. Operations count from 1 within their job.

    `start` and `end` are numbers, or triangles in a fuzzy job shop. Only batch machines and
    ovens use `batch`. As a tuple it has those six fields; the attributes are set where they apply.
    """

    name: str | None = None  # the planner's label
    start_at: str | None = None  # as ISO text, if the shop has a start
    end_at: str | None = None
    sublot: int | None = None  # which part of a job that is split, from 1
    quantity: int | None = None  # the pieces in that part
    route: int | None = None  # which of its job's routes is run, from 1
    person: str | None = None
    leaves: Number | None = None  # when an operation that blocks gives up its machine
    leaves_at: str | None = None
    line: int | None = None  # which of a flow shop's several lines, from 1

    def having(self, **attributes: object) -> Self:
        """A copy with some of the attributes set."""
        row = tuple.__new__(type(self), self)
        row.__dict__ = vars(self) | {k: v for k, v in attributes.items() if v is not None}
        return row

    def _replace(self, **changes: Any) -> Self:
        """Dates, and when it leaves, are not carried over to other times."""
        stale = ("_at", "leaves") if "start" in changes or "end" in changes else ()
        kept = {k: v for k, v in vars(self).items() if not k.endswith(stale)}
        return super()._replace(**changes).having(**kept)


class Schedule(tuple[Operation, ...], metaclass=ABCMeta):
    """An immutable sequence of operations. A very large one may be kept in arrays, not a tuple."""

    __slots__ = ()

    @classmethod
    def from_rows(cls, rows: Iterable[object], clock: Clock | None = None) -> Self:
        """Build a schedule from mappings or tuples with the fields of `Operation`.

        With the `clock` of a shop that has a start, moments may be dates.
        """
        operations = []
        for position, row in enumerate(rows, 1):
            try:
                operations.append(operation_of(row, clock))
            except InputError as error:
                raise InputError(f"row {position} of the operations: {error}") from None
        return cls(operations)

    def to_rows(self) -> list[dict[str, Any]]:
        """One dictionary for each operation, as in a result file."""
        fields = Operation._fields
        return [
            dict(zip(fields[: 5 if row.batch is None else 6], row, strict=False), **row.__dict__)
            for row in self
        ]


def operation_of(row: object, clock: Clock | None = None) -> Operation:
    """Validate the form of a row. Whether it fits the shop is for the checker to say."""
    if isinstance(row, tuple | list) and len(row) in (5, 6):
        row = dict(zip(Operation._fields, row, strict=False), **getattr(row, "__dict__", {}))
    if not isinstance(row, Mapping):
        raise InputError(f"expected job, operation, machine, start and end, not {row!r:.60}")
    for key in ("job", "machine"):
        if row.get(key) is None:
            raise InputError(f"the {key} is missing; add it")
    operation = Operation(
        name_of(row["job"], "the job"),
        whole(row.get("operation", 1), "the operation"),
        name_of(row["machine"], "the machine"),
        _moment(row, "start", clock),
        _moment(row, "end", clock),
        None if row.get("batch") is None else whole(row["batch"], "the batch"),
    )
    if len(row) <= 6 and row.keys().isdisjoint((*_LABELS, *_COUNTS, "person", "leaves")):
        return operation
    dated = clock is not None and clock.start is not None and row.get("leaves_at") is not None
    return operation.having(
        person=_if_valid(name_of, row.get("person")),
        leaves=_moment(row, "leaves", clock) if dated or row.get("leaves") is not None else None,
        **{key: str(row[key]) for key in _LABELS if row.get(key) is not None},
        **{key: _if_valid(partial(whole, least=1), row.get(key)) for key in _COUNTS},
    )


def _if_valid(validate: Callable[[object, str], object], value: object) -> object:
    """Anything else under its key is the user's own note. The checker misses what a job needs."""
    try:
        return None if value is None else validate(value, "")
    except InputError:
        return None


def _moment(row: Mapping[str, object], key: str, clock: Clock | None) -> Number | Triangle:
    value, what = row.get(key), "the moment it leaves" if key == "leaves" else f"the {key}"
    if isinstance(value, tuple | list) and len(value) == 3 and key != "leaves":
        return Triangle(*(number(part, what, signed=True) for part in value))
    if clock is not None and clock.start is not None:
        given = [clock.moment(v, what) for v in (value, row.get(f"{key}_at")) if v is not None]
        if given and abs(given[0] - given[-1]) * clock.seconds > 1e-3:
            raise InputError(
                f"{what} is {clock.text(given[0])}, and {key}_at is {clock.text(given[1])}; "
                "make them agree, or leave one out"
            )
        value = given[0] if given else None
    if value is None:
        raise InputError(f"{what} is missing; add it")
    return number(value, what, signed=True, clock=True)
