"""A large schedule in columns, whose rows are made when asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shopsched.instances.numbers import Number
from shopsched.instances.schedule import Operation, Schedule

LEAST_PACKED = 20_000  # rows; a smaller schedule is a tuple


def numbers_in(values: NDArray[np.float64]) -> list[Number]:
    """With the whole ones as integers."""
    wholes = values.astype(np.int64)
    if (wholes == values).all():
        return wholes.tolist()
    return [int(value) if value.is_integer() else value for value in values.tolist()]


@Schedule.register
@dataclass(frozen=True, eq=False, repr=False)
class PackedSchedule(Sequence[Operation]):
    """It counts as a `Schedule`, and equals the one with the same rows."""

    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    job: NDArray[np.int64]
    operation: NDArray[np.int64]
    machine: NDArray[np.int64]
    start: NDArray[np.float64]
    end: NDArray[np.float64]

    from_rows = Schedule.from_rows

    def to_rows(self) -> list[dict[str, Any]]:
        return Records(self)[:]

    def busy_times(self) -> dict[str, float]:
        """How long each machine is held."""
        times = np.bincount(self.machine, self.end - self.start, len(self.machine_names))
        return dict(zip(self.machine_names, times.tolist(), strict=True))

    def outer_rows(self) -> Schedule:
        """Each job's first and last row."""
        changes = np.diff(self.job, prepend=-1, append=-1) != 0
        return self._made(changes[:-1] | changes[1:])

    def _columns(self, chosen: Any) -> tuple[list[Any], ...]:
        return (
            list(map(self.job_names.__getitem__, self.job[chosen].tolist())),
            self.operation[chosen].tolist(),
            list(map(self.machine_names.__getitem__, self.machine[chosen].tolist())),
            numbers_in(self.start[chosen]),
            numbers_in(self.end[chosen]),
        )

    def _made(self, chosen: Any) -> Schedule:
        fields = zip(*self._columns(chosen), repeat(None))
        return Schedule(map(tuple.__new__, repeat(Operation), fields))

    @cached_property
    def _rows(self) -> Schedule:
        return self._made(slice(None))

    def __len__(self) -> int:
        return len(self.job)

    def __iter__(self) -> Iterator[Operation]:
        return iter(self._rows)

    def __getitem__(self, position: Any) -> Any:
        if "_rows" in vars(self):
            return self._rows[position]
        if isinstance(position, slice):
            return tuple(self._made(position))
        return self._made([range(len(self))[position]])[0]

    def __eq__(self, other: object) -> bool:
        return self._rows == other

    def __hash__(self) -> int:
        return hash(self._rows)

    def __add__(self, other: Sequence[Operation]) -> tuple[Operation, ...]:
        return (*self, *other)

    def __radd__(self, other: Sequence[Operation]) -> tuple[Operation, ...]:
        return (*other, *self)

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "_rows"}

    def __repr__(self) -> str:
        return f"<Schedule of {len(self):,} operations>"


class Records(Sequence[dict[str, Any]]):
    """What `to_rows` gives, made a slice at a time."""

    def __init__(self, schedule: PackedSchedule) -> None:
        self._schedule = schedule

    def __len__(self) -> int:
        return len(self._schedule)

    def __getitem__(self, position: Any) -> Any:
        sliced = isinstance(position, slice)
        columns = self._schedule._columns(position if sliced else [position])
        rows = [
            {"job": job, "operation": operation, "machine": machine, "start": start, "end": end}
            for job, operation, machine, start, end in zip(*columns, strict=True)
        ]
        return rows if sliced else rows[0]
