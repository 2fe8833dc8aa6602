"""`read` and `write`: instances of any problem, from and to files, built-in names and JSON."""

import difflib
import os
import re
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from shopsched.files.cells.frames import Frame, is_frame
from shopsched.files.documents import instance_from
from shopsched.files.doubts import ORDERS, Hints, Queries
from shopsched.files.flags import amended, clock_of, parse_columns, parse_flags
from shopsched.files.output import PathLike, check_output, write_atomically
from shopsched.instances.base import Document, Instance, Objective
from shopsched.instances.errors import InputError, located, unknown
from shopsched.instances.uncertainty import with_cv
from shopsched.problems import PROBLEMS
from shopsched.problems.catalogue import catalogue

Source = PathLike | Document | Instance | Frame


def formats() -> list[str]:
    from shopsched.files.reading import formats_of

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
    column: str | Iterable[str] | Mapping[str, str] | None = None,
    dates: str | None = None,
    start: str | date | None = None,
    unit: str | None = None,
    cv: float | str | None = None,
    mapping: PathLike | Document | None = None,
) -> Instance:
    """Read an instance from a file, a folder, a built-in name, a dictionary in the JSON layout, a
    pandas or polars frame, a dictionary of frames by sheet, or a database's URL.

    The problem and the format are found from the content unless they are given. `pick` chooses
    within a file of several instances or sheets, by name or by number from 1. `decimal` is "point"
    or "comma". `column` gives headings their meanings, as a mapping or as "Heading=meaning".
    `dates` is "dmy", "mdy" or "ymd". `unit` is that of times that state none. `objective`, `start`
    and the other arguments replace the instance's own. `mapping` is a TOML file, or its content,
    with any of these arguments and a query for each sheet.
    """
    given = {key: value for key, value in locals().items() if key not in ("source", "mapping")}
    queries = None
    if mapping is not None:
        from shopsched.files.mapping.document import read_mapping

        settings, queries = read_mapping(mapping, given.keys())
        if queries and (column or pick is not None):
            raise InputError(
                "with a mapping's queries, --column and --pick have no say; edit those"
            )
        given |= {key: value for key, value in settings.items() if given[key] is None}
    return _read(source, _hints(queries, **given))


def _hints(queries: Queries | None, **given: Any) -> Hints:
    for what, word, known in (
        ("problem", given["problem"], PROBLEMS),
        ("format", given["format"], formats() if given["format"] else ()),
        ("decimal mark", given["decimal"], ("point", "comma")),
        ("order of a date", given["dates"], ORDERS),
    ):
        if word is not None and word not in known:
            raise unknown(what, word, known)
    lists = ("capacities", "machines", "max_wait", "best", "worst")
    flags = parse_flags(**{key: given.pop(key) for key in lists})
    given["column"] = parse_columns(given["column"])
    return Hints(**given, flags=flags, queries=queries)


def _read(source: Source, hints: Hints) -> Instance:
    problem, objective = hints.problem, hints.objective
    instance = _instance(source, hints)
    if problem not in (None, instance.problem):
        raise InputError(f"{instance.name} is a {instance.problem}, and --problem says {problem}")
    if objective is not None and (isinstance(source, Instance) or not instance.origin):
        instance = PROBLEMS[instance.problem].files.aimed(instance, objective)
    return with_cv(instance, hints.cv)


def _instance(source: Source, hints: Hints) -> Instance:
    if isinstance(source, Instance):
        return amended(source, hints, PROBLEMS)
    if is_frame(source) or (isinstance(source, Mapping) and any(map(is_frame, source.values()))):
        from shopsched.files.reading import read_frames

        return read_frames(source, hints, PROBLEMS)
    if isinstance(source, Mapping):
        built = instance_from(source, None, hints.problem, PROBLEMS, clock_of(hints))
        return amended(built, hints, PROBLEMS)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected an instance, a file or a built-in name, not {source!r:.60}")
    if not os.path.isfile(source) and str(source) in catalogue():  # noqa: PTH113 (never raises)
        return amended(catalogue()[str(source)].load(), hints, PROBLEMS)
    from shopsched.files.reading import read_path, read_url

    with located(source):
        if os.path.exists(source):  # noqa: PTH110 (never raises)
            return read_path(Path(source), hints, PROBLEMS)
        if isinstance(source, str) and re.match(r"[\w+]{2,}://", source):
            return read_url(source, hints, PROBLEMS)
        near = difflib.get_close_matches(str(source), catalogue(), n=1)
        mend = f"did you mean {near[0]!r}?" if near else "`shopsched list` shows the built-in ones"
        raise InputError(f"there is no such file or built-in instance; {mend}")


def write(instance: Instance, path: PathLike, *, format: str | None = None) -> None:
    """Write an instance. `format` names the text format of a .txt file.

    The file is read back first, and refused if it has lost anything. The one exception is names,
    which no text format holds.
    """
    from shopsched.files.writing import write_instance

    write_instance(instance, path, format, PROBLEMS)


def convert(source: Source, out: PathLike, *, to: str | None = None, **flags: Any) -> None:
    """Read an instance with the `flags` of `read`, and write it. `to` names a text format."""
    from shopsched.files.writing import ENDINGS

    check_output(out, ENDINGS, [str(source)] if isinstance(source, str | os.PathLike) else [])
    write(read(source, **flags), out, format=to)


def template(out: PathLike) -> None:
    """Write a small filled workbook, with a note on each heading. Its plan starts next Monday."""
    from shopsched.files.cells.xlsx import xlsx_bytes

    check_output(out, [".xlsx"])
    if Path(out).exists():
        raise InputError(f"{out}: it exists, and may hold your orders; choose another name")
    monday = date.today() + timedelta(days=7 - date.today().weekday())
    forms = (problem.files.template(monday) for problem in PROBLEMS.values())
    write_atomically(out, xlsx_bytes(next(filter(None, forms))))
