"""A schema as a mapping's text."""

import json
import re
from collections.abc import Iterable, Mapping
from datetime import date

from shopsched.files.cells.sql import quoted
from shopsched.files.columns.schema import NAMED, TITLE, Column, Join, Schema, Sheet
from shopsched.files.values.durations import SYMBOLS


def mapping_text(schema: Schema, left_out: Iterable[str], *, headings: bool = False) -> str:
    """With `headings`, each column keeps its own beside its meaning, for what else it says."""
    lines = ["# What the tables mean. Give this file to --mapping, and nothing is guessed.", ""]
    settings = {key: value for key, value in _settings(schema).items() if value not in (None, {})}
    lines += ["[settings]", *(f"{key} = {_value(value)}" for key, value in settings.items()), ""]
    if schema.shapes:
        lines += ["[shapes]", *(f"{_value(k)} = {_value(v)}" for k, v in schema.shapes.items()), ""]
    lines.append("[tables]")
    for kind in dict.fromkeys(sheet.kind for sheet in schema.sheets):
        texts = [_long(_query(s, headings)) for s in schema.sheets if s.kind == kind]
        lines += [f"{kind} = " + (f"[{', '.join(texts)}]" if texts[1:] else texts[0]), ""]
    if not schema.sheets:
        example = 'select A as job, B as operation, C as machine, D as "time (min)" from TABLE'
        lines += [f"# routings = '{example}'", ""]
    lines += (re.sub(r"[\x00-\x1f\x7f]", " ", f"# Left out: {each}") for each in left_out)
    return "\n".join(lines).rstrip() + "\n"


def _settings(schema: Schema) -> dict[str, object]:
    """The queries say what --column did, but for what it ignores and what finds a shape."""
    column = {
        key: value for key, value in schema.stated.items() if schema.shapes or value == "ignore"
    }
    return {"problem": schema.problem, **schema.settings, "column": column}


def _query(sheet: Sheet, headings: bool) -> str:
    def name(column: Column) -> str:
        return f"{quoted(column.table)}." * bool(sheet.joins) + quoted(column.heading)

    columns = (c for c in sheet.columns if c.meaning and c.heading != TITLE)
    items = [f"{name(c)} as {quoted(_alias(c, headings))}" for c in columns]
    items += (f"{quoted(text, chr(39))} as {quoted(key)}" for key, text in sheet.constants.items())
    lines = ["select\n    " + ",\n    ".join(items), f"from {quoted(sheet.table)}"]
    for join in sheet.joins:
        equal = " = " if join.exact else " collate nocase = "
        pairs = " and ".join(name(left) + equal + name(right) for left, right in join.on)
        lines.append(f"left join {_joined(join, sheet)} on {pairs}")
    if sheet.joins:
        tables = [sheet.table, *(join.table for join in sheet.joins if not join.listed)]
        lines.append("order by " + ", ".join(f"{quoted(table)}.rowid" for table in tables))
    return "\n".join(lines)


def _joined(join: Join, sheet: Sheet) -> str:
    table, keys = quoted(join.table), ", ".join(quoted(right.heading) for _, right in join.on)
    if not join.listed:
        return table
    names = [quoted(c.heading) for c in sheet.columns if c.table == join.table and c.meaning]
    lists = ", ".join(f"group_concat({name}, ', ') as {name}" for name in names)
    return f"(select {keys}, {lists} from {table} group by {keys}) as {table}"


def _alias(column: Column, headings: bool) -> str:
    meaning, unit = str(column.meaning), SYMBOLS.get(str(column.unit), column.unit)
    if meaning == "rate":
        meaning += f" (pcs/{unit})" * bool(unit)
    elif meaning == "time_per_piece" and (column.pieces or 1) > 1:
        meaning = f"time ({unit or ''}/{column.pieces})"
    elif column.pieces and meaning not in ("time_per_piece", *NAMED):
        meaning += " (per piece)"
    elif unit and meaning != "hours":
        meaning += f" ({unit})"
    named = headings or column.meaning in (*NAMED, "unit")
    return f"{meaning}: {column.heading}" if named else meaning


def _long(text: str) -> str:
    return (
        _value(text) if re.search(r"'{3}|[\x00-\x09\x0b-\x1f\x7f]", text) else f"'''\n{text}\n'''"
    )


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_value(k)} = {_value(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    value = value.isoformat() if isinstance(value, date) else value
    return json.dumps(value, ensure_ascii=False, default=float).replace("\x7f", "\\u007f")
