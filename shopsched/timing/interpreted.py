"""The timetable with nothing compiled: the same steps, on records that are Python's own objects."""

from dataclasses import make_dataclass
from functools import cache
from itertools import starmap
from typing import Any

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.timing.data import ShopData
from shopsched.timing.floor_data import FloorData
from shopsched.timing.state import State
from shopsched.timing.timetable import time_list


class _Table(list):
    """Assigning to a record copies its fields, as it does in an array."""

    def __setitem__(self, at: Any, record: Any) -> None:
        vars(self[at]).update(vars(record))


class _Sparse(dict):
    """Makes a record when it is first read. Of a calendar's stretches most never are."""

    def __init__(self, table: Array) -> None:
        self._table, self._make = table, _record_type(table.dtype.names)

    def __missing__(self, at: int) -> object:
        self[at] = record = self._make(*self._table[at].item())
        return record


@cache
def _record_type(names: tuple[str, ...]) -> Any:
    return make_dataclass("Record", names, eq=False, repr=False)


def _constant(value: Any) -> Any:
    if isinstance(value, FloorData):
        return FloorData._make(map(_constant, value))
    if not hasattr(value, "dtype"):
        return value
    if value.dtype.names is None:
        return value.data  # a view that gives Python's integers, which are quicker than numpy's
    return list(starmap(_record_type(value.dtype.names), value.tolist()))


def _changing(table: Array) -> Any:
    if table.ndim > 1:
        return list(map(_changing, table))
    return _Table(starmap(_record_type(table.dtype.names), table.tolist()))


def time_interpreted(
    data: ShopData, state: State, timing: Array, order: Array, options: Array, retries: int
) -> int:
    """`time_list`, which leaves each operation's option and start in `timing`."""
    fields: Any = (_Sparse(each) if each is data.stretches else _constant(each) for each in data)
    timed = _changing(timing)
    objects = ShopData(*fields), State(*map(_changing, state)), timed
    missed = time_list(*objects, order.tolist(), options.tolist(), retries)
    timing["option"], timing["start"] = np.array([(each.option, each.start) for each in timed]).T
    return missed
