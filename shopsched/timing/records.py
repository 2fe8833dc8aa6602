"""Arrays of records, which keep the arguments of jitted code few and its compilation short."""

import numpy as np

from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array

NONE = -1


def record_type(whole: str = "", real: str = "", flags: str = "", narrow: str = "") -> np.dtype:
    """Each argument has the names of some fields."""
    kinds = ((real, "f8"), (whole, "i8"), (narrow, "i4"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def records(kind: np.dtype, count: int, **columns: object) -> Array:
    table = np.zeros(count, kind)
    for name, column in columns.items():
        table[name] = column
    return table


def ranges(name: str, owners: Array, count: int) -> dict[str, Array]:
    """The columns that say which items each of `count` owners has, once those are in order."""
    sizes = np.bincount(owners, minlength=count)
    stop = np.cumsum(sizes)
    return {f"first_{name}": stop - sizes, f"stop_{name}": stop}


def spans(first: Array, stop: Array) -> Array:
    """All the ranges' members, range after range."""
    sizes = stop - first
    return np.repeat(stop - np.cumsum(sizes), sizes) + np.arange(sizes.sum())


class Columns:
    """Makes records whose times are in grains, so many to a tick, and are whole or floats."""

    def __init__(self, grain: int, number: type[np.number]) -> None:
        self._grain, self._number = grain, number

    def times(self, ticks: Array) -> Array:
        if self._number is np.float64:
            return np.where(ticks >= NEVER, np.inf, ticks * float(self._grain))
        return ticks if self._grain == 1 else np.where(ticks >= NEVER, NEVER, ticks * self._grain)

    def table(
        self,
        count: int,
        times: dict[str, Array],
        amounts: dict[str, Array] | None = None,
        **others: Array | int,
    ) -> Array:
        """The other columns are flags and indices."""
        wide = {name: self.times(ticks) for name, ticks in times.items()} | (amounts or {})
        narrow = {name: "?" if np.asarray(c).dtype == bool else "i4" for name, c in others.items()}
        fields = [(name, self._number) for name in wide]
        kind = np.dtype([*fields, *sorted(narrow.items(), key=lambda f: f[1] == "?")], align=True)
        return records(kind, count, **wide, **others)
