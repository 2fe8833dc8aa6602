"""A lane for each machine of each line, with its setups and the time that it is blocked."""

from collections import Counter
from collections.abc import Sequence

from shopsched.instances.flow_shop.checker import Rules, by_job
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.numbers import exact, plain
from shopsched.instances.schedule import Operation, Schedule
from shopsched.instances.wording import counted
from shopsched.views.scene import Lane, Scene, Shape
from shopsched.views.view import View, critical_path


class FlowView(View[FlowShop]):
    def draw(self, scene: Scene, shop: FlowShop, schedule: Schedule) -> None:
        if not shop.features and all(job.due is None for job in shop.jobs):
            super().draw(scene, shop, schedule)
            return
        rules, scene.legend["wait"] = Rules(shop), "blocked"
        queues = rules.queues(by_job(schedule))
        for line in range(1, shop.lines + 1):
            lanes = {name: scene.add_lane(_lane_name(shop, line, name)) for name in shop.machines}
            _draw_line(scene, shop, rules, queues.get(line, []), lanes)

    def machine_use(self, shop: FlowShop, schedule: Schedule) -> dict[str, float]:
        if shop.lines == 1:
            return super().machine_use(shop, schedule)
        busy, makespan = (
            Counter[tuple[int | None, str]](),
            max((r.end for r in schedule), default=0),
        )
        for row in schedule:
            busy[row.line, row.machine] += row.end - row.start
        return {
            _lane_name(shop, line, name): busy[line, name] / (makespan or 1)
            for line in range(1, shop.lines + 1)
            for name in shop.machines
        }

    def plan_facts(self, shop: FlowShop, schedule: Schedule) -> list[tuple[str, str]]:
        dues = {job.name: job.due for job in shop.jobs if job.due is not None}
        ends = (row for row in schedule if row.operation == len(shop.machines) and row.job in dues)
        late = sum(row.end > dues[row.job] for row in ends)
        return [("late", f"{late} of {counted(len(dues), 'job')}")] if dues else []


def _lane_name(shop: FlowShop, line: int, machine: str) -> str:
    return f"line {line}: {machine}" if shop.lines > 1 else machine


def _draw_line(
    scene: Scene,
    shop: FlowShop,
    rules: Rules,
    queue: Sequence[Sequence[Operation]],
    lanes: dict[str, Lane],
) -> None:
    def add(kind: str, row: Operation, left: float, right: float, note: str) -> None:
        band = lanes[row.machine].inset()
        scene.shapes.append(Shape(kind, left, right, *band, scene.jobs[row.job], note))

    for before, _, setup, row in rules.handovers(queue):
        if setup:
            change = f"from {before.job} to" if before else "for"
            note = f"setup {change} {row.job}\n{row.machine}, {plain(setup)}"
            add("setup", row, plain(exact(row.start) - setup), row.start, note)
    shapes = {row: scene.add_work(row, lanes[row.machine]) for rows in queue for row in rows}
    for rows in queue:
        for row, leaves in zip(rows, rules.leaves(rows), strict=True):
            if leaves > row.end:
                add("wait", row, row.end, leaves, f"{row.job} blocks {row.machine} until {leaves}")
        last, due = rows[-1], shop.jobs[scene.jobs[rows[0].job]].due
        if due is not None and last.end > due:
            note = f"{last.job} is due at {due}, and {plain(exact(last.end) - exact(due))} late"
            bottom = shapes[last].bottom
            late = {"left": max(last.start, due), "top": bottom - 0.15, "note": note}
            scene.shapes.append(shapes[last]._replace(kind="late", **late))
    if {*shop.features} <= {"release", "lines"}:  # otherwise no one path decides the objective
        path = critical_path(Schedule(shapes))
        scene.shapes += [shapes[row]._replace(kind="critical", note="") for row in path]
