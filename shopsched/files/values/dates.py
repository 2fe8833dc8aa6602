"""Dates and times of day, as people write them."""

import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from shopsched.files.values.durations import elapsed, folded
from shopsched.instances.clock import DAY
from shopsched.instances.errors import InputError

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d{3})?)?)?")
_NUMERIC = re.compile(r"(?<![\d:])(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})(?!\d)\.?")
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_MONTH = re.compile(r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)")
_COMPACT = re.compile(
    r"(20\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[T ]?((?:[01]\d|2[0-3])(?::?[0-5]\d){1,2}Z?))?"
)
_CLOCK = re.compile(
    r"(?<!\d)(\d{1,2})(?:(?::| ?h ?)(\d{1,2})(?:(?::|m ?)(\d{1,2})(?:[.,](\d+))?s?|m(?:in)?\b)?"
    r"|(?:\.(\d\d)(?:\.(\d\d)(?:\.\d+)?)?)?(?= ?[ap]\.?m\b)| ?h\b)(?: ?([ap])\.?(?:m\b\.?|\b))?"
)
_BARE_CLOCK = re.compile(r"(\d{1,2}?)(?:\.?(\d\d)(?:\.?(\d\d))?)?")
_LAST = re.compile(r"(?<![-/ ])[ t_]+[\d.]+ *$")  # as the time in 2027-01-18 0800
_DAYS = re.compile(r"(?<![-/.\d])\d+(?:st|nd|rd|th)? ?[-/] ?\d")  # as in 18-20 Jan
_OFFSET = r" ?[+-]\d{1,2}(?::?\d\d)?(?![\d./-])"
_ZONE = re.compile(
    rf"\(?(?<![a-z])(?:z|utc|mes?z|msk|wib|(?!(?:at|oct|sept|sat)\b)[a-z]{{1,3}}t)\b(?:{_OFFSET})?\)?"
)
_FILLERS = re.compile(r"(?<![a-z])(st|nd|rd|th|of|the|at|on|t|uhr|h|hrs?|hours|noon)(?![a-z])")
_WORD = re.compile(r"[^\W\d_]+|(?<!\S)\d\d?(?:\.\d\d){1,2}$|'?\d+|[^\s,./:;_()@-]")
_CHINESE = (
    (
        r"\(?(?:星期|周|週)([一二三四五六日天])\)?",
        lambda found: f" {_WEEKDAYS.split()[min('一二三四五六日天'.index(found[1]), 6)]} ",
    ),
    (
        r"(\d+) ?[年년] ?(\d+) ?[月월] ?(\d+) ?[日号일]?",
        lambda found: f"{_year(found[1])}-{found[2]}-{found[3]} ",
    ),
    (r"点半", "点30"),
    (
        r"(\d+)[点时時](?:(\d+)分?(?:(\d+)秒)?)?",
        lambda found: f"{found[1]}:{int(found[2] or 0):02}:{int(found[3] or 0):02}",
    ),
    (r"(上午|早上|凌晨|午前|오전) ?([\d:]+)", r"\2 am"),
    (r"(下午|晚上|午後|오후) ?([\d:]+)", r"\2 pm"),
)
_CENTURY = 69  # the first year of two digits that is in the 1900s, as in POSIX


class Stamp(NamedTuple):
    """A date's text, taken apart."""

    day: date
    since: timedelta | None  # midnight, if it gives a time of day
    zoned: bool


def _western(cell: object) -> str:
    text = folded(cell)
    for pattern, replacement in () if text.isascii() else _CHINESE:
        text = re.sub(pattern, replacement, text)
    return text.strip()


def is_date(cell: object) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, date) and cell.year > 1900
    text = _western(cell)
    return bool(_NUMERIC.search(text) or (_MONTH.search(text) and re.search(r"\d", text)))


def compact_date(cell: object) -> str | None:
    """20270118 or 20270118T0800, as 2027-01-18 with its time."""
    found = _COMPACT.fullmatch(str(cell))
    return found and f"{found[1]}-{found[2]}-{found[3]} {found[4] or ''}".strip()


def serial_date(number: float, epoch: datetime) -> date:
    """What a spreadsheet's number of a day stands for."""
    moment = epoch + timedelta(seconds=round(number * DAY))
    return moment if number % 1 else moment.date()


def order_in(cell: object) -> str | None:
    """The order of day and month that a cell proves, or "either" if it needs one to be known."""
    found = _NUMERIC.search(_western(cell)) if isinstance(cell, str) else None
    if not found or len(found[1]) > 2 or int(found[1]) == int(found[3]):
        return None
    return "dmy" if int(found[1]) > 12 else "mdy" if int(found[3]) > 12 else "either"


def date_of(cell: object, order: str | None, what: str) -> date:
    """A datetime if it gives a time of day, and a bare date if not."""
    if isinstance(cell, date):
        return cell
    try:
        if _ISO.fullmatch(text := str(cell)):
            return date.fromisoformat(text) if len(text) == 10 else datetime.fromisoformat(text)
        day, since, _ = stamp_of(cell, order)
        return day if since is None else midnight(day) + since
    except (ValueError, OverflowError):
        raise InputError(
            f"{what} is {cell!r:.60}, which is no whole date; write one as 2027-01-31 or "
            "2027-01-31 14:30"
        ) from None


