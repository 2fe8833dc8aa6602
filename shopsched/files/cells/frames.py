"""Data frames, Parquet and other typed rows as cells, and rows as a frame. No library of frames is
imported unless it is needed."""

import io
import math
import numbers
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Protocol

from shopsched.files.cells.grid import Grid, filled
from shopsched.instances.errors import InputError, notice, unknown
from shopsched.instances.limits import MAX_OPTIONS, check_count

LIBRARIES = ("pandas", "polars")


class Frame(Protocol):
    """Of pandas or polars."""

    @property
    def columns(self) -> Any: ...


def _library_of(value: object) -> str | None:
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(value).__mro__}
    known = {("pandas", "DataFrame"), ("polars", "DataFrame"), ("polars", "LazyFrame")}
    return next((library for library, _ in kinds & {*known, ("pyarrow", "Table")}), None)


def is_frame(value: object) -> bool:
    return _library_of(value) is not None


def frame_grid(frame: Any) -> Grid:
    frame = frame.collect() if type(frame).__name__ == "LazyFrame" else frame
    check_count(math.prod(frame.shape), MAX_OPTIONS, "cells")
    if (library := _library_of(frame)) == "pyarrow":
        headings, columns = frame.column_names, [_listed(each) for each in frame.columns]
    elif library == "polars":
        headings, columns = frame.columns, [_listed(each) for each in frame.get_columns()]
    else:
        index = frame.index
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
        levels = [each for each in levels if each.name is not None or each.dtype.kind not in "iu"]
        levels = [each for each in levels if each.name not in list(frame.columns)]
        headings = [*(level.name or "" for level in levels), *map(_heading, frame.columns)]
        columns = [_listed(each) for each in (*levels, *(each for _, each in frame.items()))]
    return typed_grid(headings, zip(*columns, strict=True))


def _heading(label: object) -> object:
    return label[-1] or label[0] if isinstance(label, tuple) else label


def _listed(column: Any) -> list[Any]:
    """A float of 32 bits stands for its shortest decimal."""
    values = column.to_pylist() if hasattr(column, "to_pylist") else column.to_list()
    if str(column.type if hasattr(column, "to_pylist") else column.dtype).lower() in (
        "float32",
        "float",
    ):
        return [float(f"{each:.7g}") if isinstance(each, float) else each for each in values]
    return values


def typed_grid(headings: Sequence[object], rows: Iterable[Sequence[object]]) -> Grid:
    """Its rows count from 1."""
    zoned = False

    def cell(value: Any) -> Any:
        nonlocal zoned
        if type(value) is str or type(value) is int:
            return value
        zoned = zoned or getattr(value, "tzinfo", None) is not None
        return cell_of(value)

    body = list(filled((line, list(map(cell, row))) for line, row in enumerate(rows, 1)))
    if zoned:
        notice("Time zones are left out: each time is read as the clock on the shop's wall.")
    names = [str(each).strip() for each in headings]
    return Grid([(0, names), *body], named=True)


def cell_of(value: Any) -> Any:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bool) or type(value).__name__ in ("bool", "bool_"):
        return str(value).upper()
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | Decimal):
        if not math.isfinite(value := float(value)):
            return "" if math.isnan(value) else str(value)
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if isinstance(value, datetime):
        return datetime(*value.timetuple()[:6], value.microsecond // 1000 * 1000)
    if isinstance(value, timedelta):
        return timedelta(value.days, value.seconds, value.microseconds)
    if isinstance(value, date | time):
        return value.replace(tzinfo=None) if isinstance(value, time) else value
    if isinstance(value, bytes | memoryview):
        return bytes(value[:200]).decode(errors="replace")
    if isinstance(value, Iterable) and not isinstance(value, str | dict):
        return ", ".join(str(cell_of(each)) for each in value)
    return str(value)


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1") and content.endswith(b"PAR1")


def parquet_grid(content: bytes) -> Grid:
    library = next(filter(find_spec, ("pyarrow", "polars")), None)
    if library is None:
        raise InputError("it is Parquet, which needs pyarrow; pip install 'shopsched[parquet]'")
    try:
        if library == "pyarrow":
            file = import_module("pyarrow.parquet").ParquetFile(io.BytesIO(content))
            check_count(file.metadata.num_rows * file.metadata.num_columns, MAX_OPTIONS, "cells")
            frame = file.read()
            kept = [name for name in frame.column_names if not name.startswith("__index_level_")]
            return frame_grid(frame.select(kept))
        polars = import_module("polars")
        frame = polars.scan_parquet(io.BytesIO(content))
        rows = frame.select(polars.len()).collect().item()
        check_count(rows * len(frame.collect_schema()), MAX_OPTIONS, "cells")
        return frame_grid(frame)
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own
        raise InputError(f"it is not readable Parquet ({error}); write it again") from None


def frame_of(rows: Sequence[Sequence[object]], library: str | None) -> Any:
    """From headings and rows, with the first library that is installed unless one is named."""
    if library not in (None, *LIBRARIES):
        raise unknown("library", library, LIBRARIES)
    wanted = [library] if library else LIBRARIES
    if (found := next(filter(find_spec, wanted), None)) is None:
        raise InputError(f"a frame needs {' or '.join(wanted)}; pip install {wanted[0]}")
    columns = {str(heading): cells for heading, *cells in zip(*rows, strict=True)}
    return import_module(found).DataFrame(
        columns, **({"strict": False} if found == "polars" else {})
    )
