"""Dates and times of day, as people write them."""

import re
from datetime import date, datetime, time, timedelta

from shopsched.files.values.durations import elapsed, folded
from shopsched.instances.clock import DAY
from shopsched.instances.errors import InputError

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d{3})?)?)?")
_NUMERIC = re.compile(r"(?<![\d:])(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})(?!\d)\.?")
_MONTH = re.compile(r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)")
_HOUR = re.compile(r"\d:\d\d|\d ?[ap]\.?m")
_COMPACT = re.compile(r"(20\d\d)(0[1-9]|1[0-2])([0-3]\d)")
_CHINESE = (
    (r"\(?(星期|周|週)[一二三四五六日天]\)?", " "),
    (r"(\d+) ?[年년] ?(\d+) ?[月월] ?(\d+) ?[日号일]?", r"\1-\2-\3 "),
    (r"(\d+)[点时時](?:(\d+)分?)?", lambda found: f"{found[1]}:{int(found[2] or 0):02}"),
    (r"(上午|早上|凌晨) ?([\d:]+)", r"\2 am"),
    (r"(下午|晚上) ?([\d:]+)", r"\2 pm"),
)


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
    """20270118, as 2027-01-18."""
    found = _COMPACT.fullmatch(str(cell))
    return "-".join(found.groups()) if found else None


def serial_date(number: float) -> date:
    """What a spreadsheet's number of a day stands for."""
    moment = datetime(1899, 12, 30) + timedelta(seconds=round(number * DAY))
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
        return _parsed(_western(compact_date(cell) or cell), order)
    except (ValueError, OverflowError):
        raise InputError(
            f"{what} is {cell!r:.60}, which is no whole date; write one as 2027-01-31 or "
            "2027-01-31 14:30"
        ) from None


def _parsed(text: str, order: str | None) -> date:
    from dateutil import parser

    def sorted_out(found: re.Match[str]) -> str:
        """The parser would exchange day and month without a word, where only that fits."""
        letters = "ymd" if len(found[1]) > 2 else order or "dmy"
        part = dict(zip(letters, map(int, found.group(1, 3, 4)), strict=True))
        return f"{date(part['y'] + 2000 * (part['y'] < 100), part['m'], part['d'])} "

    text, late = re.subn(r"(?<![\d:])24:00(:00)?", "00:00", _NUMERIC.sub(sorted_out, text, 1))
    first, second = (
        parser.parse(text.upper(), default=datetime(year, month, month), ignoretz=True)
        for year, month in ((2000, 1), (2004, 3))
    )
    if first != second:
        raise ValueError("its year, month or day is missing")
    first = first.replace(microsecond=first.microsecond // 1000 * 1000) + timedelta(days=late)
    return first if _HOUR.search(text) else first.date()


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


def has_zone(cell: object) -> bool:
    return bool(re.search(r":\d\d(\.\d+)? ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)$", str(cell)))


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
