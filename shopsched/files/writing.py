"""An instance to a file, in the layout that its ending names."""

import itertools
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from shopsched.files.cells.grid import Rows, csv_bytes
from shopsched.files.cells.xlsx import Form, xlsx_bytes
from shopsched.files.documents import format_json, instance_document
from shopsched.files.doubts import Hints
from shopsched.files.layout import Layout, Problems
from shopsched.files.output import PathLike, check_output, write_atomically
from shopsched.files.reading import read_content
from shopsched.files.tables.uncertainty import uncertainty_sheet
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, located, notice, quietly, unknown
from shopsched.instances.uncertainty import Uncertainty, uncertainty_in

ENDINGS = (".json", ".csv", ".xlsx", ".fjs", ".txt")


def write_instance(
    instance: Instance, path: PathLike, format: str | None, problems: Problems
) -> None:
    layout = problems[instance.problem].files
    ending = check_output(path, ENDINGS)
    with located(path):
        if format is not None and ending not in (".txt", f".{format}"):
            raise InputError(f"the format {format} goes in a file that ends in .txt")
        if ending == ".json":
            content = format_json(instance_document(instance)).encode()
        elif ending in (".csv", ".xlsx"):
            if ending == ".csv":
                content = csv_bytes(_rows(instance, layout))
            else:
                content = xlsx_bytes(_sheets(instance, layout))
            _verify(instance, content, Path(path), Hints(), problems)
        else:
            format, content = _text(instance, layout, "fjs" if ending == ".fjs" else format)
            hints = Hints(problem=instance.problem, format=format)
            _verify(instance, content, Path(path), hints, problems)
    write_atomically(path, content)


def _sheets(instance: Instance, layout: Layout) -> dict[str, Rows | Form]:
    sheets: dict[str, Rows | Form] = {**(layout.to_sheets(instance) or {})}
    sheets = sheets or {"Instance": _rows(instance, layout), **layout.side_sheets(instance)}
    if (uncertainty := uncertainty_in(instance)) != Uncertainty():
        sheets["Uncertainty"] = uncertainty_sheet(uncertainty)
    return sheets


def _rows(instance: Instance, layout: Layout) -> Iterator[Sequence[object]]:
    if dict(instance.objective) != {instance.terms[0]: 1} or instance.clock.start:
        yield ["# objective", *(f"{term}={weight}" for term, weight in instance.objective.items())]
    yield from layout.to_rows(instance)


def _text(instance: Instance, layout: Layout, format: str | None) -> tuple[str, bytes]:
    writers = {form.name: form.write for form in layout.text_formats if form.write}
    if not writers:
        raise InputError(f"a {instance.problem} has no text format; write JSON, CSV or xlsx")
    format = format or next(iter(writers))
    if format not in writers:
        raise unknown(f"text format of a {instance.problem}:", format, writers)
    lines = (" ".join(f"{Decimal(str(n)):f}" for n in row) for row in writers[format](instance))
    return format, "".join(f"{line}\n" for line in lines).encode()


def _verify(
    instance: Instance, content: bytes, path: Path, hints: Hints, problems: Problems
) -> None:
    mend = "write JSON, which holds everything"
    layout = problems[instance.problem].files
    if path.suffix.lower() == ".csv" and (
        layout.to_sheets(instance) or layout.side_sheets(instance)
    ):
        mend = "write xlsx, which has a sheet for each part, or JSON"
    try:
        with quietly():
            copy = read_content(content, path, hints, problems).replace(name=instance.name)
    except InputError as error:
        raise InputError(f"it would not read back ({error}); {mend}") from None
    if copy == instance:
        return
    documents = [instance_document(each) for each in (instance, copy)]
    if hints.format:
        documents = [_nameless(document) for document in documents]
    if lost := sorted(set(_differences(documents[0], documents[1], "layout"))):
        raise InputError(f"this format would drop or change: {', '.join(lost)}; {mend}")
    if hints.format:
        notice("A text format holds only numbers, so names and the unit are not kept.")


def _nameless(document: dict[str, Any]) -> dict[str, Any]:
    place = {name: number for number, name in enumerate(document.pop("machines", ()))}
    document.pop("unit", None)
    for record in (*document["jobs"], *document.get("stages", ())):
        del record["name"]
        if "operations" in record:
            record["operations"] = [_numbered(each, place) for each in record["operations"]]
    return document


def _numbered(operation: dict[str, Any], place: dict[str, int]) -> dict[str, Any]:
    """In the long form, with its machines by position."""
    long = any(isinstance(value, dict) for value in operation.values())
    operation = operation if long else {"times": operation}
    times = sorted((place[machine], time) for machine, time in operation.get("times", {}).items())
    return operation | {"times": times, "name": None}


def _differences(ours: object, theirs: object, key: str) -> Iterator[str]:
    """The keys under which two documents differ."""
    if isinstance(ours, dict) and isinstance(theirs, dict) and key != "objective":
        for each in ours.keys() | theirs.keys():
            yield from _differences(ours.get(each), theirs.get(each), each)
    elif isinstance(ours, list) and isinstance(theirs, list):
        for pair in itertools.zip_longest(ours, theirs):
            yield from _differences(*pair, key)
    elif ours != theirs:
        yield key
