"""What a problem shows unless it has more to say: machines, and the critical path."""

from collections.abc import Iterator
from typing import Generic

from shopsched.instances.base import Document, I
from shopsched.instances.schedule import Operation, Schedule
from shopsched.views.scene import Scene

Sheet = list[list[object]]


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
