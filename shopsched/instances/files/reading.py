"""`read`: an instance from a file of any layout, a built-in name or a dictionary."""

import difflib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from shopsched.instances.base import Instance, Objective
from shopsched.instances.catalogue import catalogue
from shopsched.instances.errors import InputError, located, unknown
from shopsched.instances.files.decoding import decode, read_bytes
from shopsched.instances.files.documents import instance_from, parse_json
from shopsched.instances.files.output import PathLike
from shopsched.instances.files.text_reading import read_text, text_formats
from shopsched.instances.problems import PROBLEMS

Source = PathLike | Mapping[str, Any] | Instance


def formats() -> list[str]:
    return list(dict.fromkeys(["json", *(layout.name for _, layout in text_formats())]))


def read(
    source: Source,
    *,
    problem: str | None = None,
    format: str | None = None,
    pick: str | int | None = None,
    objective: Objective = None,
    encoding: str | None = None,
) -> Instance:
    """Read an instance from a file, a built-in name, or a dictionary in the JSON layout.

    The problem and the format are found from the content unless they are given. `pick` chooses
    within a file of several instances, by name or by number from 1. `objective` replaces the
    instance's own.
    """
    if problem is not None and problem not in PROBLEMS:
        raise unknown("problem", problem, PROBLEMS)
    if format is not None and format not in formats():
        raise unknown("format", format, formats())
    if isinstance(source, Instance):
        instance = source
    elif isinstance(source, Mapping):
        instance = instance_from(source, None, problem)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"expected an instance, a file or a built-in name, not {source!r:.60}")
    elif not os.path.isfile(source) and str(source) in catalogue():  # noqa: PTH113 (never raises)
        instance = catalogue()[str(source)].load()
    else:
        with located(source):
            instance = _read_file(Path(source), problem, format, pick, encoding)
    if problem not in (None, instance.problem):
        raise InputError(f"{instance.name} is a {instance.problem}, and --problem says {problem}")
    return instance if objective is None else instance.replace(objective=objective)


def _read_file(
    path: Path,
    problem: str | None,
    format: str | None,
    pick: str | int | None,
    encoding: str | None,
) -> Instance:
    if not os.path.exists(path):  # noqa: PTH110 (never raises)
        near = difflib.get_close_matches(str(path), catalogue(), n=1)
        mend = f"did you mean {near[0]!r}?" if near else "`shopsched list` shows the built-in ones"
        raise InputError(f"there is no such file or built-in instance; {mend}")
    text = decode(read_bytes(path), encoding)
    if format == "json" or (format is None and text.lstrip().startswith(("{", "["))):
        return instance_from(parse_json(text), path.stem, problem)
    return read_text(text, path, problem, format, pick)
