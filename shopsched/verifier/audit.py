"""One verification: its limits, the reading of evidence that nobody vouches for, and its notes."""

import time
from collections import Counter
from collections.abc import Collection
from fractions import Fraction
from typing import Any

from shopsched.instances.base import Instance
from shopsched.instances.numbers import Number, exact

SECONDS = 60.0  # of processor time, by default
MAX_BYTES = 2**26
MAX_OPERATIONS = 200_000
MAX_DEPTH = 200  # of a tree
MAX_CELLS = 20_000_000  # numbers that are held at once
MAX_NUMBER = 2**128

Bound = int | float  # the only floats in the verifier are the infinities, which stand for no limit


class Refused(Exception):
    """The certificate proves nothing, for the reason given."""


class OverLimit(Refused):
    """It may be right, but checking it takes too much."""


class Audit:
    """`seen` counts the steps of each rule, and `notes` has the first one's figures."""

    def __init__(self, seconds: float = SECONDS) -> None:
        self._seconds, self._deadline = seconds, time.thread_time() + seconds
        self.seen = Counter[str]()
        self.notes: dict[str, dict[str, Any]] = {}

    def go_on(self, cells: int = 0, depth: int = 0) -> None:
        if cells > MAX_CELLS:
            raise OverLimit(f"checking it needs over {MAX_CELLS:,} numbers at once, the limit")
        if depth > MAX_DEPTH:
            raise OverLimit(f"its tree is deeper than the limit of {MAX_DEPTH}")
        if time.thread_time() > self._deadline:
            raise OverLimit(f"checking it takes over {self._seconds:g} s; raise --time-limit")

    def note(self, rule: str, **figures: Any) -> None:
        self.seen[rule] += 1
        self.notes.setdefault(rule, figures)


def fields(record: object, what: str, *keys: str) -> list[Any]:
    """The values of an object that has just these keys."""
    if not isinstance(record, dict) or record.keys() != set(keys):
        raise Refused(f"{what} must be an object with {', '.join(keys)}, and no other key")
    return [record[key] for key in keys]


def whole(value: object, what: str, least: int = 0, below: int = MAX_NUMBER) -> int:
    if type(value) is not int or not least <= value < below:
        raise Refused(f"{what} must be a whole number from {least} to {below - 1:.12g}")
    return value


def listed(value: object, what: str, length: int | None = None) -> list[Any]:
    if not isinstance(value, list) or length not in (None, len(value)):
        raise Refused(f"{what} must be a list" + (f" of {length}" if length is not None else ""))
    return value


def positions(value: object, what: str, count: int) -> list[int]:
    numbers = [whole(each, f"each of {what}", 0, count) for each in listed(value, what)]
    if len(set(numbers)) < len(numbers):
        raise Refused(f"one of {what} stands twice")
    return numbers


def named(value: object, what: str, names: Collection[str]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise Refused(f"{what} must be an object")
    for name in value:
        if name not in names:
            raise Refused(f"{what} name {name!r:.60}, which this shop does not have there")
    return value


class Ticks:
    """Turns the shop's times into whole numbers."""

    def __init__(self, instance: Instance, stated: object) -> None:
        self.in_unit = whole(stated, "ticks", 1, 10**15)
        if self.in_unit % instance.time_scale:  # type: ignore[attr-defined]
            raise Refused(f"the shop's times are not whole in {self.in_unit} ticks to the unit")

    def __call__(self, span: Number | Fraction) -> int:
        ticks = (span if isinstance(span, Fraction) else exact(span)) * self.in_unit
        if ticks.denominator != 1:
            raise Refused(f"the time {span} is not whole in {self.in_unit} ticks to the unit")
        return int(ticks)
