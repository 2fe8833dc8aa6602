"""The HTML page: one file, which needs no network."""

import base64
import math
from collections import defaultdict
from collections.abc import Sequence

from shopsched.instances.schedule import Schedule
from shopsched.problems import problem_of
from shopsched.reports.plots import convergence, value_range
from shopsched.reports.summary import describe, figure, objective_name, percent, summary_rows
from shopsched.solving.answer import Answer
from shopsched.views.scene import LEGEND, colour_of, likely_span


def render(template: str, **values: object) -> str:
    from jinja2 import Environment, PackageLoader

    environment = Environment(loader=PackageLoader("shopsched.reports"), autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters |= {"figure": figure, "percent": percent}
    return environment.get_template(template).render(values)


def notebook_view(facts: list[tuple[str, str]], png: bytes) -> str:
    return render("notebook.html", facts=facts, picture=base64.b64encode(png).decode())


def page_of(answer: Answer) -> str:
    shop, problem = answer.instance, problem_of(answer.instance)
    scene = problem.view.chart(shop, answer.schedule)
    order, kinds = {kind: n for n, kind in enumerate(LEGEND)}, {s.kind for s in scene.shapes}
    headings, *rows = problem.files.schedule_rows(answer.schedule or Schedule())
    return render(
        "result.html",
        answer=answer,
        description=describe(shop),
        minimised=objective_name(shop.objective),
        facts=[
            row
            for row in summary_rows(answer)
            if row[0] not in ("instance", "objective", "bound", "gap")
        ],
        legend={kind: meaning for kind, meaning in LEGEND.items() if meaning and kind in kinds},
        use=_machine_use(answer),
        curves=_curves(answer),
        headings=headings,
        data={
            "jobs": list(scene.jobs),
            "colours": [colour_of(job) for job in range(len(scene.jobs))],
            "lanes": scene.lanes,
            "shapes": sorted(scene.shapes, key=lambda shape: order[shape.kind]),
            "end": scene.end,
            "rows": rows,
        },
    )


def _machine_use(answer: Answer) -> dict[str, float]:
    """The share of the makespan in which each machine is busy, at likely times."""
    spans = defaultdict(set)
    for row in answer.schedule or ():
        spans[row.machine].add(likely_span(row))
    makespan = max((end for each in spans.values() for _, end in each), default=0) or 1
    return {
        name: sum(end - start for start, end in spans[name]) / makespan
        for name in answer.instance.machine_names
    }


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
