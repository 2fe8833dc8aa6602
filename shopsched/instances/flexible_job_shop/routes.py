"""All of a shop's operations in four arrays, from which a job's own are made when asked for."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from operator import methodcaller
from typing import Any

import numpy as np
from immutabledict import immutabledict
from numpy.typing import NDArray

from shopsched.instances import fields
from shopsched.instances.clock import Clock
from shopsched.instances.errors import InputError
from shopsched.instances.limits import MAX_MAGNITUDE
from shopsched.instances.numbers import Number
from shopsched.instances.packed import numbers_in

Times = Mapping[str, Number]
_VALUES = methodcaller("values")


@dataclass(frozen=True, eq=False)
class Routes:
    """Operations are numbered job by job. An option is one machine of an operation, with its time
    in the user's unit."""

    machines: tuple[str, ...]
    first_operation: NDArray[np.int64]  # of each job, and one past the last
    first_option: NDArray[np.int64]  # of each operation, and one past the last
    machine: NDArray[np.int64]
    time: NDArray[np.float64]

    @classmethod
    def of(cls, routes: Sequence[Sequence[Times]], machines: Iterable[str]) -> "Routes":
        index = {name: position for position, name in enumerate(machines)}
        operations = list(chain.from_iterable(routes))
        return cls(
            tuple(index),
            firsts(np.fromiter(map(len, routes), np.int64)),
            firsts(np.fromiter(map(len, operations), np.int64)),
            np.fromiter(map(index.__getitem__, chain.from_iterable(operations)), np.int64),
            np.fromiter(chain.from_iterable(map(_VALUES, operations)), np.float64),
        )

    def by_job(self) -> list["Route"]:
        lengths = np.diff(self.first_operation).tolist()
        return [Route(self, job, length) for job, length in enumerate(lengths)]

    def decimals(self) -> list[float]:
        """The distinct times that are not whole."""
        return sorted(set(self.time[self.time != np.rint(self.time)].tolist()))


class Route(Sequence[Times]):
    """One job's part of the arrays. It makes its operations anew for each pass."""

    __slots__ = ("_length", "job", "routes")

    def __init__(self, routes: Routes, job: int, length: int) -> None:
        self.routes, self.job, self._length = routes, job, length

    def __reduce__(self) -> tuple[object, ...]:
        return Route, (self.routes, self.job, self._length)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, position: Any) -> Any:
        return tuple(self)[position]

    def __iter__(self) -> Iterator[Times]:
        widths, machines, times = self._columns()
        pairs = zip(machines, times, strict=True)
        return (immutabledict(islice(pairs, width)) for width in widths)

    def is_copy_of(self, other: object) -> bool:
        return isinstance(other, Route) and self._columns() == other._columns()

    def _columns(self) -> tuple[list[int], list[str], list[Number]]:
        routes, begin = self.routes, self.routes.first_operation[self.job]
        first = routes.first_option[begin : begin + self._length + 1]
        own = slice(first[0], first[-1])
        machines = [routes.machines[machine] for machine in routes.machine[own].tolist()]
        return (first[1:] - first[:-1]).tolist(), machines, numbers_in(routes.time[own])


def firsts(counts: NDArray[np.int64]) -> NDArray[np.int64]:
    """Where each list begins in a flat one, and where the last ends."""
    return np.concatenate([[0], np.cumsum(counts)])


def packed(routes: list[Any], machines: Collection[str] | None, clock: Clock) -> Routes | None:
    """Validate all operations at once, if each is a plain mapping of machines to times.

    None leaves them to be validated one by one, which can also say what is wrong.
    """
    if not set(map(type, routes)) <= {list, tuple, Route} or not all(routes):
        return None
    try:
        arrays = _reused(routes, machines) or _gathered(routes, machines)
        return arrays and _with_valid_times(arrays, clock)
    except (InputError, KeyError, OverflowError):
        return None


def _reused(routes: list[Any], machines: Collection[str] | None) -> Routes | None:
    """The arrays that these routes are the whole of."""
    if type(routes[0]) is not Route:
        return None
    arrays = routes[0].routes
    whole = len(routes) + 1 == len(arrays.first_operation) and all(
        type(route) is Route and route.routes is arrays and route.job == job
        for job, route in enumerate(routes)
    )
    return arrays if whole and tuple(machines or ()) == arrays.machines else None


def _gathered(routes: list[Any], machines: Collection[str] | None) -> Routes | None:
    routes = [tuple(route) if type(route) is Route else route for route in routes]
    operations = list(chain.from_iterable(routes))
    if not set(map(type, operations)) <= {dict, immutabledict} or not all(operations):
        return None
    if not set(map(type, chain.from_iterable(map(_VALUES, operations)))) <= {int, float}:
        return None
    if machines is None:
        machines = dict.fromkeys(chain.from_iterable(operations))
        if fields.machine_names(list(machines)) != tuple(machines):
            return None
    return Routes.of(routes, machines)


def _with_valid_times(routes: Routes, clock: Clock) -> Routes | None:
    if not ((routes.time >= 0) & (routes.time < MAX_MAGNITUDE)).all():
        return None
    given = routes.decimals()
    meant = [clock.span(time, "a time") for time in given]
    if meant == given:
        return routes
    time, partial = routes.time.copy(), routes.time != np.rint(routes.time)
    time[partial] = np.array(meant)[np.searchsorted(given, time[partial])]
    return replace(routes, time=time)
