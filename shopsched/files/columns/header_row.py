"""Where in a sheet or a text the headings stand."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from typing import Any

from shopsched.files.cells.grid import SEPARATORS, Grid, Row, csv_rows
from shopsched.files.columns.draft import said_by
from shopsched.files.columns.headings import heading_of
from shopsched.files.columns.schema import JOBS, PLACES, TIMES
from shopsched.files.columns.table import is_blank
from shopsched.files.doubts import Hints
from shopsched.files.values.durations import unit_of

_TITLE_ROWS = 60  # the most that can stand above the headings


def meanings_of(cells: list[Any], title: str, hints: Hints) -> list[str | None]:
    return [said_by(cell, title, hints).meaning for cell in cells]


def header_of(grid: Grid, hints: Hints) -> int | None:
    """The row of headings of a table of jobs: it names the job; or stands above rows that begin
    with a name; or names an operation's parts."""
    top, spaced = [cells for _, cells in grid.rows[:_TITLE_ROWS]], grid.separator == " "
    meant = [meanings_of(cells, grid.title, hints) for cells in top]
    jobs = [any(meaning in JOBS for meaning in row) for row in meant] + [False]
    for at, (cells, below) in enumerate(zip(top, [*top[1:], []], strict=False)):
        if len(cells) < 2 or not jobs[at] or re.match("#[ \\w]|//", str(cells[0])):
            continue
        if spaced and (len(below) != len(cells) or meant[at][0] not in JOBS):
            continue  # prose, such as benchmark files begin with
        known = [len(set(row) - {None}) for row in meant[at : at + 2]]
        numbers = any(re.search(r"\d", str(cell)) or is_blank(cell) for cell in below)
        titled = jobs[at + 1] and (len(below) > len(cells) or below[:1] == cells[:1])
        titled |= bool(below) and jobs[at + 1] and known[1] > known[0] + 1
        counts = set(meant[at]) <= {*JOBS, "machine"} and "machine" in meant[at]
        if (numbers or not below or (known[0] > 2 and not spaced)) and not titled and not counts:
            return at
    for at, (cells, below) in enumerate(pairwise(top) if not spaced else ()):
        corner = cells[0] == "" or meant[at][0] in ("machine", "stage", "operation")
        named = bool(re.search(r"[^\W\d]", str(below[0]))) or meant[at][0] == "operation"
        timed = set(meant[at]) & {*TIMES} and set(meant[at]) & {*PLACES, "operation"}
        if len(set(meant[at]) - {None}) > 2 and not timed and not corner:
            break  # the headings of something else
        if timed or (corner and named and 1 < len(cells) == len(below)):
            return at
    return None


def any_header(grid: Grid, hints: Hints) -> int:
    """The first row with two known headings, or else the first of the widest near the top."""
    top = [cells for _, cells in grid.rows[:10]]
    widest = max(range(len(top)), key=lambda at: len(top[at]))
    for least in (2, 1):
        for at, cells in enumerate(top[: widest + 1]):
            known = set(meanings_of(cells, grid.title, hints)) - {None}
            if len(known) >= least and (len(cells) > 1 or len(top[widest]) == 1):
                return at
    return widest


def trimmed(grid: Grid) -> Grid:
    """Without the empty columns on the left of a sheet."""
    if grid.named:
        return grid
    margin = min(next(c for c, cell in enumerate(cells) if cell != "") for _, cells in grid.rows)
    if not margin:
        return grid
    first = None if grid.first_column is None else grid.first_column + margin
    return grid._replace(rows=[(n, cells[margin:]) for n, cells in grid.rows], first_column=first)


def headed(grid: Grid, header: int) -> Grid:
    """With headings of two rows made one, and in a sheet, one above every column."""
    (line, upper), rest = grid.rows[header], grid.rows[header + 1 :]
    lower = rest[0][1] if len(rest) > 1 else []
    words = [cell for cell in lower if not is_blank(cell)]
    if lower[:1] == [""] and all(isinstance(w, str) and not w[0].isdigit() for w in words):
        gaps = any(cell != "" and upper[c : c + 1] in ([], [""]) for c, cell in enumerate(lower))
        if gaps and len(words) > 1 and not any(map(unit_of, words)):
            upper, rest = _stacked(upper, lower), rest[1:]
    elif header and grid.rows[header - 1][1][:1] == upper[:1] != [""]:
        upper = _stacked(grid.rows[header - 1][1], upper)
    if not grid.separator:
        upper = upper + [""] * (max((len(cells) for _, cells in rest), default=0) - len(upper))
    return grid._replace(rows=[*grid.rows[:header], (line, upper), *rest])


def _stacked(upper: list[Any], lower: list[Any]) -> list[Any]:
    """A heading over several columns gives them its unit."""
    headings, group = [], ""
    for column in range(max(len(upper), len(lower))):
        top, own = (row[column] if column < len(row) else "" for row in (upper, lower))
        group, said = top or group, heading_of(str(own))
        unit = heading_of(str(group)).unit if said.meaning and not said.unit else None
        headings.append(top if own == "" else f"{own} ({unit})" if unit and own != top else own)
    return headings


def _separators(text: str) -> Iterator[str]:
    if declared := re.match(r'\s*"?sep=(.)', text, re.IGNORECASE):
        yield declared[1]
    yield from SEPARATORS


def grid_in(text: str, title: str, hints: Hints, *, any_table: bool = False) -> Grid | None:
    """The table in a text, if it holds one of jobs, or with `any_table` one of any kind."""
    if text.lstrip().startswith(("{", "[")):
        return None
    tops = [
        Grid(list(islice(csv_rows(text[:100_000], mark), _TITLE_ROWS)), title, "", mark)
        for mark in _separators(text)
    ]
    tops = [top for top in tops if top.rows]
    found = ((top, header_of(trimmed(top), hints)) for top in tops)
    top, header = next((pair for pair in found if pair[1] is not None), (None, None))
    if top is None and any_table and (tops := [top for top in tops if top.separator != " "]):
        top = max(tops, key=lambda top: _width(top.rows))
        header = any_header(top, hints)
    if top is None or header is None:
        return None
    rows = csv_rows(text, top.separator, width=len(top.rows[header][1]))
    return top._replace(rows=[row for row in rows if not str(row[1][0]).startswith("sep=")])


def _width(rows: Iterable[Row]) -> int:
    return sum(len(cells) > 1 for _, cells in rows)
