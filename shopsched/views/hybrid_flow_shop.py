"""Stages, with each wait inside its limit."""

from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop, Stage
from shopsched.instances.numbers import exact, plain
from shopsched.instances.schedule import Operation, Schedule
from shopsched.views.scene import Scene, Shape, tracks_of
from shopsched.views.view import View


class HybridView(View[HybridFlowShop]):
    def draw(self, scene: Scene, shop: HybridFlowShop, schedule: Schedule) -> None:
        by_key, horizon = (
            {row[:2]: row for row in schedule},
            max((r.end for r in schedule), default=0),
        )
        for number, stage in enumerate(shop.stages, 1):
            lanes = scene.add_lanes(stage.machine_names)
            rows = sorted(
                (row for row in schedule if row.operation == number), key=lambda row: row.end
            )
            for row in rows:
                scene.add_work(row, lanes[row.machine])
            if number < len(shop.stages):
                resumes = [by_key[row.job, number + 1].start for row in rows]
                _waits(scene, stage, list(zip(rows, resumes, strict=True)), horizon)


def _waits(
    scene: Scene, stage: Stage, waits: list[tuple[Operation, float]], horizon: float
) -> None:
    """A lane in which each wait lies inside the longest that is allowed."""
    untils = [
        resumed if stage.max_wait is None else min(row.end + stage.max_wait, horizon)
        for row, resumed in waits
    ]
    tracks = tracks_of(zip((row.end for row, _ in waits), untils, strict=True))
    count = max(tracks, default=-1) + 1
    limit = "no limit" if stage.max_wait is None else f"at most {stage.max_wait}"
    top, bottom = scene.add_lane(f"wait, {limit}", min(1.5, 0.45 + 0.15 * count)).inset(0.08)
    height = (bottom - top) / max(1, count)
    for (row, resumed), until, track in zip(waits, untils, tracks, strict=True):
        band, job = (top + track * height, top + (track + 0.85) * height), scene.jobs[row.job]
        note = (
            f"{row.job} waits {plain(exact(resumed) - exact(row.end))} after {stage.name}\n{limit}"
        )
        if stage.max_wait:
            scene.shapes.append(Shape("limit", row.end, until, *band, job, note))
        if resumed > row.end:
            scene.shapes.append(Shape("wait", row.end, resumed, *band, job, note))
