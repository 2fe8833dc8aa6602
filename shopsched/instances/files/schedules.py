"""Reading schedules."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, located, notice
from shopsched.instances.files.decoding import decode, read_bytes
from shopsched.instances.files.documents import check_format, parse_json
from shopsched.instances.schedule import Schedule


def schedule_for(shop: Instance, source: Any) -> Schedule:
    """A schedule from a file, a result, a result's dictionary, or rows."""
    if isinstance(source, str | os.PathLike):
        with located(source):
            return schedule_for(shop, _content(Path(source)))
    if isinstance(source, Mapping):
        source = _operations(shop, source)
    source = getattr(source, "schedule", source)
    if source is None:
        raise InputError("it holds no schedule")
    if not isinstance(source, Iterable) or isinstance(source, str):
        raise InputError(f"expected a list of operations, not {source!r:.60}")
    return Schedule.from_rows(source)


def details_of(source: Any) -> Mapping[str, Any]:
    """The details of a result, where the source of a schedule is one."""
    if isinstance(source, str | os.PathLike):
        source = _content(Path(source))
    found = (
        source.get("details") if isinstance(source, Mapping) else getattr(source, "details", None)
    )
    return found if isinstance(found, Mapping) else {}


def _content(path: Path) -> Any:
    document = parse_json(decode(read_bytes(path)))
    if isinstance(document, str):
        raise InputError("expected a JSON object with the key operations")
    return document


def _operations(shop: Instance, document: Mapping[str, Any]) -> Any:
    check_format(document)
    if "operations" not in document:
        raise InputError("the key 'operations' is missing; give a result or a list of operations")
    if document.get("problem", shop.problem) != shop.problem:
        raise InputError(f"it is for a {document['problem']}, and the instance is a {shop.problem}")
    if document.get("objective_weights", shop.objective) != shop.objective:
        notice(
            "The schedule was made for another objective. It is judged by the instance's, or "
            "--objective."
        )
    return document["operations"]
