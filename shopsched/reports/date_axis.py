"""A calendar on an axis whose numbers stay the shop's own."""

from collections.abc import Sequence
from datetime import datetime, time

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, Locator

from shopsched.instances.clock import Clock


class _Ticks(Locator):
    def __init__(self, clock: Clock) -> None:
        self.clock = clock

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None and self.clock.start is not None
        first, last = (self.clock.date(round(float(x), 6)) for x in self.axis.get_view_interval())
        days = dates.AutoDateLocator(minticks=4, maxticks=14).tick_values(first, last)
        zero = dates.date2num(self.clock.start)
        return [round((day - zero) * 86_400) / self.clock.seconds for day in days]


class _Labels(Formatter):
    """The day stands where it changes, and the year at the first tick."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock

    def _date(self, x: float) -> datetime:
        return Clock(self.clock.start, "second").date(round(x * self.clock.seconds))

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{self._date(x):%Y-%m-%d %H:%M}"

    def format_ticks(self, values: list[float]) -> list[str]:
        assert self.axis is not None
        moments, labels, before = list(map(self._date, values)), [], None
        hourly = any(each.time() != time() for each in moments)
        hour = "%H:%M:%S" if any(each.second for each in moments) else "%H:%M"
        for x, when in zip(values, moments, strict=True):
            day = (
                f"{when:%a} {when.day} {when:%b}"
                if not before or when.date() != before.date()
                else ""
            )
            year = str(when.year) if not before or when.year != before.year else ""
            labels.append(f"{when:{hour}}\n{day} {year}".rstrip() if hourly else f"{day}\n{year}")
            before = when if x >= self.axis.get_view_interval()[0] else None
        return labels


def show_dates(ax: Axes, clock: Clock, size: float) -> None:
    ax.xaxis.set_major_locator(_Ticks(clock))
    ax.xaxis.set_major_formatter(_Labels(clock))
    ax.tick_params(axis="x", labelsize=size)
