"""Each problem's Gantt chart, with what matters in it: the critical path, waste, waits or
windows."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from shopsched.instances.base import Instance
from shopsched.instances.numbers import exact, plain
from shopsched.instances.schedule import Operation, Schedule
from shopsched.reports.scene import Scene, Shape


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


def _job_shop(scene: Scene, shop: Instance, schedule: Schedule) -> None:
    lanes = scene.add_lanes(shop.machine_names)
    shapes = {row: scene.add_work(row, lanes[row.machine]) for row in schedule}
    scene.shapes += [
        shapes[row]._replace(kind="critical", note="") for row in critical_path(schedule)
    ]


def _batches(scene: Scene, shop: Any, schedule: Schedule) -> None:
    """A lane is as high as its machine's capacity, and a job as high as its size."""
    jobs, batches = {job.name: job for job in shop.jobs}, defaultdict(list)
    for row in schedule:
        batches[row.machine, row.batch, row.start].append(row)
    unit = 1.6 * len(shop.machines) / sum(machine.capacity for machine in shop.machines)
    lanes = {
        m.name: (scene.add_lane(f"{m.name} ({m.capacity})", 0.2 + unit * m.capacity), m.capacity)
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


def _stages(scene: Scene, shop: Any, schedule: Schedule) -> None:
    by_key, horizon = {row[:2]: row for row in schedule}, max((r.end for r in schedule), default=0)
    for number, stage in enumerate(shop.stages, 1):
        lanes = scene.add_lanes(stage.machine_names)
        rows = sorted((row for row in schedule if row.operation == number), key=lambda row: row.end)
        for row in rows:
            scene.add_work(row, lanes[row.machine])
        if number < len(shop.stages):
            resumes = [by_key[row.job, number + 1].start for row in rows]
            _waits(scene, stage, list(zip(rows, resumes, strict=True)), horizon)


def _waits(scene: Scene, stage: Any, waits: list[tuple[Operation, Any]], horizon: float) -> None:
    """A lane in which each wait lies inside the longest that is allowed."""
    free: list[tuple[float, int]] = []
    placed = []
    for row, resumed in waits:
        until = resumed if stage.max_wait is None else min(row.end + stage.max_wait, horizon)
        track = heapq.heappop(free)[1] if free and free[0][0] <= row.end else len(free)
        heapq.heappush(free, (until, track))
        placed.append((row, resumed, until, track))
    limit = "no limit" if stage.max_wait is None else f"at most {stage.max_wait}"
    top, bottom = scene.add_lane(f"wait, {limit}", min(1.5, 0.45 + 0.15 * len(free))).inset(0.08)
    height = (bottom - top) / max(1, len(free))
    for row, resumed, until, track in placed:
        band, job = (top + track * height, top + (track + 0.85) * height), scene.jobs[row.job]
        note = (
            f"{row.job} waits {plain(exact(resumed) - exact(row.end))} after {stage.name}\n{limit}"
        )
        if stage.max_wait:
            scene.shapes.append(Shape("limit", row.end, until, *band, job, note))
        if resumed > row.end:
            scene.shapes.append(Shape("wait", row.end, resumed, *band, job, note))


def _windows(scene: Scene, shop: Any, schedule: Schedule) -> None:
    """Machines at their likely times, and below them each job's fuzzy end against its window."""
    lanes = scene.add_lanes(shop.machine_names)
    for row in schedule:
        scene.add_work(row, lanes[row.machine])
    ends = {row[:2]: row.end for row in schedule}
    for number, job in enumerate(shop.jobs if ends else ()):
        low, likely, high = end = ends[job.name, len(job.operations)]
        opens, closes = job.window
        band = scene.add_lane(f"{job.name} due", 0.6).inset(0.06)
        note = f"{job.name} ends at {list(end)}\nwindow {opens} to {closes}"
        scene.shapes.append(Shape("window", opens, closes, *band, number, note))
        scene.shapes.append(Shape("end", low, high, *band, number, note, likely))


_CHARTS: dict[str, Callable[[Scene, Any, Schedule], None]] = {
    "flexible-job-shop": _job_shop,
    "flow-shop": _job_shop,
    "batch": _batches,
    "hybrid-flow-shop": _stages,
    "fuzzy-job-shop": _windows,
}


def chart_of(shop: Instance, schedule: Schedule | None) -> Scene:
    scene = Scene.of(shop)
    _CHARTS[shop.problem](scene, shop, schedule or Schedule())
    return scene
