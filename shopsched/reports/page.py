"""The HTML page: one file, which needs no network."""

import base64
import math
from collections.abc import Sequence
from dataclasses import replace

from shopsched.instances.clock import iso
from shopsched.instances.schedule import Schedule
from shopsched.problems import problem_of
from shopsched.reports import nearest
from shopsched.reports.plots import convergence, value_range
from shopsched.reports.risk import measured, objective_text
from shopsched.reports.summary import describe, figure, objective_name, percent, summary_rows
from shopsched.reports.workbook import schedule_table
from shopsched.solving.answer import Answer
from shopsched.views.scene import Scene, colour_of
from shopsched.views.words import moment


def render(template: str, **values: object) -> str:
    from jinja2 import Environment, PackageLoader

    environment = Environment(loader=PackageLoader("shopsched.reports"), autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters |= {"figure": figure, "percent": percent}
    return environment.get_template(template).render(values)


def notebook_view(facts: list[tuple[str, str]], png: bytes) -> str:
    return render("notebook.html", facts=facts, picture=base64.b64encode(png).decode())


def page_of(answer: Answer) -> str:
    shop, schedule = answer.instance, nearest.shown(answer) or Schedule()
    view = problem_of(shop).view
    scene, by_job, notes = view.chart(shop, schedule), view.jobs(shop, schedule), {"": 0}
    kinds = {s.kind for each in (scene, by_job and by_job.scene) if each for s in each.shapes}
    headings, *rows = _operations(replace(answer, schedule=schedule))
    mark = nearest.mark(answer)
    data = {
        "jobs": list(scene.jobs),
        "colours": [colour_of(job) for job in range(len(scene.jobs))],
        "start": shop.clock.start and iso(shop.clock.start),
        "seconds": shop.clock.seconds,
        "end": max(scene.end, by_job.scene.end if by_job else 0),
        "rows": rows,
        "names": headings.index("name") if "name" in headings else None,
        **drawing_of(scene, notes),
        "byJob": by_job
        and drawing_of(by_job.scene, notes) | {"lines": by_job.lines, "waits": by_job.waits},
    }
    elsewhere = ("instance", "objective", "bound", "gap", "", "missed", mark and "nearest")
    return render(
        "result.html",
        answer=answer,
        description=describe(shop),
        minimised=measured(answer, objective_name(shop.objective)),
        objective=objective_text(answer),
        facts=[row for row in summary_rows(answer) if row[0] not in elsewhere],
        mark=mark,
        verdict=mark and nearest.verdict(answer),
        misses=mark and nearest.misses_in_words(answer),
        legend={kind: words for kind, words in scene.legend.items() if words and kind in kinds},
        use=view.machine_use(shop, schedule),
        curves=_curves(answer),
        headings=headings,
        data=data | {"notes": list(notes)},
    )


def drawing_of(scene: Scene, notes: dict[str, int]) -> dict[str, object]:
    """Many shapes share a note, so each gives the number of its own among `notes`."""
    order = {kind: place for place, kind in enumerate(scene.legend)}
    shapes = [
        (
            kind,
            left,
            right,
            round(top, 4),
            round(bottom, 4),
            job,
            notes.setdefault(note, len(notes)),
            *rest,
        )
        for kind, left, right, top, bottom, job, note, *rest in sorted(
            scene.shapes, key=lambda shape: order[shape.kind]
        )
    ]
    return {"lanes": scene.lanes, "shapes": shapes}


def _operations(answer: Answer) -> list[list[object]]:
    """With its dates in place of the numbers."""
    (headings, *rows), clock = schedule_table(answer), answer.instance.clock
    kept = [column for column, heading in enumerate(headings) if not str(heading).endswith("_at")]
    table = [[row[column] for column in kept] for row in (headings, *rows)]
    for cells, row in zip(table[1:], answer.schedule or (), strict=True):
        if clock.unit:
            cells[3:5] = moment(clock, row.start), moment(clock, row.end)
    return table


def _curves(answer: Answer) -> dict[str, object]:
    """The convergence plot, in percent of its box, with time on a log scale."""
    (seconds, objectives, bounds), (low, high) = convergence(answer), value_range(answer)
    first, last = math.floor(math.log10(min(seconds))), math.log10(max(seconds)) + 0.05

    def x(moment: float) -> float:
        return round(100 * (math.log10(moment) - first) / (last - first), 2)

    def y(value: float) -> float:
        return round(min(102, max(-2, 100 * (high - value) / (high - low))), 2)

    def path(values: Sequence[float | None]) -> str:
        points = [(x(t), y(v)) for t, v in zip(seconds, values, strict=True) if v is not None]
        return "".join(f"H{a}V{b}" if n else f"M{a},{b}" for n, (a, b) in enumerate(points))

    levels = {answer.bound, answer.objective} - {None}
    return {
        "objective": path(objectives),
        "bound": path(bounds),
        "times": {f"{10.0**power:g} s": x(10.0**power) for power in range(first, math.ceil(last))},
        "levels": {figure(level): y(level) for level in levels if level is not None},
    }
