"""The parts, gathered."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

from shopsched.instances.base import Document
from shopsched.instances.flexible_job_shop.real_checker import setups_in
from shopsched.instances.flexible_job_shop.shop import DUE_TERMS, FlexibleJobShop
from shopsched.instances.numbers import Exact, exact, figure, plain
from shopsched.instances.packed import PackedSchedule
from shopsched.instances.schedule import Schedule
from shopsched.instances.wording import counted
from shopsched.views.flexible_job_shop import chart
from shopsched.views.flexible_job_shop.causes import Causes
from shopsched.views.flexible_job_shop.ends import Ending, endings_of, work_of
from shopsched.views.flexible_job_shop.timeline import Timeline, key_of
from shopsched.views.scene import Scene, Shape
from shopsched.views.view import JobLine, JobsView, Sheet, View, Wait
from shopsched.views.words import length, moment

if TYPE_CHECKING:
    from shopsched.files.cells.xlsx import Form

_MOST_NAMED, _MOST_LANES, _MOST_LISTED = 5, 16, 100_000


class FlexibleView(View[FlexibleJobShop]):
    def draw(self, scene: Scene, shop: FlexibleJobShop, schedule: Schedule) -> None:
        """The outline is the chain that held up the latest job, or else the critical path."""
        if _is_bare(shop):
            return super().draw(scene, shop, schedule)
        timeline, endings = Timeline(shop, schedule), endings_of(shop, schedule)
        bands, scene.legend["waste"] = chart.draw_machines(scene, timeline), "room to spare"
        chart.draw_people(scene, timeline)
        chart.draw_resources(scene, timeline)
        chart.draw_stocks(scene, timeline)
        last = max(schedule, key=lambda row: row.end, default=None)
        if late := _behind(endings):
            last, scene.legend["critical"] = late[0].last, f"held up {late[0].job.name[:20]}"
        for row in Causes(timeline).chain(last):
            band, parts = (
                bands[key_of(row)],
                timeline.closed_for(row).open_parts(row.start, row.end),
            )
            scene.shapes += (Shape("critical", *part, *band, scene.jobs[row.job]) for part in parts)
        return None

    def picture(self, shop: FlexibleJobShop, schedule: Schedule | None, by: str | None) -> Scene:
        """Unless `by` chooses, the jobs stand below the machines: all, or the latest."""
        scene = Scene.of(shop) if by == "job" else self.chart(shop, schedule)
        dated = any(job.due is not None or job.deadline is not None for job in shop.jobs)
        if schedule and (by == "job" or (dated and by is None)):
            endings = endings_of(shop, schedule)
            if by is None and len(endings) > _MOST_LANES:
                endings = _behind(endings)[:_MOST_LANES]
            if by is None and endings:
                scene.add_lane("", 0.4)
            chart.draw_jobs(scene, Timeline(shop, schedule), endings)
        return scene

    def jobs(self, shop: FlexibleJobShop, schedule: Schedule) -> JobsView | None:
        if not 0 < len(schedule) <= _MOST_LISTED:
            return None
        timeline, endings = Timeline(shop, schedule), endings_of(shop, schedule)
        scene, causes, clock = Scene.of(shop), Causes(timeline), shop.clock
        chart.draw_jobs(scene, timeline, endings)
        place = {key_of(row): number for number, row in enumerate(schedule)}
        waits = [
            Wait(place[key_of(cause.row)] if cause.row else None, cause.words, row.start, row.end)
            for row in schedule
            for cause in [causes.of(row)]
        ]
        lines = [
            JobLine(
                scene.jobs[job.name],
                place[key_of(last)],
                "" if job.due is None else moment(clock, job.due, closing=True),
                moment(clock, last.end),
                length(clock, late) if late and late > 0 else "",
            )
            for job, _, last, late in endings
        ]
        return JobsView(scene, lines, waits)

    def machine_use(self, shop: FlexibleJobShop, schedule: Schedule) -> dict[str, float]:
        """Work and setups, as a share of the time that the machine is open. A load counts once,
        and an unlimited machine is in use while it has any work."""
        if isinstance(schedule, PackedSchedule):
            makespan = float(schedule.end.max()) or 1
            return {machine: time / makespan for machine, time in schedule.busy_times().items()}
        jobs, busy = {job.name: job for job in shop.jobs}, defaultdict[str, float](float)
        shared, reached = {*shop.ovens, *shop.unlimited}, defaultdict[str, Exact](int)
        for row in sorted(schedule, key=lambda row: row.start) if shared else schedule:
            if row.machine not in shared:
                busy[row.machine] += work_of(jobs[row.job], row)
            elif row.end > (since := max(reached[row.machine], exact(row.start))):
                reached[row.machine] = exact(row.end)
                busy[row.machine] += shop.open_hours[row.machine].between(since, exact(row.end))
        for setup in setups_in(shop, schedule):
            busy[setup.row.machine] += float(setup.time)
        end = exact(max((row.end for row in schedule), default=0))
        return {m: busy[m] / (hours.between(0, end) or 1) for m, hours in shop.open_hours.items()}

    def facts(self, details: Document) -> list[tuple[str, str]]:
        if (moved := details.get("moved")) is None:
            return []
        return [("moved", f"{counted(moved, 'operation')}, against the old plan")]

    def sheets(self, details: Document) -> dict[str, Sheet]:
        return {"Summary": [["moved", details["moved"]]]} if "moved" in details else {}

    def plan_facts(self, shop: FlexibleJobShop, schedule: Schedule) -> list[tuple[str, str]]:
        clock, facts = shop.clock, []
        rows = schedule.outer_rows() if isinstance(schedule, PackedSchedule) else schedule
        if shop.unit:
            first, last = min(row.start for row in rows), max(row.end for row in rows)
            span = f"{moment(clock, first)} to {moment(clock, last)}; " if shop.start else ""
            facts.append(("plan", f"{span}figures are in {shop.unit}s"))
        if any(job.due is not None for job in shop.jobs):
            facts += _lateness(shop, _late(endings_of(shop, rows)))
        use = self.machine_use(shop, schedule)
        if limited := [machine for machine in use if machine not in shop.unlimited]:
            machine, time = (
                max(limited, key=use.__getitem__),
                "its open" if shop.calendars else "the",
            )
            facts.append(("busiest", f"{machine}, {use[machine]:.0%} of {time} time"))
        if use := _use_of_people(shop, schedule):
            person = max(use, key=use.__getitem__)
            facts.append(("busiest person", f"{person}, {use[person]:.0%} of their hours"))
        return facts

    def plan_sheets(self, shop: FlexibleJobShop, schedule: Schedule) -> dict[str, Form]:
        from shopsched.views.flexible_job_shop.sheets import plan_sheets

        return plan_sheets(Timeline(shop, schedule)) if 0 < len(schedule) <= _MOST_LISTED else {}


def _use_of_people(shop: FlexibleJobShop, schedule: Schedule) -> dict[str, float]:
    jobs, busy = {job.name: job for job in shop.jobs}, dict.fromkeys(shop.person_names, 0.0)
    for row in schedule if busy else ():
        if row.person in busy:
            busy[row.person] += work_of(jobs[row.job], row)
    end = exact(max(row.end for row in schedule)) if busy else 0
    return {name: busy[name] / (shop.person_hours[name].between(0, end) or 1) for name in busy}


def _is_bare(shop: FlexibleJobShop) -> bool:
    """The textbook's shop, which may have millions of operations and needs none of this."""
    undated = all(job.due is None and job.quantity == 1 for job in shop.jobs)
    return undated and not (shop.features or shop.start or shop.has_long_operations)


