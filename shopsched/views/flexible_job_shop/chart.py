"""The lanes of machines, resources and jobs."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise

from shopsched.instances.flexible_job_shop.jobs import FlexibleJob
from shopsched.instances.numbers import figure
from shopsched.instances.schedule import Operation
from shopsched.views.flexible_job_shop.ends import Ending
from shopsched.views.flexible_job_shop.timeline import Timeline, key_of
from shopsched.views.scene import Lane, Scene, Shape, tracks_of
from shopsched.views.words import length, moment, step_name

Band = tuple[float, float]


def draw_machines(scene: Scene, timeline: Timeline) -> dict[str, Lane]:
    shop, lanes = timeline.shop, scene.add_lanes(timeline.shop.machines)
    for closed, names in groupby(shop.machines, timeline.closed.__getitem__):
        own = [lanes[name] for name in names]
        scene.shapes += (Shape("closed", a, b, own[0].top, own[-1].bottom) for a, b in closed.spans)
    for row in timeline.rows:
        band = lanes[row.machine].inset()
        if setup := timeline.setups.get(key_of(row)):
            change = f"from {setup.source} to" if setup.source else "for"
            note = f"setup {change} {setup.target}\n{row.machine}, {length(shop.clock, setup.time)}"
            scene.shapes += (
                Shape("setup", *part, *band, scene.jobs[row.job], note)
                for part in timeline.closed[row.machine].open_parts(setup.start, setup.end)
            )
        _draw_work(scene, timeline, row, band, "")
    if 0 < shop.now <= timeline.end:
        note = f"now, {moment(shop.clock, shop.now)}"
        scene.shapes.append(Shape("now", shop.now, shop.now, 0, scene.depth, note=note))
    return lanes


def _draw_work(scene: Scene, timeline: Timeline, row: Operation, band: Band, label: str) -> None:
    clock, job, (top, bottom) = timeline.shop.clock, scene.jobs[row.job], band
    fixed, height = timeline.step(row).fixed_for(row.sublot), bottom - top
    when = f"{moment(clock, row.start)} to {moment(clock, row.end)}"
    note = f"{row.job}, {step_name(row)}\n{row.machine}, {when}"
    if fixed:
        note += "\nfixed" + " to its machine" * (fixed.start is None)
    parts = timeline.closed[row.machine].open_parts(row.start, row.end)
    scene.shapes += (Shape("work", *part, *band, job, note, label=label) for part in parts)
    for (_, left), (right, _) in pairwise(parts):
        thin = top + 3 * height / 8, top + 5 * height / 8
        scene.shapes.append(Shape("pause", left, right, *thin, job, f"{note}\npaused"))
    if fixed:
        scene.shapes += (Shape("fixed", *part, bottom - height / 6, bottom, job) for part in parts)


def draw_resources(scene: Scene, timeline: Timeline) -> None:
    """A lane is as high as its resource's capacity."""
    for name, load in timeline.loads.items():
        capacity = timeline.shop.resources[name]
        top, bottom = scene.add_lane(f"{name} ({figure(capacity)})").inset()
        for (first, used), (last, _) in pairwise(load):
            if used:
                level, note = (
                    bottom - (bottom - top) * used / capacity,
                    f"{name}: {used} of {capacity}",
                )
                kind = "full" if used == capacity else "load"
                scene.shapes.append(Shape(kind, first, last, level, bottom, note=note))


def draw_jobs(scene: Scene, timeline: Timeline, endings: Sequence[Ending]) -> None:
    rows = defaultdict(list)
    for row in sorted(timeline.rows, key=lambda row: row.start):
        rows[row.job].append(row)
    for ending in endings:
        lane, own = scene.add_lane(ending.job.name, 0.75), rows[ending.job.name]
        tracks = tracks_of((row.start, row.end) for row in own)
        top, height = lane.top + 0.1, 0.48 / (max(tracks) + 1)
        for row, track in zip(own, tracks, strict=True):
            band = top + track * height, top + (track + 1) * height
            _draw_work(scene, timeline, row, band, row.machine)
        if ending.late and ending.late > 0 and ending.job.due is not None:
            note = f"{ending.job.name} is {length(timeline.shop.clock, ending.late)} late"
            box = max(0, ending.job.due), ending.last.end, lane.top + 0.6, lane.top + 0.68
            scene.shapes.append(Shape("late", *box, scene.jobs[ending.job.name], note))
        _draw_marks(scene, timeline, ending.job, lane)


def _draw_marks(scene: Scene, timeline: Timeline, job: FlexibleJob, lane: Lane) -> None:
    for kind, when in ("due", job.due), ("deadline", job.deadline):
        if when is not None and 0 <= when <= timeline.reach:
            note = f"{job.name}: {kind} {moment(timeline.shop.clock, when, closing=True)}"
            line = when, when, *lane.inset(0.05)
            scene.shapes.append(Shape(kind, *line, scene.jobs[job.name], note))
