"""Fuzzy ends against their windows, and the penalty."""

from shopsched.instances.base import Document
from shopsched.instances.fuzzy_job_shop.shop import FuzzyJobShop
from shopsched.instances.numbers import figure
from shopsched.instances.schedule import Schedule
from shopsched.views.scene import Scene, Shape
from shopsched.views.view import Sheet, View


class FuzzyView(View[FuzzyJobShop]):
    def draw(self, scene: Scene, shop: FuzzyJobShop, schedule: Schedule) -> None:
        """Machines at their likely times, and below, each job's fuzzy end against its window."""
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

    def facts(self, details: Document) -> list[tuple[str, str]]:
        if "penalty" not in details:
            return []
        text = {
            key: f"({', '.join(map(figure, details.get(key, ())))})"
            for key in ("penalty", "best", "worst", "makespan")
        }
        extremes = f"best {text['best']} and worst {text['worst']}, {details.get('extremes')}"
        return [("penalty", f"{text['penalty']}; {extremes}"), ("makespan", text["makespan"])]

    def sheets(self, details: Document) -> dict[str, Sheet]:
        if "jobs" not in details:
            return {}
        keys = ("penalty", "makespan", "best", "worst", "memberships")
        return {
            "Summary": [[key, *details[key]] for key in keys if key in details],
            "Job ends": [
                ["job", "end_low", "end", "end_high", "window_start", "window_end"],
                *([job["job"], *job["end"], *job["window"]] for job in details["jobs"]),
            ],
        }