def _behind(endings: list[Ending]) -> list[Ending]:
    """Those that are late, or miss a deadline."""
    return [ending for ending in endings if ending.missed or (ending.late or 0) > 0]


def _late(endings: list[Ending]) -> list[Ending]:
    late = (ending for ending in endings if (ending.late or 0) > 0)
    return sorted(late, key=lambda ending: -(ending.late or 0))


def _lateness(shop: FlexibleJobShop, late: list[Ending]) -> list[tuple[str, str]]:
    clock, weights = shop.clock, plain(sum(exact(ending.job.weight) for ending in late))
    count = f"{len(late):,} of {counted(len(shop.jobs), 'job')}" if late else "no job"
    if weights != len(late):
        count += f", or {figure(weights)} by weight, as tardy_jobs counts"
    if late and not any(term in shop.objective for term in DUE_TERMS):
        count += "; the objective leaves that out, and --objective weighted_tardiness counts it"
    facts = [("late", count)]
    for job, _, last, by in late[:_MOST_NAMED]:
        when = f"ends {moment(clock, last.end)}, due {moment(clock, job.due or 0, closing=True)}"
        facts.append(("", f"{job.name} by {length(clock, by or 0)}: {when}"))
    if more := len(late[_MOST_NAMED:]):
        facts.append(("", f"and {more:,} more, which the page and the workbook list"))
    return facts
