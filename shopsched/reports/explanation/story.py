"""What the tellers of all arguments share: the shop's own words for times, and a picture."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from shopsched.instances.base import Instance
from shopsched.instances.numbers import Number, figure, plain
from shopsched.reports.sketch import MOST_LANES, Sketch, Span
from shopsched.reports.summary import objective_name
from shopsched.verifier.audit import Audit, Ticks

Note = dict[str, Any]


def some(names: Iterable[str], most: int = 4) -> str:
    *others, last = names
    if len(others) >= most:
        return f"{', '.join(others[: most - 1])} and {len(others) + 2 - most:,} more"
    return f"{', '.join(others)} and {last}" if others else last


def written(value: Any) -> str:
    return figure(plain(Fraction(value)))


class Story:
    def __init__(self, instance: Instance, ticks: Ticks, audit: Audit) -> None:
        self.instance, self.ticks, self.audit = instance, ticks, audit
        self.sketch: Sketch | None = None
        name = objective_name(instance.objective).replace("_", " ")
        self.objective = f"{'an' if name[0] in 'aeiou' else 'a'} {name}"
        if [*instance.objective.values()] != [1]:
            self.objective = f"an objective ({name})"

    def tell(self, note: Note) -> Iterator[str]:
        raise NotImplementedError

    def span(self, ticks: Any) -> str:
        unit, length = self.instance.clock.unit, Fraction(ticks, self.ticks.in_unit)
        return written(length) + (f" {unit}{'s' * (length != 1)}" if unit else "")

    def moment(self, ticks: Any) -> str:
        return self._date(plain(Fraction(ticks, self.ticks.in_unit)))

    def _date(self, units: Number) -> str:
        clock = self.instance.clock
        return (
            clock.text(units)
            if clock.start and abs(units) * clock.seconds < 1e11
            else f"{units:.15g}"
        )

    def draw(self, caption: str, lanes: dict[str, list[Span]], mark: Any = None) -> None:
        """Of spans in ticks"""
        scale, clock = self.ticks.in_unit, self.instance.clock
        kept = [*lanes.items()][:MOST_LANES]
        shown = {name: [(a / scale, b / scale, s) for a, b, s in spans] for name, spans in kept}
        axis = f"{clock.unit}s from {clock.text(0)}" if clock.start else "time"
        self.sketch = Sketch(
            caption, shown, axis, None if mark is None else mark / scale, self._date
        )
