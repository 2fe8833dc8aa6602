"""An instance from a file's content, in any layout."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from shopsched.files.archives import unpacked
from shopsched.files.decoding import decode
from shopsched.files.documents import instance_from, parse_json
from shopsched.files.flags import amended
from shopsched.files.layout import Flags, Problems
from shopsched.files.table import tables_in
from shopsched.files.table_reading import read_table
from shopsched.files.text_reading import choose, read_text, text_formats
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, located

_TABLES = ("csv", "tsv", "xlsx")


def formats_of(problems: Problems) -> list[str]:
    texts = (layout.name for _, layout in text_formats(problems))
    return list(dict.fromkeys(["json", *_TABLES, *texts]))


@dataclass(frozen=True)
class Reading:
    """The problems that a file may hold, and what the user has said about it."""

    problems: Problems
    problem: str | None = None
    format: str | None = None
    pick: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    flags: Flags = field(default_factory=dict)


def read_content(content: bytes, path: Path, reading: Reading) -> Instance:
    """`path` gives the instance its name, and its ending can hint at the format."""
    files = unpacked(path.name, content)
    if len(files) == 1:
        ((name, content),) = files.items()
        return _read_file(content, Path(name), reading)
    name = list(files)[choose([Path(name).stem for name in files], reading.pick, "files")]
    with located(name):
        return _read_file(files[name], Path(name), replace(reading, pick=None))


def _read_file(content: bytes, path: Path, reading: Reading) -> Instance:
    problems, problem, format = reading.problems, reading.problem, reading.format
    name = re.sub(r"[\x00-\x1f\ud800-\udfff]", "_", path.stem).strip() or "shop"
    if format in (None, *_TABLES):
        found = tables_in(content, reading.encoding, reading.decimal)
    else:
        found = decode(content, reading.encoding)
    if not isinstance(found, str):
        title = list(found)[choose(list(found), reading.pick, "sheets")]
        if len(found) == 1:
            return read_table(found[title], name, problem, reading.flags, problems)
        with located(f"sheet {title}"):
            return read_table(found[title], title, problem, reading.flags, problems)
    return amended(_read_plain(found, name, path, reading), reading.flags, problems)


def _read_plain(found: str, name: str, path: Path, reading: Reading) -> Instance:
    """JSON, or a benchmark's text."""
    problems, problem, format = reading.problems, reading.problem, reading.format
    looks_like_json = path.suffix.lower() == ".json" and "{" in found
    if format == "json" or (format is None and (looks_like_json or found.lstrip()[0] in "{[")):
        return instance_from(parse_json(found), name, problem, problems)
    try:
        return read_text(
            found, name, path.suffix.lower()[1:], problem, format, reading.pick, problems
        )
    except InputError as error:
        tabular = format in _TABLES or (format is None and path.suffix.lower()[1:] in _TABLES)
        if tabular and "--format" not in str(error).partition("(read as")[0]:
            raise InputError(
                "no row of headings has a column 'job'; add one above the names"
            ) from None
        raise
