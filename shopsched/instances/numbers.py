"""Exact decimal numbers.

Users give and get an `int` or a `float`. A float stands for the decimal of 15 digits nearest to it,
so 0.1 + 0.2 is three tenths. All arithmetic is on integers or fractions.

A clock also makes fractions that no decimal holds: 20 minutes are a third of an hour. A day's
86,400 seconds have 27 as their only such factor, so a float that is a short decimal divided by 27
stands for that fraction.
"""

import math
import numbers
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import lru_cache
from typing import Any

from shopsched.instances.errors import InputError
from shopsched.instances.limits import MAX_DECIMALS, MAX_MAGNITUDE

Number = int | float
Exact = int | Fraction
NO_VALUE = frozenset(
    ("", "-", "--", "–", "—", "inf", "infinity", "∞", "none", "null", "n/a", "na", "x", "无")
)


def number(value: object, what: str, *, signed: bool = False, clock: bool = False) -> Number:
    """Validate a user's number. Unless `signed`, it is 0 or more; `clock` allows its fractions."""
    if type(value) is int and 0 <= value < MAX_MAGNITUDE:
        return value
    if type(value) is float and (known := _usual_float(value, clock)) is not None:
        return known
    return _checked(value, what, signed, clock)


@lru_cache(maxsize=2**16)
def _usual_float(value: float, clock: bool) -> Number | None:
    """A large shop has the same few times over and over."""
    try:
        return _checked(value, "", False, clock)
    except InputError:
        return None


def _checked(value: object, what: str, signed: bool, clock: bool) -> Number:
    decimal = _decimal(value, what)
    if decimal < 0 and not signed:
        raise InputError(f"{what} is negative ({value}); it must be 0 or more")
    if decimal.copy_abs() >= MAX_MAGNITUDE:
        raise InputError(f"{what} has more than 15 digits; use a larger unit")
    if decimal == decimal.to_integral_value():
        return int(decimal)
    nearest = float(decimal)
    if clock and isinstance(value, float | Fraction) and _fraction(float(value)) != decimal:
        return plain(_fraction(float(value)))
    if round(nearest, MAX_DECIMALS) != nearest or Decimal(f"{nearest:.15g}") != decimal:
        if clock and (fraction := _clock_fraction(nearest)):
            return plain(fraction)
        raise InputError(
            f"{what} ({value}) has more than {MAX_DECIMALS} decimal places or 15 digits; round it"
        )
    return nearest


def whole(value: object, what: str, least: int = 0) -> int:
    """Validate a user's whole number."""
    found = number(value, what, signed=True)
    if not isinstance(found, int) or found < least:
        raise InputError(f"{what} is {value}; it must be a whole number, {least} or more")
    return found


def parse_number(text: str, what: str, *, signed: bool = False, clock: bool = False) -> Number:
    """Validate a number that is written as text, with a decimal point."""
    try:
        if "_" in text:  # Python's digit separator is no part of a data file
            raise InvalidOperation
        decimal = Decimal(text)
    except InvalidOperation:
        raise InputError(f"{what} is {text!r}; it must be a number") from None
    return number(decimal, what, signed=signed, clock=clock)


def parse_numbers(value: object, what: str) -> list[Any]:
    """Numbers from text with commas, from a list or from just one. None stands for no limit."""
    if not isinstance(value, str):
        return list(value) if isinstance(value, Iterable) else [value]
    words = (word.strip() for word in value.split(","))
    return [None if word.lower() in NO_VALUE else parse_number(word, what) for word in words]


def _decimal(value: object, what: str) -> Decimal:
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{what} is {value!r:.60}; it must be a number")
    if isinstance(value, numbers.Rational):
        decimal = Decimal(int(value.numerator)) / int(value.denominator)
    elif isinstance(value, float):
        decimal = Decimal(f"{value:.15g}")
    else:
        decimal = Decimal(str(value))
    if not decimal.is_finite():
        raise InputError(f"{what} is {value}; it must be a finite number")
    return decimal


@lru_cache(maxsize=4096)
def _fraction(value: float) -> Fraction:
    digits = f"{value:.15g}"
    is_decimal = float(digits) == value and round(value, MAX_DECIMALS) == value
    return (not is_decimal and _clock_fraction(value)) or Fraction(Decimal(digits))


def _clock_fraction(value: float) -> Fraction | None:
    short, long = Decimal(f"{27 * value:.12g}"), Decimal(f"{27 * value:.14g}")
    if short != long or round(float(short), MAX_DECIMALS) != float(short):
        return None
    return Fraction(short) / 27


def exact(value: Number) -> Exact:
    return value if isinstance(value, int) else _fraction(value)


def plain(value: Exact) -> Number:
    return int(value) if value.denominator == 1 else float(value)


def scale_of(values: Iterable[Number]) -> int:
    """The least power of ten, and of three for a clock's fractions, that makes `values` whole."""
    scale = 1
    for value in {value for value in values if type(value) is float}:
        below = _fraction(value).denominator
        while (missing := below // math.gcd(below, scale)) > 1:
            scale *= 10 if missing % 3 else 3
    return scale


def from_ticks(ticks: int, scale: int) -> Number:
    return ticks / scale if ticks % scale else ticks // scale


def figure(value: Number | None) -> str:
    """A number with all its digits, unless they never end."""
    if value is None:
        return "-"
    return repr(value) if float(f"{value:.15g}") == value else f"{value:.6g}"
