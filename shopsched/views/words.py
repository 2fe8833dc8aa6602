"""Moments, lengths of time and operations, as a planner would say them."""

from datetime import time, timedelta
from functools import lru_cache

from shopsched.instances.clock import Clock, iso
from shopsched.instances.numbers import Number, figure
from shopsched.instances.schedule import Operation
from shopsched.instances.wording import counted

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@lru_cache(maxsize=2**16)
def moment(clock: Clock, value: Number, *, closing: bool = False) -> str:
    """What is `closing` at midnight belongs to the day that ends then."""
    if clock.start is None:
        return figure(value)
    when = clock.date(value).replace(microsecond=0)
    if closing and when.time() == time():
        when -= timedelta(days=1)
        return f"{_DAYS[when.weekday()]} {when.date()} 24:00"
    return f"{_DAYS[when.weekday()]} {iso(when).replace('T', ' ')}"


def length(clock: Clock, value: Number) -> str:
    if clock.unit is None:
        return figure(value)
    left, parts = round(value * clock.seconds), []
    for size, symbol in (86_400, "d"), (3600, "h"), (60, "min"), (1, "s"):
        count, left = divmod(left, size)
        parts += [f"{count} {symbol}"] if count else []
    return " ".join(parts) or f"{value * clock.seconds:.3g} s"


def step_name(row: Operation) -> str:
    part = f", sublot {row.sublot} ({counted(row.quantity or 1, 'piece')})" if row.sublot else ""
    route = f" of route {row.route}" if row.route else ""
    return (row.name or f"operation {row.operation}") + route + part
