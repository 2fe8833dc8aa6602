"""What a problem shows unless it has more to say: machines, and the critical path."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Generic, NamedTuple

from shopsched.instances.base import Document, I
from shopsched.instances.errors import InputError
from shopsched.instances.schedule import Operation, Schedule
from shopsched.views.scene import Scene, likely_span

if TYPE_CHECKING:
    from shopsched.files.cells.xlsx import Form

Sheet = list[list[object]]


class JobLine(NamedTuple):
    job: int
    last: int  # the row with which it ends
    due: str
    end: str
    late: str


class Wait(NamedTuple):
    """What a row had to wait for: another row, if it was one, and in words."""

    row: int | None
    words: str
    start: float
    end: float


class JobsView(NamedTuple):
    """A lane and a line for each job, in one order, and a wait for each row of the schedule."""

    scene: Scene
    lines: list[JobLine]
    waits: list[Wait]


class View(Generic[I]):
    def chart(self, shop: I, schedule: Schedule | None) -> Scene:
        scene = Scene.of(shop)
        self.draw(scene, shop, schedule or Schedule())
        return scene

    def draw(self, scene: Scene, shop: I, schedule: Schedule) -> None:
        lanes = scene.add_lanes(shop.machine_names)
        shapes = {row: scene.add_work(row, lanes[row.machine]) for row in schedule}
        scene.shapes += [
            shapes[row]._replace(kind="critical", note="") for row in critical_path(schedule)
        ]

    def picture(self, shop: I, schedule: Schedule | None, by: str | None) -> Scene:
        """The chart as one picture shows it."""
        if by == "job":
            raise InputError(f"a {shop.problem} is drawn by machine only")
        return self.chart(shop, schedule)

    def jobs(self, shop: I, schedule: Schedule) -> JobsView | None:
        return None

    def machine_use(self, shop: I, schedule: Schedule) -> dict[str, float]:
        """The share of the makespan in which each machine is busy, at likely times."""
        spans = defaultdict(set)
        for row in schedule:
            spans[row.machine].add(likely_span(row))
        makespan = max((end for each in spans.values() for _, end in each), default=0) or 1
        return {
            name: sum(end - start for start, end in spans[name]) / makespan
            for name in shop.machine_names
        }

    def plan_facts(self, shop: I, schedule: Schedule) -> list[tuple[str, str]]:
        """Lines for the summary, from the schedule."""
        return []

    def plan_sheets(self, shop: I, schedule: Schedule) -> dict[str, Form]:
        return {}

    def facts(self, details: Document) -> list[tuple[str, str]]:
        """Lines for the summary, from a result's details."""
        return []

    def sheets(self, details: Document) -> dict[str, Sheet]:
        """Rows for the workbook. Those under the title of a usual sheet go at its end."""
        return {}


def critical_path(schedule: Schedule) -> Iterator[Operation]:
    """From the last end backward, each operation that the one after it had to wait for."""
    in_job = {(row.job, row.operation): row for row in schedule}
    on_machine = {(row.machine, row.end): row for row in schedule if row.end > row.start}
    row: Operation | None = max(schedule, key=lambda row: row.end, default=None)
    while row is not None:
        yield row
        on_machine.pop((row.machine, row.end), None)
        before = in_job.get((row.job, row.operation - 1))
        waited = before is not None and before.end == row.start
        row = before if waited else on_machine.get((row.machine, row.start))
