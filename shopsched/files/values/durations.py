"""Lengths of time and their units, as people write them."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from shopsched.instances.clock import DAY, WEEK
from shopsched.instances.errors import InputError

CLOCK, STOPWATCH = "h:mm", "m:ss"
SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": DAY, "week": WEEK}
SYMBOLS = {"second": "s", "minute": "min", "hour": "h", "day": "days"}
_WORDS = {
    "second": "s sec secs second seconds sek 秒 秒钟 초",
    "minute": "m min mins minute minutes minuten 分 分钟 分鐘 분",
    "hour": "h hr hrs hour hours std stunden 时 時 小时 小時 个小时",
    "day": "d day days tage 天 日",
    "week": "w wk wks week weeks 周",
    CLOCK: "h:mm hh:mm h:mm:ss hh:mm:ss h:m h:min 时:分",
    STOPWATCH: "m:ss mm:ss min:sec min:s 分:秒",
}
_UNITS = {word: unit for unit, words in _WORDS.items() for word in words.split()}
_PACES = {"hp": "h/pc", "mp": "min/pc", "ph": "pcs/h", "pm": "pcs/min"}
_COLONS = re.compile(r"(?:(\d+) ?d(?:ays?)?,? ?)?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_PART = r"(\d[\d.,]*|\.\d+) ?([^\W\d]*)\.?[ ,]*"
Parts = tuple[tuple[str, str], ...]  # numbers as they are written, each with its unit


def folded(text: object) -> str:
    return unicodedata.normalize("NFKC", str(text)).casefold().strip()


def unit_of(text: object) -> str | None:
    """The unit that a text names, with or without brackets."""
    return _UNITS.get(folded(text).strip("()[]. ").removeprefix("in "))


def elapsed(cell: object) -> timedelta | None:
    """A spreadsheet's own duration. One of over a day can come as a date in 1900."""
    if isinstance(cell, time):
        return datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, date) and cell.year <= 1900:
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        leap = moment >= datetime(1900, 3, 1)  # spreadsheets count a 29 February in 1900
        return moment - datetime(1899, 12, 31 - leap)
    return cell if isinstance(cell, timedelta) else None


@lru_cache(maxsize=4096)
def parts_of(cell: str, stopwatch: bool = False) -> Parts:
    """Of a text with its own units, such as 1:30, 90 min, 1h30 or PT90M. Any other has none."""
    text = folded(cell)
    if found := _COLONS.fullmatch(text):
        late = stopwatch and found[4] is None
        units = ("day", "minute", "second", "") if late else ("day", "hour", "minute", "second")
        return tuple((n, unit) for n, unit in zip(found.groups(), units, strict=True) if n)
    if iso := re.fullmatch(r"p(\d+d)?t(\d.*)", text):
        text = (iso[1] or "") + iso[2]
    if len(text) > 40 or re.sub(_PART, "", text):
        return ()
    parts: list[tuple[str, str]] = []
    for digits, word in re.findall(_PART, text):
        after_hours = not word and parts and parts[-1][1] == "hour"
        if (unit := "minute" if after_hours else _UNITS.get(word)) is None:
            return ()
        parts.append((digits, unit))
    return tuple(parts)


def own_unit(cell: object) -> str | None:
    """The unit that a cell states. A reading of a clock states none in particular."""
    if not isinstance(cell, str):
        return None if elapsed(cell) is None else CLOCK
    if not (parts := parts_of(cell)):
        return None
    return parts[0][1] if len(parts) == 1 else CLOCK


def unit_named(given: object) -> str:
    if (unit := unit_of(given)) not in SECONDS or unit == "week":
        raise InputError(f"the unit is {given!r}; choose second, minute, hour or day")
    return str(unit)


def pace_of(text: object) -> tuple[str, bool] | None:
    """The unit in Hours/Unit, pcs/h, or a code such as PH, and whether it is that of a rate."""
    word = folded(text)
    sides = re.split(r" ?/ ?| per ", _PACES.get(word, word))
    if len(sides) == 2:
        for unit, piece, is_rate in (sides[0], sides[1], False), (sides[1], sides[0], True):
            if unit_of(unit) in SECONDS and re.fullmatch(r"units?|pieces?|pcs?|ea|件", piece):
                return str(unit_of(unit)), is_rate
    return None
