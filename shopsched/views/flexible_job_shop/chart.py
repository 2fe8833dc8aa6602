"""The lanes of machines, people, resources, stock and jobs."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise

from shopsched.instances.flexible_job_shop.jobs import FlexibleJob
from shopsched.instances.numbers import figure, plain
from shopsched.instances.schedule import Operation
from shopsched.views.flexible_job_shop.ends import Ending
from shopsched.views.flexible_job_shop.timeline import Closed, Key, Timeline, key_of
from shopsched.views.scene import Lane, Scene, Shape, tracks_of
from shopsched.views.words import length, moment, step_name

Band = tuple[float, float]
_OVEN, _TRACK, _TALLEST = 1.6, 0.4, 3  # heights: of an oven, and of an unlimited machine's lane


def draw_machines(scene: Scene, timeline: Timeline) -> dict[Key, Band]:
    """Returns where each row lies."""
    shop, rows, bands = timeline.shop, defaultdict(list), dict[Key, Band]()
    for row in timeline.rows:
        rows[row.machine].append(row)
    for machine in shop.machines:
        if machine in shop.ovens:
            bands |= _add_oven(scene, timeline, machine, rows[machine])
        elif machine in shop.unlimited:
            bands |= _add_unlimited(scene, machine, rows[machine])
        else:
            bands |= dict.fromkeys(map(key_of, rows[machine]), scene.add_lane(machine).inset())
    lanes = dict(zip(shop.machines, scene.lanes[-len(shop.machines) :], strict=True))
    _draw_closed(scene, [(lanes[name], timeline.closed[name]) for name in shop.machines])
    for row in timeline.rows:
        band = lanes[row.machine].inset()
        if setup := timeline.setups.get(key_of(row)):
            change = f"from {setup.source} to" if setup.source else "for"
            note = f"setup {change} {setup.target}\n{row.machine}, {length(shop.clock, setup.time)}"
            scene.shapes += (
                Shape("setup", *part, *band, scene.jobs[row.job], note)
                for part in timeline.closed[row.machine].open_parts(setup.start, setup.end)
            )
        _draw_work(scene, timeline, row, bands[key_of(row)], "")
        if leaves := timeline.leaves.get(key_of(row)):
            note = f"{row.job} blocks {row.machine}\nuntil {moment(shop.clock, leaves)}"
            scene.shapes.append(Shape("blocked", row.end, leaves, *band, scene.jobs[row.job], note))
    if 0 < shop.now <= timeline.end:
        note = f"now, {moment(shop.clock, shop.now)}"
        scene.shapes.append(Shape("now", shop.now, shop.now, 0, scene.depth, note=note))
    return bands


def _draw_closed(scene: Scene, lanes: list[tuple[Lane, Closed]]) -> None:
    for closed, group in groupby(lanes, lambda pair: pair[1]):
        own = [lane for lane, _ in group]
        scene.shapes += (Shape("closed", a, b, own[0].top, own[-1].bottom) for a, b in closed.spans)


def _add_oven(
    scene: Scene, timeline: Timeline, oven: str, rows: list[Operation]
) -> dict[Key, Band]:
    """Its lane is as high as its capacity, and an operation as high as its size."""
    capacity, clock = timeline.shop.ovens[oven], timeline.shop.clock
    top, bottom = scene.add_lane(f"{oven} ({figure(capacity)})", _OVEN).inset()
    bands = dict.fromkeys(map(key_of, rows), (top, bottom))
    loads = (timeline.batches.get(key_of(row)) for row in rows)
    for load in {id(load): load for load in loads if load}.values():
        first, floor = load.first, bottom
        when = f"{moment(clock, first.start)} to {moment(clock, first.end)}"
        note = (
            f"a load of {len(load.members)}\n{oven}, {when}\nsize {plain(load.size)} of {capacity}"
        )
        parts = timeline.closed[oven].open_parts(first.start, first.end)
        scene.shapes += (Shape("waste", *part, top, bottom, note=note) for part in parts)
        for part, row in load.members:
            height = (bottom - top) * part.job.size_of(row.operation) / capacity
            bands[key_of(row)] = floor - max(height, 0.02), floor
            floor -= height
    return bands


def _add_unlimited(scene: Scene, machine: str, rows: list[Operation]) -> dict[Key, Band]:
    rows = sorted(rows, key=lambda row: row.start)
    tracks = tracks_of((row.start, row.end) for row in rows)
    count = max(tracks, default=0) + 1
    top, bottom = scene.add_lane(machine, min(max(1, _TRACK * count), _TALLEST)).inset()
    edges = [top + (bottom - top) * track / count for track in range(count + 1)]
    return {key_of(row): (edges[at], edges[at + 1]) for row, at in zip(rows, tracks, strict=True)}


def draw_people(scene: Scene, timeline: Timeline) -> None:
    if not (hours := timeline.shop.person_hours):
        return
    scene.add_lane("", 0.4)
    lanes = scene.add_lanes(hours)
    _draw_closed(scene, [(lanes[name], timeline.closed_in(own)) for name, own in hours.items()])
    for row in timeline.rows:
        if row.person in lanes:
            _draw_work(scene, timeline, row, lanes[row.person].inset(), row.machine)


def _draw_work(scene: Scene, timeline: Timeline, row: Operation, band: Band, label: str) -> None:
    clock, job, (top, bottom) = timeline.shop.clock, scene.jobs[row.job], band
    fixed, height = timeline.step(row).fixed_for(row.sublot), bottom - top
    when = f"{moment(clock, row.start)} to {moment(clock, row.end)}"
    note = f"{row.job}, {step_name(row)}\n{row.machine}, {when}"
    note += f"\nwith {row.person}" * (row.person is not None)
    if fixed:
        note += "\nfixed" + " to its machine" * (fixed.start is None)
    parts = timeline.closed_for(row).open_parts(row.start, row.end)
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


def draw_stocks(scene: Scene, timeline: Timeline) -> None:
    """A lane is as high as the most that there is of its material."""
    for name, levels in timeline.stocks.items():
        levels = [(since, amount) for since, amount in levels if since < timeline.reach]
        most = max((amount for _, amount in levels), default=0)
        top, bottom = scene.add_lane(f"{name} ({figure(most)})").inset()
        for (first, amount), (last, _) in pairwise([*levels, (timeline.reach, 0)]):
            if amount > 0:
                level, note = bottom - (bottom - top) * amount / most, f"{name}: {amount} in stock"
                scene.shapes.append(Shape("stock", first, last, level, bottom, note=note))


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
        if ending.missed and ending.job.deadline is not None:
            by = length(timeline.shop.clock, ending.missed)
            box = max(0, ending.job.deadline), ending.last.end, lane.top + 0.6, lane.top + 0.74
            note = f"{ending.job.name} misses its deadline by {by}"
            scene.shapes.append(Shape("late", *box, scene.jobs[ending.job.name], note))
        _draw_marks(scene, timeline, ending.job, lane)


def _draw_marks(scene: Scene, timeline: Timeline, job: FlexibleJob, lane: Lane) -> None:
    for kind, when in ("due", job.due), ("deadline", job.deadline):
        if when is not None and 0 <= when <= timeline.reach:
            note = f"{job.name}: {kind} {moment(timeline.shop.clock, when, closing=True)}"
            line = when, when, *lane.inset(0.05)
            scene.shapes.append(Shape(kind, *line, scene.jobs[job.name], note))
