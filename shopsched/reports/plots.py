"""The Gantt chart, the convergence plot and the Pareto plot. Each takes and returns an Axes."""

from typing import TYPE_CHECKING, Any

from shopsched.reports.figures import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    Size,
    as_text,
    axes_or_new,
    shortened,
)
from shopsched.reports.summary import figure, headline, objective_name
from shopsched.solving.answer import Answer
from shopsched.solving.pareto import Front, axes_of
from shopsched.views.scene import MARKS, Scene, colour_of

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

SMALL: Size = (7, 4.2)
_FONT = 8  # points
_STYLES: dict[str, dict[str, Any]] = {
    "waste": {"facecolor": "#eef1f4", "edgecolor": GREY, "hatch": "////", "linewidth": 0.6},
    "window": {"facecolor": "#d5ecd4", "edgecolor": "#5a9e58", "linewidth": 0.6},
    "limit": {"facecolor": "white", "edgecolor": GREY, "linewidth": 0.6},
    "work": {"edgecolor": "white", "linewidth": 0.5},
    "wait": {"edgecolor": INK, "linewidth": 0.4},
    "end": {"edgecolor": INK, "linewidth": 0.8},
    "critical": {"facecolor": "none", "edgecolor": INK, "linewidth": 1.3},
    "closed": {"facecolor": "#eceff2", "linewidth": 0},
    "setup": {"facecolor": "#fff3c4", "edgecolor": "#a07800", "hatch": "//////", "linewidth": 0.4},
    "pause": {"linewidth": 0},
    "fixed": {"facecolor": INK, "linewidth": 0},
    "load": {"facecolor": "#b8c4d0", "linewidth": 0},
    "full": {"facecolor": "#6b7c8f", "linewidth": 0},
    "stock": {"facecolor": "#bfdcbd", "linewidth": 0},
    "blocked": {"facecolor": "#fbe3e0", "edgecolor": "#c9776d", "hatch": "xxxx", "linewidth": 0.4},
    "late": {"facecolor": RED, "linewidth": 0},
    "due": {"facecolor": "none", "edgecolor": RED, "linewidth": 1.6},
    "deadline": {"facecolor": "none", "edgecolor": INK, "linewidth": 2.6},
    "now": {"facecolor": "none", "edgecolor": BLUE, "linewidth": 1.6},
}


def gantt_size(scene: Scene) -> Size:
    return 11, min(14, 1.5 + 0.42 * scene.depth)


def plot_gantt(scene: Scene, title: str, ax: "Axes | None" = None) -> "Axes":
    from matplotlib.collections import PolyCollection

    ax = axes_or_new(ax, gantt_size(scene))
    text = as_text([title, *scene.jobs, *(lane.name for lane in scene.lanes)])
    crowded, handles = len(scene.shapes) > 1500, []
    for kind, meaning in scene.legend.items():
        if shapes := [shape for shape in scene.shapes if shape.kind == kind]:
            style: dict[str, Any] = {
                "facecolor": [colour_of(shape.job) for shape in shapes]
            } | _STYLES[kind]
            if crowded and kind not in MARKS:  # outlines would hide the colours
                style |= {"linewidth": 0.5 if kind in ("critical", "end") else 0, "hatch": None}
            corners = [shape.corners for shape in shapes]
            ax.add_collection(PolyCollection(corners, rasterized=len(shapes) > 20_000, **style))
            if meaning:
                handles.append(_swatch(kind, meaning))
    ax.set(xlim=(0, 1.01 * scene.end), ylim=(scene.depth or 1, 0))
    if scene.clock.start:
        from shopsched.reports.date_axis import show_dates

        show_dates(ax, scene.clock, _FONT + 1)
    else:
        ax.set_xlabel(f"{scene.clock.unit}s" if scene.clock.unit else "time")
    ax.set_title(title, loc="left", fontsize=11, **text)
    if handles:
        below = len(handles) > 3  # where they would run into the title
        legend = ax.legend(
            handles=handles,
            ncols=len(handles),
            frameon=False,
            fontsize=_FONT,
            loc="upper center" if below else "lower right",
            bbox_to_anchor=(0.5, 0) if below else (1, 1),
            borderaxespad=4.5 if below else 0.5,
            borderpad=0,
            columnspacing=1.4,
        )
        for label in legend.get_texts():
            label.set(**text)
    _name_things(ax, scene, text)
    return ax


