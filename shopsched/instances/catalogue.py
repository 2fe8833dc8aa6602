"""The built-in instances."""

import itertools
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib.resources import files
from typing import Any, NamedTuple

from shopsched.instances.base import Instance
from shopsched.instances.files.documents import instance_from, parse_json
from shopsched.instances.generators import generate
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
    ("print-line", "flow-shop", "5 jobs on 3 machines", 39),
    ("burn-in", "batch", "8 jobs in 2 ovens", 54),
    ("steel", "hybrid-flow-shop", "5 heats through 3 stages, with waiting limits", 394),
    ("li-gu-5x5", "fuzzy-job-shop", "Li and Gu's example, with their first windows", 18.5),
    ("li-gu-5x5-b", "fuzzy-job-shop", "The same with their second windows", 19.5),
    ("li-gu-5x5-c", "fuzzy-job-shop", "The same with their third windows", 39.25),
)


_WINDOWS_OPEN = {"li-gu-5x5-b": (400, 350, 350, 300, 300), "li-gu-5x5-c": (450, 400, 350, 300, 350)}


def _load(name: str) -> Instance:
    stored = "li-gu-5x5" if name in _WINDOWS_OPEN else name
    document = parse_json((_FOLDER / f"{stored}.json").read_text("utf-8"))
    for job, opens in zip(document["jobs"], _WINDOWS_OPEN.get(name, ()), strict=False):
        job["window"] = opens, opens + 50
    return instance_from(document | {"name": name}, name, None)


def _generate(name: str, seed: int, jobs: int, machines: int) -> Instance:
    return generate("flow-shop", seed=seed, jobs=jobs, machines=machines).replace(name=name)


def _taillard_sizes() -> Any:
    return parse_json((_FOLDER / "taillard.json").read_text("utf-8"))["sizes"]


def taillard_seeds() -> list[int]:
    return [seed for size in _taillard_sizes() for seed in size["seeds"]]


def _taillard() -> Iterator[Entry]:
    numbers = itertools.count(1)
    for size in _taillard_sizes():
        jobs, machines = size["jobs"], size["machines"]
        for seed, best in zip(size["seeds"], size["best_known"], strict=True):
            name = f"ta{next(numbers):03}"
            summary = f"Taillard's {jobs} jobs on {machines} machines"
            yield Entry(
                name, "flow-shop", summary, best, partial(_generate, name, seed, jobs, machines)
            )


@cache
def _entries() -> dict[str, Entry]:
    entries = [Entry._make([*row, partial(_load, row[0])]) for row in _STORED]
    return {entry.name: entry for entry in (*entries, *_taillard())}


def catalogue() -> dict[str, Entry]:
    """The built-in instances by name. `read` takes any of the names."""
    return dict(_entries())
