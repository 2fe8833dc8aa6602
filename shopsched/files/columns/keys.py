"""The columns that join two tables, by their values and their headings; and the join."""

import re
from collections import defaultdict
from typing import Any

from shopsched.files.cells.grid import Row
from shopsched.files.columns.cleaning import tidy
from shopsched.files.columns.draft import Draft
from shopsched.files.columns.headings import heading_of
from shopsched.files.columns.phrases import subject_of, words_of
from shopsched.files.columns.schema import JOBS, PLACES, Column, Join
from shopsched.files.columns.table import Line, is_blank
from shopsched.files.values.names import list_of, loose_key
from shopsched.instances.limits import MAX_OPTIONS, check_count

Pairs = list[tuple[int, int]]  # a column of the left table, and one of the right
STEPS = ("operation", "task", "position", "operation_id")
_KEYS = (None, "remark", "type", "route", "status", "join", "alias", *JOBS, *PLACES, *STEPS)
_ALIKE = {"order": "job", "lot": "job", "task": "operation", "centre": "machine"}
_ALIKE |= {"resource": "machine"}


def _subject(table: Draft, column: int) -> str:
    """A bare id or name is about what its table's title says."""
    _, part, own = table.part_of(column)
    words = subject_of(part.headings[own]) or words_of(part.grid.title)
    return re.sub(r"(?<=[a-z]{2})(?<!s)s$", "", re.sub(r"ies$", "y", words))


def _likeness(one: str, other: str) -> int:
    if not one or not other:
        return 0
    if one.replace(" ", "") == other.replace(" ", ""):
        return 2
    meanings = [heading_of(each).meaning for each in (one, other)]
    first, second = (_ALIKE.get(str(meaning), meaning) for meaning in meanings)
    alike = first == second and first in ("job", "operation", "machine", "product")
    return int(alike or one.endswith(f" {other}") or other.endswith(f" {one}"))


def is_unique(table: Draft, columns: list[int]) -> bool:
    if len(columns) == 1:
        count = len(table.keys(columns[0]))
        return count == len(table.rows) or count == sum(c[columns[0]] != "" for _, c in table.rows)
    return len({tuple(cells[c] for c in columns) for _, cells in table.rows}) == len(table.rows)


def strength(left: Draft, a: int, right: Draft, b: int) -> tuple[int, bool, float] | None:
    """How well two columns match, if they do. Small numbers match by chance, so only under like
    headings."""
    ours, theirs = left.keys(a), right.keys(b)
    if not (common := ours & theirs):
        return None
    share = len(common) / min(len(ours), len(theirs))
    likeness = _likeness(_subject(left, a), _subject(right, b))
    telling = any(not re.fullmatch(r"\d{1,3}([.,]\d+)?|yes|no|[yn]|true|false", k) for k in common)
    if share < (0.5 if likeness else 0.8) or not (likeness or telling):
        return None
    unique = is_unique(right, [b]) or is_unique(left, [a])
    overlap = len(common) / (len(ours) + len(theirs) - len(common))
    return (likeness, unique, overlap) if likeness or unique else None


def keys_between(left: Draft, right: Draft, among: list[int] | None = None) -> Pairs:
    """The best pair, with more where one does not tell the rows apart or the headings agree."""
    found = sorted(
        (
            (rank, -a, -b)
            for a in (left.having(*_KEYS) if among is None else among)
            for b in right.having(*_KEYS)
            if _may_join(left, a) and _may_join(right, b)
            if (rank := strength(left, a, right, b))
        ),
        reverse=True,
    )
    pairs: Pairs = []
    for (likeness, _, _), a, b in ((rank, -a, -b) for rank, a, b in found):
        ours, theirs = [a for a, _ in pairs], [b for _, b in pairs]
        if pairs and (not likeness or a in ours or b in theirs or is_unique(right, theirs)):
            continue
        named = subject_of(left.headings[a]) and left.roles[a] not in (None, "remark", "type")
        if not pairs or (likeness == 2 and named) or not is_unique(left, ours):
            pairs.append((a, b))
    return pairs


def _may_join(table: Draft, column: int) -> bool:
    heading = words_of(table.headings[column])
    if table.roles[column] == "status":
        return subject_of(heading) != heading  # a code, which another table spells out
    return not re.search("note|comment|remark|cost|price", heading)


def join(left: Draft, right: Draft, pairs: Pairs, *, listed: bool = False) -> list[Row]:
    """Give the left table the right one's columns, and a row for each match. Returns its rows that
    have none."""
    for table in left, right:
        tidy(table)
    left.settings = right.settings | left.settings
    ours, theirs = ([pair[side] for pair in pairs] for side in (0, 1))
    matches: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for key, row in zip(_keys(right, theirs), right.rows, strict=True):
        matches[key].append(row)
    matches.pop(("",) * len(pairs), None)
    if listed:
        matches = {key: [_listed(rows, theirs)] for key, rows in matches.items()}
    keys, blank = _keys(left, ours), [(0, [""] * len(right.headings))]
    check_count(sum(len(matches.get(key, blank)) for key in keys), MAX_OPTIONS, "joined rows")
    rows, unmatched, exact = list[Row](), list[Row](), True
    for key, (line, cells) in zip(keys, left.rows, strict=True):
        for other, more in matches.get(key, blank):
            both = Line(line)
            both.others = (*getattr(line, "others", ()), other)
            rows.append((both, cells + more))
        if not other:
            unmatched.append(rows[-1])
        elif exact:
            exact = all(str(cells[a]) == str(more[b]) for a, b in pairs)
    on = tuple((_column(left, a), _column(right, b)) for a, b in pairs)
    _add_columns(left, right, pairs, Join(right.title, on, listed, exact))
    left.with_rows(rows)
    return unmatched


def _keys(table: Draft, columns: list[int]) -> list[tuple[str, ...]]:
    own = [[cells[column] for _, cells in table.rows] for column in columns]
    known = {cell: "" if is_blank(cell) else loose_key(cell) for each in own for cell in set(each)}
    return list(zip(*(map(known.__getitem__, each) for each in own), strict=True))


def _listed(rows: list[Row], keys: list[int]) -> Row:
    columns = zip(*(cells for _, cells in rows), strict=True)
    cells: list[Any] = [
        each[0] if at in keys else list_of(str(cell) for cell in each if cell != "")
        for at, each in enumerate(columns)
    ]
    return rows[0][0], cells


def _column(table: Draft, column: int) -> Column:
    _, part, own = table.part_of(column)
    return Column(part.title, part.names[own])


def _add_columns(left: Draft, right: Draft, pairs: Pairs, how: Join) -> None:
    """What both tables have counts from the left one. Either may say that a row is finished."""
    width, theirs = len(left.headings), [b for _, b in pairs]
    taken = set(left.roles) - {"status", "finished", "name", "description"}
    roles = [
        "join" if column in theirs else "remark" if role and role in taken else role
        for column, role in enumerate(right.roles)
    ]
    left.headings, left.roles = [*left.headings, *right.headings], [*left.roles, *roles]
    left.said = [*left.said, *right.said]
    left.used |= {width + column: {} for column in (*right.used, *theirs)}
    for a, _ in pairs:
        if left.roles[a] in (None, "remark", "type"):
            left.roles[left.use(a)] = "join"
    left.joins.append((right, how))
