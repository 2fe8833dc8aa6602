"""Batches, with the space that they waste."""

from collections import defaultdict

from shopsched.instances.base import Document
from shopsched.instances.batch.shop import BatchShop
from shopsched.instances.numbers import exact, plain
from shopsched.instances.schedule import Schedule
from shopsched.views.scene import Scene, Shape
from shopsched.views.view import Sheet, View


class BatchView(View[BatchShop]):
    def draw(self, scene: Scene, shop: BatchShop, schedule: Schedule) -> None:
        """A lane is as high as its machine's capacity, and a job as high as its size."""
        jobs, batches = {job.name: job for job in shop.jobs}, defaultdict(list)
        for row in schedule:
            batches[row.machine, row.batch, row.start].append(row)
        unit = 1.6 * len(shop.machines) / sum(machine.capacity for machine in shop.machines)
        lanes = {
            m.name: (
                scene.add_lane(f"{m.name} ({m.capacity})", 0.2 + unit * m.capacity),
                m.capacity,
            )
            for m in shop.machines
        }
        for (machine, number, start), rows in batches.items():
            lane, capacity = lanes[machine]
            top, floor = lane.inset(0.1)
            size = plain(sum(exact(jobs[row.job].size) for row in rows))
            note = f"batch {number}\n{machine}, {start} to {rows[0].end}\nsize {size} of {capacity}"
            scene.shapes.append(Shape("waste", start, rows[0].end, top, floor, note=note))
            for job in sorted((jobs[row.job] for row in rows), key=lambda job: -job.time):
                own = f"{job.name}: time {job.time}, size {job.size}\n{note}"
                box = start, start + job.time, floor - unit * job.size, floor
                scene.shapes.append(Shape("work", *box, scene.jobs[job.name], own))
                floor -= unit * job.size

    def sheets(self, details: Document) -> dict[str, Sheet]:
        if not (batches := details.get("batches")):
            return {}
        return {"Batch fill": [list(batches[0]), *(list(batch.values()) for batch in batches)]}
