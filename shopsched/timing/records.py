"""Arrays of records, which keep the arguments of jitted code few and its compilation short."""

import numpy as np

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