@lru_cache(maxsize=2**14)
def stamp_of(cell: object, order: str | None) -> Stamp:
    """Every part of the text is taken for something, or it is a ValueError."""
    text, day = _western(compact_date(cell) or cell), None
    if found := _NUMERIC.search(text):
        letters = "ymd" if len(found[1]) > 2 else order or "dmy"
        part = dict(zip(letters, found.group(1, 3, 4), strict=True))
        day = _day(part["y"], int(part["m"]), part["d"])
        text = f"{text[: found.start()]} {text[found.end() :]}"
    text, since, offset = _without_clock(re.sub(r"([a-z]\d+):(?=\d\d:\d\d:)", r"\1 ", text))
    text, zones = _ZONE.subn(" ", text)
    words = _WORD.findall(_FILLERS.sub(" ", text).strip())
    weekdays = {word: n for word in words if (n := _among(_WEEKDAYS, word)) is not None}
    words = [word for word in words if word not in weekdays]
    timed = since is None and len(words) == (1 if day else 4) and _LAST.search(text)
    if day is None:
        short = not any(len(word) == 4 for word in words[:3] if word.isdecimal())
        if short and (_DAYS.search(text) or (timed and re.fullmatch(r"(20)?\d?\d", words[3]))):
            raise ValueError("it names two days")
        day, words = _named_day(words[:3], order), words[3:]
    if timed and (bare := _BARE_CLOCK.fullmatch(words[0])):
        since, words = _since(*bare.groups()), []
    if words or set(weekdays.values()) - {day.weekday()}:
        raise ValueError("a part is left over, or contradicts the rest")
    return Stamp(day, since, offset or zones > 0)


def _without_clock(text: str) -> tuple[str, timedelta | None, bool]:
    """The rest, the time of day, and whether an offset from UTC followed it."""
    found = _CLOCK.search(text)
    if not found and (packed := re.fullmatch(rf" *t?(\d{{4}}(?:\d\d)?){_OFFSET}", text)):
        return "", _since(*re.findall("..", packed[1])), True
    if not found:
        return text, None, False
    since = _since(found[1], found[2] or found[5], found[3] or found[6], found[7])
    since += timedelta(milliseconds=int((found[4] or "").ljust(3, "0")[:3]))
    before, after = text[: found.start()], text[found.end() :]
    if offset := re.match(_OFFSET, after):
        until = re.fullmatch(r" ?-(\d+):\d\d", offset[0])
        if until and int(until[1]) > int(found[1]) and not found[3] and "t" not in before:
            raise ValueError("it is a range of hours")
        after = after[offset.end() :]
    return f"{before} {after}", since, offset is not None


def _since(
    hours: str, minutes: str | None, seconds: str | None = None, half: str | None = None
) -> timedelta:
    hour, minute, second = (int(part or 0) for part in (hours, minutes, seconds))
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    since = timedelta(hours=hour, minutes=minute, seconds=second)
    if max(minute, second) > 59 or since > timedelta(days=1) or (half == "a" and hour > 12):
        raise ValueError("no clock shows it")
    return since


def _among(names: str, word: str) -> int | None:
    """The position of the name that a word of three letters or more begins."""
    fitting = (at for at, name in enumerate(names.split()) if name.startswith(word))
    return next(fitting, None) if len(word) > 2 else None


def _named_day(words: list[str], order: str | None) -> date:
    """Of a month's name and two numbers. The year is the one that can be no day, or else the last,
    unless the order puts it first."""
    (month,) = (n for word in words if (n := _among(_MONTHS, word)) is not None)
    first, last = (word for word in words if not word.isalpha())

    def is_year(word: str) -> bool:
        return len(word) > 2 or int(word) > 31

    if is_year(first) or (order == "ymd" and words[0] == first and not is_year(last)):
        first, last = last, first
    return _day(last.lstrip("'"), month + 1, first)


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year >= _CENTURY else 2000)


def _day(year: str, month: int, day: str) -> date:
    """31/12/99 is what systems write for a day that never comes."""
    if len(year) == 3 or len(day) > 2:
        raise ValueError("it is no year, or no day")
    return date(2099 if (year, month, day) == ("99", 12, "31") else _year(year), month, int(day))


def given_date(given: object, order: str | None, what: str) -> date | None:
    """What a flag gives, if it is a date, today or now."""
    if folded(given) in ("today", "今天"):
        return date.today()
    if folded(given) == "now":
        return datetime.now().replace(second=0, microsecond=0)
    if not is_date(given):
        return None
    if (own := order_in(given)) == "either" and order is None:
        raise InputError(
            f"{what} {given} could have its day or month first; write it as 2027-01-31"
        )
    return date_of(given, order if own in (None, "either") or order == "ymd" else own, what)


def start_of(given: object, order: str | None) -> datetime:
    return midnight(given_date(given, order, "the start") or date_of(given, order, "the start"))


def midnight(day: date) -> datetime:
    return day if isinstance(day, datetime) else datetime.combine(day, time())


def time_of_day(cell: object) -> timedelta | None:
    """Since midnight, from 06:00, 6 pm, 0600, 6, or a spreadsheet's share of a day."""
    if (own := elapsed(cell)) is not None:
        return timedelta(seconds=round(own.total_seconds()))
    if isinstance(cell, float):
        if cell >= 1:  # 6.5 is half past, and 6.3 could be that or eighteen minutes past
            return timedelta(hours=cell) if cell < 24 and cell % 1 == 0.5 else None
        return timedelta(minutes=round(cell * 24 * 60)) if cell >= 0 else None
    pattern = r"(\d{1,2})(?:[:.h]?([0-5]\d)(?::([0-5]\d))?)? ?(?:([ap])\.?m\.?|h)?"
    if not (found := re.fullmatch(pattern, _western(cell).removeprefix("次日"))):
        return None
    hours, minutes, seconds = (int(part or 0) for part in found.group(1, 2, 3))
    if found[4] and hours <= 12:
        hours = hours % 12 + 12 * (found[4] == "p")
    since = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return since if since <= timedelta(days=1) else None
