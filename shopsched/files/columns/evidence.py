"""Meanings that a heading only suggests, or does not, and that the cells bear out."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from shopsched.files.columns.draft import Draft
from shopsched.files.columns.phrases import phrases_of, subject_of, words_of
from shopsched.files.columns.schema import JOBS, PLACES, TIMES
from shopsched.files.columns.table import truth_of
from shopsched.files.values.dates import is_date
from shopsched.files.values.durations import own_unit, pace_of, unit_of
from shopsched.files.values.names import loose_key, parts_of
from shopsched.files.values.statuses import CANCELLED, FINISHED, is_bought, is_outside, state_of

_ONCE: tuple[str, ...] = ("time", "setup", "machine", "centre", "release", "due", "predecessors")
_ONCE += ("family", "days", "date", "calendar", "size", "route")
_WAITING = re.compile(r"need|requir|prereq|wait|after|preced|depend|upstream|input|prior|follow|前")
_A_PLACE = re.compile(r"(work|machine) ?cent(er|re)|machine|resource( group)?")
_RUNNING = re.compile(r"\b(run|proc\w*|mach\w*|mch|cycle)\b")
_OF_WORK = re.compile(r"((op|operation|step|task|machine|resource|work ?cent\w+|process\w*) )?\w+")


def is_number(cell: object) -> bool:
    return bool(re.fullmatch(r"[\d.,]+", str(cell)))


def _is_amount(cell: Any) -> bool:
    return bool(re.fullmatch(r"[\d.,' ]+%?", str(cell)))


def _is_length(cell: Any) -> bool:
    return is_number(cell) or own_unit(cell) is not None


def _is_switch(cell: Any) -> bool:
    return truth_of(cell) is not None


_CELLS: dict[str | None, Callable[[Any], bool]] = {
    **dict.fromkeys(("done", "left", "progress", "efficiency", "send_ahead"), _is_amount),
    **dict.fromkeys(("load", "size", "oven_size", "stock", "amount_used"), _is_amount),
    **dict.fromkeys(("finished", "unlimited", "blocks"), _is_switch),
    **dict.fromkeys(("time", "setup"), _is_length),
    **dict.fromkeys(("release", "due"), lambda cell: _is_length(cell) or is_date(cell)),
    "position": is_number,
    "date": is_date,
    "status": lambda cell: not str(cell).endswith("%"),
}


def read_phrases(table: Draft, *, alone: bool) -> None:
    """Where there is a column for each machine, numbers under any unknown heading stay times."""
    for column in table.having("days") if not alone else ():
        if any(map(is_date, table.cells(column)[:5])) and not table.is_forced(column):
            table.mean(column, "date")
    for column in table.having(None) if not alone and "task" not in table else ():
        words = words_of(table.headings[column])
        if re.fullmatch(r"(\w+ )?(op|operation|step|task|activity) (key|uid|guid|id)", words):
            table.mean(column, "task")
            break
    _read_neighbours(table)
    _find_standard(table)
    free = [column for column in table.free() if table.headings[column] != ""]
    samples = {column: table.sample(column) for column in free}
    numeric = [c for c in free if table.roles[c] is None and all(map(_is_length, samples[c]))]
    for column in free:
        if column not in numeric:
            _read(table, column, samples[column])
    unexplained = alone or not all(phrases_of(str(table.headings[c])) for c in numeric)
    wide = unexplained and not table.having(*PLACES) and (alone or table.having(*JOBS, "operation"))
    for column in () if wide and (alone or len(numeric) > 1) else numeric:
        _read(table, column, samples[column])
    _find_run_time(table)
    for column in table.free() if table.having(*PLACES) and table.having(*JOBS) else ():
        waits = _WAITING.search(words_of(table.headings[column])) and "predecessors" not in table
        if waits and _names_earlier_rows(table, column):
            table.mean(column, "predecessors")
    for column in table.having("unit") if not alone else ():  # a plant's unit is a machine
        if not table.is_forced(column) and not table.having("quantity", "stock", "value"):
            cells = table.sample(column)
            timed = any(unit_of(cell) or pace_of(cell) for cell in cells)
            table.roles[column] = "unit" if timed or len(cells) < 2 else None
    for column in table.having("quantity") if len(table.having("quantity")) > 1 else ():
        if not table.said[column].plain and not table.is_forced(column):
            _read(table, column, table.sample(column))


def _read_neighbours(table: Draft) -> None:
    """A column may say what the one beside it holds: a Machine before a column of minutes and hours
    is a time, and a bare No. after a column that says Work Center is a machine."""
    for left, right in pairwise(range(len(table.headings))):
        if table.roles[left] == "machine" and table.having(*PLACES)[1:] and "time" not in table:
            cells, units = table.sample(left), table.sample(right)
            timed = units and all(map(unit_of, units))
            broken = any(re.fullmatch(r"0[.,]\d+", str(cell)) for cell in cells)
            if (timed or broken) and all(map(is_number, cells)) and not table.is_forced(left):
                table.mean(left, "time")
        elif right in table.free() and not table.having(*PLACES) and table.having("operation"):
            kinds = [words_of(cell) for cell in table.sample(left)]
            bare = table.headings[right] != "" and not subject_of(table.headings[right])
            if bare and kinds and all(map(_A_PLACE.fullmatch, kinds)):
                table.mean(right, "machine")


def _find_standard(table: Draft) -> None:
    """A column of Hours/Unit or Units/Hour is about the numbers before it, or else about the only
    ones that nothing explains."""
    columns = [c for c in range(len(table.headings)) if not table.is_forced(c)]
    for column in columns if table.having(*PLACES) else ():
        named = re.search(r"format|code|basis|unit|uom|单位", words_of(table.headings[column]))
        if not named or not (paces := table.sample(column)) or not all(map(pace_of, paces)):
            continue
        bare = [c for c in table.having(None, "time", "time_per_piece") if not table.said[c].unit]
        numeric = [c for c in bare if c in columns and all(map(is_number, table.sample(c)))]
        if len(own := [column - 1] if column - 1 in numeric else numeric) == 1:
            table.mean(own[0], "time_per_piece")
            table.mean(column, "unit")
            return


def _find_run_time(table: Draft) -> None:
    """Where steps name their machines, the one unknown column with a unit is no machine's."""
    places = (cell for column in table.having(*PLACES) for cell in table.sample(column))
    if "operation" in table and not table.having(*TIMES) and not all(map(is_number, places)):
        timed = [column for column in table.having(None) if table.said[column].unit]
        if len(timed) == 1 and _RUNNING.search(words_of(table.headings[timed[0]])):
            table.mean(timed[0], "time_per_piece" if table.said[timed[0]].pieces else "time")


