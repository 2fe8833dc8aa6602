"""Our JSON files."""

import contextlib
import dataclasses
import inspect
import io
import json
from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from shopsched.files.layout import Problems
from shopsched.instances.base import Document, Instance
from shopsched.instances.clock import iso
from shopsched.instances.errors import InputError, unknown
from shopsched.instances.fields import keys_of, record_of
from shopsched.instances.packed import Records

FORMAT = 1
_LONG_TEXT, _MANY_ROWS = 200_000, 10_000  # from which on msgspec reads and writes


def parse_json(text: str, *, exact: bool = True) -> Any:
    if len(text) >= _LONG_TEXT and (document := _parsed_quickly(text, exact)) is not None:
        return document
    try:
        return json.loads(text, parse_float=_float if exact else float, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError, ArithmeticError):
        raise InputError("its JSON is nested too deeply or holds an enormous number") from None


def _parsed_quickly(text: str, exact: bool) -> Any:
    """None if anything is amiss. Where a key stands twice, a colon is lost in writing it back."""
    import msgspec

    try:
        document = msgspec.json.Decoder(float_hook=_float if exact else float).decode(text)
        colons = msgspec.json.encode(document).count(b":")
    except (msgspec.MsgspecError, RecursionError, ValueError, ArithmeticError):
        return None
    return document if colons == text.count(":") and "\\u003" not in text else None


@lru_cache(maxsize=2**16)
def _float(text: str) -> float | Decimal:
    """A float where that loses nothing, so that digits that it cannot hold are refused later."""
    nearest = float(text)
    return nearest if repr(nearest) == text else Decimal(text)


def _object(pairs: list[tuple[str, object]]) -> Document:
    document = dict(pairs)
    if len(document) < len(pairs):
        keys = [key for key, _ in pairs]
        twice = next(key for key in document if keys.count(key) > 1)
        raise InputError(f"the key {twice!r} stands twice in one object; keep one")
    return document


def check_format(document: Document) -> None:
    version = document.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"its format is {version!r}; it must be a whole number, such as {FORMAT}")
    if version > FORMAT:
        raise InputError(f"its format is {version}, and this shopsched reads {FORMAT}; upgrade it")


def instance_from(
    document: object,
    name: str | None,
    problem: str | None,
    problems: Problems,
    given: Document | None = None,
) -> Instance:
    """What is `given` takes the place of the document's keys, where the problem has them."""
    if not isinstance(document, Mapping):
        raise InputError("expected a JSON object with the keys problem and jobs")
    check_format(document)
    if "operations" in document and "jobs" not in document:
        raise InputError("it is a schedule, not an instance; give the instance first")
    stated = document.get("problem", problem)
    if stated is None:
        raise InputError(f"the key 'problem' is missing; add one of {', '.join(problems)}")
    if not isinstance(stated, str) or stated not in problems:
        raise unknown("problem", stated, problems)
    kind = problems[stated].files.kind
    if problem not in (None, stated):
        raise InputError(f"it states the problem {stated}, and --problem says {problem}")
    keys = list(keys_of(kind))
    parameters = inspect.signature(kind).parameters.values()
    required = [each.name for each in parameters if each.default is each.empty]
    record = record_of(document, required, [*keys, "format", "problem"]) | dict(given or {})
    return kind(**{"name": name} | {key: record[key] for key in keys if key in record})


def instance_document(instance: Instance) -> dict[str, Any]:
    document = {"format": FORMAT, "problem": instance.problem} | _plain(instance)
    document["jobs"] = document.pop("jobs")
    return document


def _plain(value: object) -> Any:
    """JSON's own types, without the fields that hold their defaults."""
    if dataclasses.is_dataclass(value):
        items = ((key, getattr(value, f.name), f.default) for key, f in keys_of(value).items())
        record = {key: _plain(item) for key, item, default in items if item != default}
        if "routes" in record:  # the first of which they are
            del record["operations"]
        return record
    if isinstance(value, Mapping):
        return {key: item if type(item) is int else _plain(item) for key, item in value.items()}
    if isinstance(value, datetime):
        return iso(value)
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def format_json(document: Document) -> str:
    """JSON with a line for each key, and for each object of a list."""
    return "".join(json_pieces(document))


def json_bytes(document: Document) -> bytes:
    """The same, with no second copy of a long text in memory."""
    content = io.BytesIO()
    content.writelines(piece.encode() for piece in json_pieces(document))
    return content.getvalue()


def json_pieces(document: Document) -> Iterator[str]:
    yield "{"
    for position, (key, value) in enumerate(document.items()):
        yield f"{',' if position else ''}\n  {_dumps(key)}: "
        if isinstance(value, list | Records) and value and isinstance(value[0], Mapping):
            for first in range(0, len(value), _MANY_ROWS):
                yield ",\n    " if first else "[\n    "
                yield _lines(value[first : first + _MANY_ROWS])
            yield "\n  ]"
        else:
            yield _dumps(value)
    yield "\n}\n"


_dumps = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def _lines(rows: list[object]) -> str:
    if len(rows) == _MANY_ROWS:
        import msgspec

        with contextlib.suppress(TypeError):  # it takes no subclass of float or str
            lines = msgspec.json.Encoder().encode_lines(rows).splitlines()
            return b",\n    ".join([msgspec.json.format(row, indent=0) for row in lines]).decode()
    return ",\n    ".join(map(_dumps, rows))