def _swatch(kind: str, meaning: str) -> "Artist":
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    style: dict[str, Any] = {"facecolor": GREY} | _STYLES[kind]
    if kind in MARKS:
        mark = {"marker": "|", "markersize": 9, "markeredgewidth": style["linewidth"]}
        return Line2D([], [], linestyle="", color=style["edgecolor"], label=meaning, **mark)
    if kind in ("pause", "fixed", "late"):
        return Line2D([], [], color=style["facecolor"], linewidth=3, label=meaning)
    return Patch(**style, label=meaning)


def _name_things(ax: "Axes", scene: Scene, text: dict[str, Any]) -> None:
    """Name the lanes and the jobs, where there is room."""
    width, height = (72 * side / ax.figure.dpi for side in (ax.bbox.width, ax.bbox.height))
    across, down = width / scene.end, height / (scene.depth or 1)  # points for each unit
    ticks: dict[float, str] = {}
    for lane in scene.lanes:
        middle = (lane.top + lane.bottom) / 2
        if lane.name and (not ticks or (middle - next(reversed(ticks))) * down >= _FONT):
            ticks[middle] = shortened(lane.name)
    ax.set_yticks(list(ticks), list(ticks.values()), fontsize=_FONT + 1, **text)
    ax.tick_params(axis="y", length=0)
    names = list(scene.jobs)
    for shape in scene.shapes:
        if shape.kind == "work" and (shape.bottom - shape.top) * down >= 0.9 * _FONT:
            name = shortened(shape.label or names[shape.job])
            letters = len(name) + sum(not letter.isascii() for letter in name)
            if (shape.right - shape.left) * across >= 0.55 * _FONT * letters:
                x, y = (shape.left + shape.right) / 2, (shape.top + shape.bottom) / 2
                label = ax.text(x, y, name, size=_FONT, color=INK, ha="center", va="center", **text)
                label.set(clip_on=True, in_layout=False)


def convergence(answer: Answer) -> tuple[list[float], list[Any], list[Any]]:
    """Moments, with the objective and the bound from each on."""
    points = [
        *(each[:3] for each in answer.history),
        (answer.seconds, answer.objective, answer.bound),
    ]
    seconds, objectives, bounds = map(list, zip(*points, strict=True))
    return [max(each, 1e-4) for each in seconds], objectives, bounds


def value_range(answer: Answer) -> tuple[float, float]:
    """Room for the end of the run to be seen, even if the first schedule was poor."""
    values = [each.objective for each in answer.history if each.objective is not None]
    top = answer.bound if answer.objective is None else answer.objective
    floor = min((each.bound for each in answer.history[-6:]), default=answer.bound)
    span = max(top - floor, 0.03 * top) or 1.0
    return floor - 0.15 * span, min(max(values, default=top), top + 3 * span) + 0.3 * span


def plot_convergence(answer: Answer, ax: "Axes | None" = None) -> "Axes":
    ax, (seconds, objectives, bounds) = axes_or_new(ax, SMALL), convergence(answer)
    objectives = [float("nan") if each is None else each for each in objectives]
    ax.fill_between(seconds, bounds, objectives, step="post", color=GREY, alpha=0.18, linewidth=0)
    for values, colour, label in (
        (objectives, BLUE, "best schedule"),
        (bounds, ORANGE, "proven bound"),
    ):
        ax.step(
            seconds, values, where="post", color=colour, marker="o", markevery=[-1], label=label
        )
    label = shortened(objective_name(answer.instance.objective), 50)
    ax.set(xscale="log", xlabel="seconds", ylabel=label, ylim=value_range(answer))
    ax.set_title(headline(answer), loc="left", fontsize=11, **as_text([answer.instance.name]))
    ax.legend(frameon=False)
    return ax


def plot_front(front: Front, ax: "Axes | None" = None) -> "Axes":
    ax = axes_or_new(ax, SMALL)
    makespans, totals, largest = (
        [point.metrics[axis] for point in front.points] for axis in axes_of(front)
    )
    dots = ax.scatter(makespans, totals, c=largest, s=70, cmap="viridis", edgecolors=INK, zorder=3)
    ax.figure.colorbar(dots, ax=ax, label="largest workload")
    if len(largest) <= 25:
        for x, y, load in zip(makespans, totals, largest, strict=True):
            ax.annotate(figure(load), (x, y), (7, 5), textcoords="offset points", size=_FONT)
    kind = "the whole front" if front.complete else "the best front found"
    title = f"{shortened(front.instance.name)}: {kind}"
    ax.set_title(title, loc="left", fontsize=11, **as_text([title]))
    ax.set(xlabel="makespan", ylabel="total workload")
    ax.margins(0.12)
    ax.grid(alpha=0.25)
    return ax