def _read(table: Draft, column: int, cells: set[Any]) -> None:
    for phrase in phrases_of(str(table.headings[column])):
        fits = _CELLS.get(phrase.meaning, lambda _: True)
        if 2 * sum(map(fits, cells)) < len(cells) or not _is_wanted(table, column, phrase.meaning):
            continue
        if fits is _is_switch and not all(map(fits, cells)):
            continue
        if phrase.meaning != "type":
            table.roles[column], table.said[column] = phrase.meaning, phrase
            return
    if _holds_statuses(table, column, cells):
        table.mean(column, "status")
    elif len(cells) < 6 and {True, False} <= {is_bought(c) for c in cells if len(str(c)) > 1}:
        table.mean(column, "supply")
    elif _says_outside(table, column, cells):
        table.mean(column, "unlimited")
        table.shared.say(f"{table.headings[column]!r} says which work goes outside, with no limit.")
    elif any(each.meaning == "type" for each in phrases_of(str(table.headings[column]))):
        table.mean(column, "type")


def _is_wanted(table: Draft, column: int, meaning: str | None) -> bool:
    """A pattern only fills a gap, and never with a date that nothing could place."""
    if meaning in ("time", "setup") and table.having("total_time", *TIMES * (meaning == "time")):
        return False
    if meaning == "machine" and table.having(*PLACES):
        return False
    if meaning in ("due", "release") and table.having(*JOBS) and not table.shared.hints.start:
        return meaning not in table and not any(map(is_date, table.cells(column)[:20]))
    return meaning not in _ONCE or meaning not in table


def _says_outside(table: Draft, column: int, cells: set[Any]) -> bool:
    """Of the work or the machine, and not of a customer or an order."""
    heading = words_of(table.headings[column])
    about = _OF_WORK.fullmatch(heading) and not re.search(
        "customer|client|order|note|comment", heading
    )
    placed = table.having(*PLACES, "name") and "unlimited" not in table
    return bool(about and placed) and len(cells) < 8 and any(map(is_outside, cells))


def _names_earlier_rows(table: Draft, column: int) -> bool:
    """Whether its cells list the machines of rows above them."""
    place, seen = table.having(*PLACES)[0], set[str]()
    for _, cells in table.rows:
        named = set(map(loose_key, parts_of(str(cells[column])))) if cells[column] != "" else set()
        if not named <= seen or loose_key(cells[place]) in named:
            return False
        seen.add(loose_key(cells[place]))
    return not all(map(is_number, table.sample(column)))


def _holds_statuses(table: Draft, column: int, cells: set[Any]) -> bool:
    """Under a heading that names no other thing, as Payment status does."""
    states = set(map(state_of, cells)) if len(cells) < 12 else {None}
    other = re.search(r"(?i)[a-z].*(stat|状态)|.状态", str(table.headings[column]))
    return (
        None not in states
        and len(states) > 1
        and bool(states & {FINISHED, CANCELLED})
        and not other
    )
