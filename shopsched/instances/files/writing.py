"""`write`: an instance to a file, in the layout that its ending names."""

import itertools
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, located, notice, quietly, unknown
from shopsched.instances.files.documents import format_json, instance_document
from shopsched.instances.files.grid import csv_bytes, xlsx_bytes
from shopsched.instances.files.output import PathLike, check_output, write_atomically
from shopsched.instances.files.reading import Reading, read_content
from shopsched.instances.files.text_reading import text_formats
from shopsched.instances.problems import module_of

ENDINGS = (".json", ".csv", ".xlsx", ".fjs", ".txt")


def write(instance: Instance, path: PathLike, *, format: str | None = None) -> None:
    """Write an instance. `format` names the text format of a .txt file.

    The file is read back first, and refused if it has lost anything. The one exception is names,
    which no text format holds.
    """
    ending = check_output(path, ENDINGS)
    with located(path):
        if format is not None and ending not in (".txt", f".{format}"):
            raise InputError(f"the format {format} goes in a file that ends in .txt")
        if ending == ".json":
            content = format_json(instance_document(instance)).encode()
        elif ending in (".csv", ".xlsx"):
            rows = list(_rows(instance))
            content = csv_bytes(rows) if ending == ".csv" else xlsx_bytes({"Instance": rows})
            _verify(instance, content, Path(path), Reading(), names=True)
        else:
            format, content = _text(instance, "fjs" if ending == ".fjs" else format)
            _verify(instance, content, Path(path), Reading(instance.problem, format), names=False)
    write_atomically(path, content)


def _rows(instance: Instance) -> Iterator[list[Any]]:
    if dict(instance.objective) != {instance.terms[0]: 1}:
        yield ["# objective", *(f"{term}={weight}" for term, weight in instance.objective.items())]
    yield from module_of(instance.problem, "instances", "table").to_rows(instance)


def _text(instance: Instance, format: str | None) -> tuple[str, bytes]:
    writers = {
        layout.name: layout.write for _, layout in text_formats(instance.problem) if layout.write
    }
    if not writers:
        raise InputError(f"a {instance.problem} has no text format; write JSON, CSV or xlsx")
    format = format or next(iter(writers))
    if format not in writers:
        raise unknown(f"text format of a {instance.problem}:", format, writers)
    lines = (" ".join(f"{Decimal(str(n)):f}" for n in row) for row in writers[format](instance))
    return format, "".join(f"{line}\n" for line in lines).encode()


def _verify(instance: Instance, content: bytes, path: Path, reading: Reading, names: bool) -> None:
    mend = "write JSON, which holds everything"
    try:
        with quietly():
            copy = read_content(content, path, reading).replace(name=instance.name)
    except InputError as error:
        raise InputError(f"it would not read back ({error}); {mend}") from None
    if copy == instance:
        return
    documents = [instance_document(each) for each in (instance, copy)]
    if not names:
        documents = [_nameless(document) for document in documents]
    if lost := sorted(set(_differences(documents[0], documents[1], "layout"))):
        raise InputError(f"this format would drop or change: {', '.join(lost)}; {mend}")
    notice("A text format numbers the jobs and machines, so their names are not kept.")


def _nameless(document: dict[str, Any]) -> dict[str, Any]:
    place = {name: number for number, name in enumerate(document.pop("machines", ()))}
    for record in (*document["jobs"], *document.get("stages", ())):
        del record["name"]
        if "operations" in record:
            record["operations"] = [
                sorted((place[machine], time) for machine, time in times.items())
                for times in record["operations"]
            ]
    return document


def _differences(ours: Any, theirs: Any, key: str) -> Iterator[str]:
    """The keys under which two documents differ."""
    if isinstance(ours, dict) and isinstance(theirs, dict) and key != "objective":
        for each in ours.keys() | theirs.keys():
            yield from _differences(ours.get(each), theirs.get(each), each)
    elif isinstance(ours, list) and isinstance(theirs, list):
        for pair in itertools.zip_longest(ours, theirs):
            yield from _differences(*pair, key)
    elif ours != theirs:
        yield key
