"""The built-in instances."""

from collections.abc import Callable
from functools import cache, partial
from importlib.resources import files
from typing import Any, NamedTuple

from shopsched.instances.base import Instance
from shopsched.instances.files.documents import instance_from, parse_json
from shopsched.instances.numbers import Number

_FOLDER = files("shopsched.instances") / "built_in"


class Entry(NamedTuple):
    """A built-in instance. Its best-known objective is for reports, and never reaches a solver."""

    name: str
    problem: str
    summary: str
    best_known: Number | None
    load: Callable[[], Instance]


_STORED: tuple[tuple[Any, ...], ...] = (
    ("brackets", "flexible-job-shop", "3 jobs on 3 machines, with releases and due dates", 11),
    ("workshop", "flexible-job-shop", "15 jobs on 8 machines, 120 operations", None),
)


def _load(name: str) -> Instance:
    return instance_from(parse_json((_FOLDER / f"{name}.json").read_text("utf-8")), name, None)


@cache
def _entries() -> dict[str, Entry]:
    entries = [Entry._make([*row, partial(_load, row[0])]) for row in _STORED]
    return {entry.name: entry for entry in entries}


def catalogue() -> dict[str, Entry]:
    """The built-in instances by name. `read` takes any of the names."""
    return dict(_entries())
