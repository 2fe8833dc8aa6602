"""A mapping's file."""

import os
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from shopsched.files.cells.decoding import decode, read_bytes
from shopsched.files.columns.reshaping import PAIRED, SHAPES
from shopsched.files.columns.schema import SETTINGS_SHAPE
from shopsched.files.columns.sheet_kinds import KINDS
from shopsched.files.doubts import Queries
from shopsched.instances.errors import InputError, located, unknown

_SECTIONS = ("settings", "tables", "shapes", "limits")


def read_mapping(source: object, flags: Collection[str]) -> tuple[dict[str, Any], Queries | None]:
    """Its settings, which are among the `flags`, and its queries if it has any."""
    if isinstance(source, Mapping):
        with located("the mapping"):
            return _parsed(source, flags)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"the mapping is {source!r:.60}; give a TOML file or a dictionary")
    with located(source):
        try:
            return _parsed(tomllib.loads(decode(read_bytes(Path(source)))), flags)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"it is not valid TOML: {error}") from None


def _parsed(
    document: Mapping[str, Any], flags: Collection[str]
) -> tuple[dict[str, Any], Queries | None]:
    for key, section in document.items():
        if key not in _SECTIONS:
            raise unknown("section", key, _SECTIONS)
        if not isinstance(section, Mapping):
            raise InputError(f"{key} must be a section, under [{key}]")
    settings = {str(k).replace("-", "_"): v for k, v in document.get("settings", {}).items()}
    for key, value in settings.items():
        if key not in flags:
            raise unknown("setting", key, flags)
        worded = key in ("problem", "format", "encoding", "decimal", "dates", "unit")
        if isinstance(value, bool) or (worded and not isinstance(value, str)):
            raise InputError(f"the setting {key} is {value!r:.60}; write it as its flag takes it")
    sheets = [
        (_kind(key), query)
        for key, each in document.get("tables", {}).items()
        for query in _texts(key, each)
    ]
    if not sheets:
        return settings, None
    if not any(kind == "routings" for kind, _ in sheets):
        raise InputError("[tables] has no routings; add a query for them")
    shapes = {str(key): _texts(key, each) for key, each in document.get("shapes", {}).items()}
    for shape in (shape for each in shapes.values() for shape in each):
        if shape not in (*SHAPES, SETTINGS_SHAPE) and not shape.startswith(PAIRED):
            raise unknown("shape", shape, (*SHAPES, SETTINGS_SHAPE, f"{PAIRED}TABLE"))
    return settings, Queries(sheets, shapes, **_limits(document.get("limits", {})))


def _kind(key: object) -> str:
    kind = str(key).lower()
    if kind not in (*KINDS, "bom"):
        raise unknown("sheet", key, KINDS)
    return "parts" if kind == "bom" else kind


def _texts(key: object, value: object) -> list[str]:
    texts: list[Any] = value if isinstance(value, list) else [value]
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{key} is {value!r:.60}; it must be text, or a list of texts")
    return texts


def _limits(given: Mapping[str, Any]) -> dict[str, Any]:
    for key, value in given.items():
        if key not in ("seconds", "rows"):
            raise unknown("limit", key, ("seconds", "rows"))
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value <= 10**9:
            raise InputError(f"the limit {key} is {value!r:.60}; it must be a number above 0")
    return {
        key: min(value, 10**6) if key == "seconds" else int(value) for key, value in given.items()
    }
