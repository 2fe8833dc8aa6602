"""A schedule: one row for each operation, in the user's names and units."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

from shopsched.instances.errors import InputError
from shopsched.instances.fields import name_of
from shopsched.instances.numbers import Number, number, whole


class Triangle(NamedTuple):
    """A triangular fuzzy number."""

    low: Number
    likely: Number
    high: Number


class Operation(NamedTuple):
    """Where and when an operation runs. Operations count from 1 within their job.

    `start` and `end` are numbers, or triangles in a fuzzy job shop. Only batch machines use
    `batch`.
    """

    job: str
    operation: int
    machine: str
    start: Any
    end: Any
    batch: int | None = None


class Schedule(tuple[Operation, ...]):
    """An immutable sequence of operations."""

    __slots__ = ()

    @classmethod
    def from_rows(cls, rows: Iterable[Any]) -> Self:
        """Build a schedule from mappings or tuples with the fields of `Operation`."""
        operations = []
        for position, row in enumerate(rows, 1):
            try:
                operations.append(operation_of(row))
            except InputError as error:
                raise InputError(f"row {position} of the operations: {error}") from None
        return cls(operations)

    def to_rows(self) -> list[dict[str, Any]]:
        """One dictionary for each operation, as in a result file."""
        fields = Operation._fields
        return [
            dict(zip(fields[: 5 if row.batch is None else 6], row, strict=False)) for row in self
        ]


def operation_of(row: Any) -> Operation:
    """Validate the form of a row. Whether it fits the shop is for the checker to say."""
    if isinstance(row, tuple | list) and len(row) in (5, 6):
        row = dict(zip(Operation._fields, row, strict=False))
    if not isinstance(row, Mapping):
        raise InputError(f"expected job, operation, machine, start and end, not {row!r:.60}")
    for key in ("job", "machine", "start", "end"):
        if row.get(key) is None:
            raise InputError(f"the {key} is missing; add it")
    return Operation(
        name_of(row["job"], "the job"),
        whole(row.get("operation", 1), "the operation"),
        name_of(row["machine"], "the machine"),
        _moment(row["start"], "the start"),
        _moment(row["end"], "the end"),
        None if row.get("batch") is None else whole(row["batch"], "the batch"),
    )


def _moment(value: object, what: str) -> Number | Triangle:
    if isinstance(value, tuple | list) and len(value) == 3:
        return Triangle(*(number(part, what, signed=True) for part in value))
    return number(value, what, signed=True)
