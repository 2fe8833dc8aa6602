"""The built-in instances."""

from functools import cache

from shopsched.problems import PROBLEMS
from shopsched.problems.description import Entry


@cache
def _entries() -> dict[str, Entry]:
    return {entry.name: entry for problem in PROBLEMS.values() for entry in problem.built_in()}


def catalogue() -> dict[str, Entry]:
    """The built-in instances by name. `read` takes any of the names."""
    return dict(_entries())
