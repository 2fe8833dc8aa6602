"""`read` and `write`: instances of any problem, from and to files, built-in names and JSON."""

import difflib
import os
from collections.abc import Mapping
from pathlib import Path

from shopsched.files.decoding import read_bytes
from shopsched.files.documents import instance_from
from shopsched.files.flags import amended, parse_flags
from shopsched.files.output import PathLike
from shopsched.files.reading import Reading, formats_of, read_content
from shopsched.files.writing import write_instance
from shopsched.instances.base import Document, Instance, Objective
from shopsched.instances.errors import InputError, located, unknown
from shopsched.problems import PROBLEMS
from shopsched.problems.catalogue import catalogue

Source = PathLike | Document | Instance


def formats() -> list[str]:
    return formats_of(PROBLEMS)


def read(
    source: Source,
    *,
    problem: str | None = None,
    format: str | None = None,
    pick: str | int | None = None,
    objective: Objective = None,
    encoding: str | None = None,
    decimal: str | None = None,
    capacities: object = None,
    machines: object = None,
    max_wait: object = None,
    best: object = None,
    worst: object = None,
) -> Instance:
    """Read an instance from a file, a built-in name, or a dictionary in the JSON layout.

    The problem and the format are found from the content unless they are given. `pick` chooses
    within a file of several instances or sheets, by name or by number from 1. `decimal` is "point"
    or "comma". `objective` and the arguments after `decimal` replace the instance's own.
    """
    for what, word, known in (
        ("problem", problem, PROBLEMS),
        ("format", format, formats() if format else ()),
        ("decimal mark", decimal, ("point", "comma")),
    ):
        if word is not None and word not in known:
            raise unknown(what, word, known)
    flags = parse_flags(
        capacities=capacities, machines=machines, max_wait=max_wait, best=best, worst=worst
    )
    if isinstance(source, Instance):
        instance = amended(source, flags, PROBLEMS)
    elif isinstance(source, Mapping):
        instance = amended(instance_from(source, None, problem, PROBLEMS), flags, PROBLEMS)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"expected an instance, a file or a built-in name, not {source!r:.60}")
    elif not os.path.isfile(source) and str(source) in catalogue():  # noqa: PTH113 (never raises)
        instance = amended(catalogue()[str(source)].load(), flags, PROBLEMS)
    else:
        with located(source):
            reading = Reading(PROBLEMS, problem, format, pick, encoding, decimal, flags)
            instance = read_content(_content(Path(source)), Path(source), reading)
    if problem not in (None, instance.problem):
        raise InputError(f"{instance.name} is a {instance.problem}, and --problem says {problem}")
    return instance if objective is None else instance.replace(objective=objective)


def _content(path: Path) -> bytes:
    if not os.path.exists(path):  # noqa: PTH110 (never raises)
        near = difflib.get_close_matches(str(path), catalogue(), n=1)
        mend = f"did you mean {near[0]!r}?" if near else "`shopsched list` shows the built-in ones"
        raise InputError(f"there is no such file or built-in instance; {mend}")
    return read_bytes(path)


def write(instance: Instance, path: PathLike, *, format: str | None = None) -> None:
    """Write an instance. `format` names the text format of a .txt file.

    The file is read back first, and refused if it has lost anything. The one exception is names,
    which no text format holds.
    """
    write_instance(instance, path, format, PROBLEMS)
