"""The clock on the wall, with no zones: from dates to a shop's time and back."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction

from shopsched.instances.errors import InputError, unknown
from shopsched.instances.numbers import Number, exact, number, plain

SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400}
DAY, WEEK = SECONDS["day"], 7 * SECONDS["day"]
_BARE_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Clock:
    """Without a `start`, moments are numbers only."""

    start: datetime | None = None
    unit: str | None = None

    @classmethod
    def of(cls, start: object, unit: object) -> "Clock":
        word = unit.strip().lower().removesuffix("s") if isinstance(unit, str) else unit
        if word is not None and (not isinstance(word, str) or word not in SECONDS):
            raise unknown("unit", unit, SECONDS)
        if start is not None and word is None:
            raise InputError(f"there is a start, but no unit; add one of {', '.join(SECONDS)}")
        return cls(None if start is None else _date_of(start, "the start", False), word)

    @property
    def seconds(self) -> int:
        """In one unit."""
        return SECONDS[self.unit or "second"]

    def span(self, value: object, what: str) -> Number:
        """Validate a length of time."""
        return number(value, what, clock=self.unit is not None)

    def moment(self, value: object, what: str, *, closing: bool = False) -> Number:
        """Validate a number or a date. If it is `closing`, a bare date lasts to the day's end."""
        dated = isinstance(value, date) or (isinstance(value, str) and _BARE_DATE.search(value))
        if self.start is None:
            if dated:
                raise InputError(f"{what} is a date ({value}); give the shop a start and a unit")
            return self.span(value, what)
        if not dated and not isinstance(value, str):
            return number(value, what, signed=True, clock=True)
        elapsed = _date_of(value, what, closing) - self.start
        return plain(Fraction(elapsed // timedelta(milliseconds=1), 1000 * self.seconds))

    def date(self, moment: Number) -> datetime:
        assert self.start is not None
        try:
            return self.start + timedelta(milliseconds=round(exact(moment) * self.seconds * 1000))
        except OverflowError:
            raise InputError(f"{moment} {self.unit}s from the start is past any calendar") from None

    def text(self, moment: Number) -> str:
        """A moment as the user would say it."""
        return str(moment) if self.start is None else iso(self.date(moment))


def iso(when: datetime) -> str:
    return when.isoformat(timespec="auto" if when.second or when.microsecond else "minutes")


def _date_of(value: object, what: str, closing: bool) -> datetime:
    try:
        if isinstance(value, str):
            text = value.strip()
            if day := re.fullmatch(r"(.{10})[T ]24:00(:00)?", text):
                text, closing = day[1], True
            value = (date if _BARE_DATE.fullmatch(text) else datetime).fromisoformat(text)
        if isinstance(value, date) and not isinstance(value, datetime):
            value = datetime.combine(value, time()) + timedelta(days=closing)
    except (ValueError, OverflowError):
        pass
    if not isinstance(value, datetime):
        raise InputError(f"{what} is {value!r:.60}; write a date as 2027-01-31 or 2027-01-31T14:30")
    if value.tzinfo is not None:
        raise InputError(f"{what} ({value}) has a time zone; give the time on the shop's own clock")
    if value.microsecond % 1000:
        raise InputError(f"{what} ({value}) is finer than a millisecond; round it")
    return value
