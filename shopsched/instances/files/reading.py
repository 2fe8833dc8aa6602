"""`read`: an instance from a file of any layout, a built-in name or a dictionary."""

import difflib
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from shopsched.instances.base import Instance, Objective
from shopsched.instances.catalogue import catalogue
from shopsched.instances.errors import InputError, located, unknown
from shopsched.instances.files.amending import amended, parse_flags
from shopsched.instances.files.decoding import decode, read_bytes
from shopsched.instances.files.documents import instance_from, parse_json
from shopsched.instances.files.output import PathLike
from shopsched.instances.files.table import tables_in
from shopsched.instances.files.table_reading import read_table
from shopsched.instances.files.text_reading import choose, read_text, text_formats
from shopsched.instances.problems import PROBLEMS

Source = PathLike | Mapping[str, Any] | Instance
_TABLES = ("csv", "tsv", "xlsx")


def formats() -> list[str]:
    return list(dict.fromkeys(["json", *_TABLES, *(layout.name for _, layout in text_formats())]))


@dataclass(frozen=True)
class Reading:
    """What the user has said about a file."""

    problem: str | None = None
    format: str | None = None
    pick: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    flags: Mapping[str, list[Any]] = field(default_factory=dict)


def read(
    source: Source,
    *,
    problem: str | None = None,
    format: str | None = None,
    pick: str | int | None = None,
    objective: Objective = None,
    encoding: str | None = None,
    decimal: str | None = None,
    capacities: Any = None,
    machines: Any = None,
    max_wait: Any = None,
    best: Any = None,
    worst: Any = None,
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
        instance = source
    elif isinstance(source, Mapping):
        instance = instance_from(source, None, problem)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"expected an instance, a file or a built-in name, not {source!r:.60}")
    elif not os.path.isfile(source) and str(source) in catalogue():  # noqa: PTH113 (never raises)
        instance = catalogue()[str(source)].load()
    else:
        with located(source):
            reading = Reading(problem, format, pick, encoding, decimal, flags)
            instance = read_content(_content(Path(source)), Path(source), reading)
    instance = amended(instance, flags) if flags else instance
    if problem not in (None, instance.problem):
        raise InputError(f"{instance.name} is a {instance.problem}, and --problem says {problem}")
    return instance if objective is None else instance.replace(objective=objective)


def _content(path: Path) -> bytes:
    if not os.path.exists(path):  # noqa: PTH110 (never raises)
        near = difflib.get_close_matches(str(path), catalogue(), n=1)
        mend = f"did you mean {near[0]!r}?" if near else "`shopsched list` shows the built-in ones"
        raise InputError(f"there is no such file or built-in instance; {mend}")
    return read_bytes(path)


def read_content(content: bytes, path: Path, reading: Reading) -> Instance:
    """`path` gives the instance its name, and its ending can hint at the format."""
    problem, format = reading.problem, reading.format
    name = re.sub(r"[\x00-\x1f\ud800-\udfff]", "_", path.stem).strip() or "shop"
    if format in (None, *_TABLES):
        found = tables_in(content, reading.encoding, reading.decimal)
    else:
        found = decode(content, reading.encoding)
    if not isinstance(found, str):
        title = list(found)[choose(list(found), reading.pick, "sheets")]
        if len(found) == 1:
            return read_table(found[title], name, problem, reading.flags)
        with located(f"sheet {title}"):
            return read_table(found[title], title, problem, reading.flags)
    looks_like_json = path.suffix.lower() == ".json" and "{" in found
    if format == "json" or (format is None and (looks_like_json or found.lstrip()[0] in "{[")):
        return instance_from(parse_json(found), name, problem)
    try:
        return read_text(found, name, path.suffix.lower()[1:], problem, format, reading.pick)
    except InputError as error:
        tabular = format in _TABLES or (format is None and path.suffix.lower()[1:] in _TABLES)
        if tabular and "--format" not in str(error).partition("(read as")[0]:
            raise InputError(
                "no row of headings has a column 'job'; add one above the names"
            ) from None
        raise
