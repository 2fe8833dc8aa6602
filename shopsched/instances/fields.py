"""Validation of the lists, records and names that instances are built from."""

import dataclasses
import numbers
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Sized
from typing import Any, TypeVar

from shopsched.instances.errors import InputError, unknown
from shopsched.instances.limits import MAX_MACHINES, MAX_OPERATIONS, check_count
from shopsched.instances.numbers import Number, number
from shopsched.instances.wording import counted, there_are

T = TypeVar("T")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def name_of(value: object, what: str) -> str:
    """A name: text on one line, without surrounding spaces. A whole number counts as its digits."""
    if type(value) is str and value.isascii() and value.isprintable() and value.strip():
        return value.strip()
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} is {value!r:.60}; it must be text, and not empty")
    if _UNPRINTABLE.search(value.strip()):
        raise InputError(f"{what} {value!r:.60} holds a line break or control character; remove it")
    return unicodedata.normalize("NFC", str(value.strip()))  # an accent can be written two ways


def items_of(value: object, what: str, limit: int = MAX_OPERATIONS) -> list[Any]:
    """A list that is not empty, from any sequence or array."""
    if type(value) is list and 0 < len(value) <= limit:
        return value.copy()
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list, not {value!r:.60}")
    if isinstance(value, Sized):
        check_count(len(value), limit, what)
    items = value.tolist() if hasattr(value, "tolist") else list(value)
    if not items:
        raise InputError(f"there are no {what}; give at least one")
    return items


def keys_of(record: Any) -> dict[str, dataclasses.Field[object]]:
    """A dataclass's fields by their keys in JSON, which has no need of the underscore in from_."""
    return {field.name.rstrip("_"): field for field in dataclasses.fields(record) if field.init}


def record_of(value: object, required: Sequence[str], optional: Sequence[str]) -> dict[str, Any]:
    """The fields of a mapping or dataclass, without those that are None."""
    if type(value) is not dict and dataclasses.is_dataclass(value):
        items = ((key, getattr(value, field.name)) for key, field in keys_of(value).items())
        value = {key: item for key, item in items if item is not None}
    if type(value) is not dict and not isinstance(value, Mapping):
        raise InputError(
            f"expected an object with {', '.join(required or optional)}, not {value!r:.60}"
        )
    for key in value:
        if key not in required and key not in optional:
            raise unknown("key", key, dict.fromkeys([*required, *optional]))
    for key in required:
        if value.get(key) is None:
            raise InputError(f"the key {key!r} is missing; add it")
    return {key: item for key, item in value.items() if item is not None}


def named_records(
    values: object, kind: str, main: str, build: Callable[[str, object], T], prefix: str = "J"
) -> tuple[T, ...]:
    """Build jobs, machines or stages, with `build(name, record)`, and check their names.

    An entry that is no record stands for its `main` field. Missing names are `prefix` and a number.
    """
    built, names = [], []
    for position, value in enumerate(items_of(values, f"{kind}s"), 1):
        is_table = type(value) is dict or isinstance(value, Mapping)
        if not is_table and not dataclasses.is_dataclass(value):
            value, is_table = {main: value}, True
        given = value.get("name") if is_table else getattr(value, "name", None)
        name = (
            f"{prefix}{position}" if given is None else name_of(given, f"{kind} {position}'s name")
        )
        try:
            built.append(build(name, value))
        except InputError as error:
            joint = ", " if str(error).startswith("operation ") else ": "
            raise InputError(f"{kind} {name}{joint}{error}") from None
        names.append(name)
    _check_distinct(names, kind)
    return tuple(built)


def rows_of(values: object, what: str, build: Callable[[object], T]) -> tuple[T, ...]:
    """Build each row of a list that may be empty or None."""
    if values is None or (isinstance(values, list | tuple) and not values):
        return ()
    built: list[T] = []
    for position, value in enumerate(items_of(values, what), 1):
        try:
            built.append(build(value))
        except InputError as error:
            raise InputError(f"{what}, row {position}: {error}") from None
    return tuple(built)


def known_name(value: object, known: Collection[str] | None, kind: str) -> str:
    """A name, which must be among those `known`, if they are."""
    if known is not None and type(value) is str and value in known:
        return value
    name = name_of(value, f"a {kind}'s name")
    if known is not None and name not in known:
        raise unknown(kind, name, known)
    return name


def known_names(values: object, known: Collection[str] | None, kind: str) -> tuple[str, ...]:
    """A list of them, for which one name will do."""
    listed = [values] if isinstance(values, str) else items_of(values, f"{kind}s")
    return tuple(dict.fromkeys(known_name(value, known, kind) for value in listed))


def table_of(value: object, what: str) -> Mapping[object, object]:
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be an object of names and values, not {value!r:.60}")
    return value


def machine_names(values: object) -> tuple[str, ...]:
    names = [
        name_of(value, "a machine's name") for value in items_of(values, "machines", MAX_MACHINES)
    ]
    _check_distinct(names, "machine")
    return tuple(names)


def numbered_machines(count: int) -> list[str]:
    check_count(count, MAX_MACHINES, "machines")
    return [f"M{machine}" for machine in range(1, count + 1)]


def columns_of(times: object, prefix: str) -> tuple[str, ...]:
    """The names of the machines or stages that a job's times are for."""
    if isinstance(times, Mapping):
        return machine_names(list(times))
    count = len(items_of(times, "times", MAX_MACHINES))
    return tuple(f"{prefix}{column}" for column in range(1, count + 1))


def times_of(value: object, columns: Sequence[str], kind: str) -> tuple[Number, ...]:
    """A job's time on each machine or stage, from a row, or from a mapping by name."""
    if isinstance(value, Mapping):
        value = [record_of(value, columns, ())[column] for column in columns]
    row = items_of(value, "times")
    if len(row) != len(columns):
        raise InputError(
            f"{there_are(len(row), 'time')} for {counted(len(columns), kind)}; give one for each"
        )
    return tuple(number(t, f"the time on {name}") for name, t in zip(columns, row, strict=True))


def _check_distinct(names: list[str], kind: str) -> None:
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} {kind}s are named {name!r}; give each its own name")
