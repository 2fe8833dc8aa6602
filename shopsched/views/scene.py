"""A Gantt chart as lanes and shapes, which the plots, the page and the terminal all draw."""

import colorsys
import heapq
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from shopsched.instances.base import Instance
from shopsched.instances.clock import Clock
from shopsched.instances.schedule import Operation

LEGEND = {  # the kinds of shape, in the order of drawing
    "closed": "closed",
    "waste": "wasted space",
    "window": "due window",
    "limit": "waiting limit",
    "load": "in use",
    "full": "all in use",
    "stock": "in stock",
    "blocked": "blocked",
    "setup": "setup",
    "pause": "pause",
    "work": "",
    "fixed": "fixed",
    "wait": "wait",
    "end": "fuzzy end",
    "critical": "critical path",
    "late": "late",
    "due": "due",
    "deadline": "deadline",
    "now": "now",
}
MARKS = ("due", "deadline", "now")  # lines, with no width


class Shape(NamedTuple):
    """A box, or with a `peak` a triangle. Depth runs downward, in units of a usual lane."""

    kind: str
    left: float
    right: float
    top: float
    bottom: float
    job: int = -1
    note: str = ""
    peak: float | None = None
    label: str = ""  # in place of its job's name

    @property
    def corners(self) -> list[tuple[float, float]]:
        tops = (self.right, self.left) if self.peak is None else (self.peak, self.peak)
        return [(self.left, self.bottom), (self.right, self.bottom), *((x, self.top) for x in tops)]


class Lane(NamedTuple):
    name: str
    top: float
    bottom: float

    def inset(self, margin: float = 0.12) -> tuple[float, float]:
        return self.top + margin, self.bottom - margin


@dataclass
class Scene:
    jobs: dict[str, int]
    clock: Clock = field(default_factory=Clock)
    legend: dict[str, str] = field(default_factory=LEGEND.copy)
    lanes: list[Lane] = field(default_factory=list)
    shapes: list[Shape] = field(default_factory=list)

    @classmethod
    def of(cls, shop: Instance) -> "Scene":
        return cls({job.name: number for number, job in enumerate(shop.jobs)}, shop.clock)

    @property
    def depth(self) -> float:
        return self.lanes[-1].bottom if self.lanes else 0.0

    @property
    def end(self) -> float:
        return max((shape.right for shape in self.shapes), default=0) or 1.0

    def add_lane(self, name: str, height: float = 1) -> Lane:
        self.lanes.append(Lane(name, self.depth, self.depth + height))
        return self.lanes[-1]

    def add_lanes(self, names: Iterable[str]) -> dict[str, Lane]:
        return {name: self.add_lane(name) for name in names}

    def add_work(self, row: Operation, lane: Lane) -> Shape:
        start, end = (list(each) if isinstance(each, tuple) else each for each in row[3:5])
        note = f"{row.job}, operation {row.operation}\n{row.machine}, {start} to {end}"
        self.shapes.append(
            Shape("work", *likely_span(row), *lane.inset(), self.jobs[row.job], note)
        )
        return self.shapes[-1]


def likely_span(row: Operation) -> tuple[Any, Any]:
    """Its start and end, which for a fuzzy operation are the likely ones."""
    fuzzy = isinstance(row.start, tuple)
    return (row.start.likely, row.end.likely) if fuzzy else (row.start, row.end)


def colour_of(job: int) -> str:
    """Light enough for dark text. Steps of the golden angle keep neighbours apart."""
    parts = colorsys.hls_to_rgb((0.58 + job * 0.381966) % 1, 0.68 + 0.06 * (job % 3), 0.62)
    return "#" + "".join(f"{round(255 * part):02x}" for part in parts)


def tracks_of(spans: Iterable[tuple[float, float]]) -> list[int]:
    """A track for each span, in the order of their starts, so that none overlap."""
    free: list[tuple[float, int]] = []
    tracks = []
    for first, last in spans:
        tracks.append(heapq.heappop(free)[1] if free and free[0][0] <= first else len(free))
        heapq.heappush(free, (last, tracks[-1]))
    return tracks
