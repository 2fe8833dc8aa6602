"""Plots of a simulation."""

from typing import TYPE_CHECKING, Any

import numpy as np

from shopsched.instances.wording import counted
from shopsched.reports.figures import BLUE, GREY, INK, ORANGE, Size, as_text, axes_or_new, shortened
from shopsched.reports.forecast_tables import moment_text, most_at_risk, outlooks_of, share_text
from shopsched.reports.summary import objective_name
from shopsched.solving.forecasting import Forecast, Traffic

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SMALL = (6.4, 4.0)
COLOURS = (BLUE, ORANGE, "#3f8f4f", "#8d5bb8", "#c23b4b", "#2a9d9f", "#8a6d3b", INK)
_JOBS_SHOWN = 40


def size(forecast: Forecast) -> Size:
    return 12, max(3.6, 1.6 + 0.24 * min(_JOBS_SHOWN, len(forecast.instance.jobs)))


def plot_both(forecast: Forecast, ax: "Axes") -> None:
    figure = ax.get_figure()
    assert figure is not None
    ax.remove()
    jobs, objective = figure.subplots(1, 2, width_ratios=(5, 3))
    plot_jobs(forecast, jobs)
    plot_objective(forecast, objective)


def plot_jobs(forecast: Forecast, ax: "Axes | None") -> "Axes":
    ax = axes_or_new(ax, (8, size(forecast)[1]))
    if not forecast.runs:
        return ax
    name, outlook = next(iter(outlooks_of(forecast).items()))
    shown = most_at_risk(outlook, _JOBS_SHOWN)
    rows, (p5, p25, p50, p75, _, p95) = np.arange(len(shown)), outlook.spread[shown].T
    ax.hlines(rows, p5, p95, color=GREY, label="90% of runs")
    ax.barh(rows, p75 - p25, 0.5, p25, color=BLUE, alpha=0.45, label="50% of runs")
    ax.scatter(p50, rows, marker="|", color=INK, zorder=3, label="median")
    for dates, marker, label in zip(
        forecast.windows[shown].T, (">", "<"), ("opens", "due"), strict=True
    ):
        if (known := np.isfinite(dates)).any():
            ax.scatter(
                dates[known], rows[known], marker=marker, color=ORANGE, zorder=4, label=label
            )
    jobs = [outlook.jobs[job] for job in shown]
    names = [shortened(job.job) for job in jobs]
    ax.set_yticks(rows, names, **as_text(names))
    ax.use_sticky_edges = False
    ax.set_ylim(len(shown) - 0.4, -0.6)
    if any(job.on_time is not None for job in jobs):
        right = ax.secondary_yaxis("right")
        right.set_yticks(rows, [share_text(job.on_time, job.on_time_half_width) for job in jobs])
        right.set_ylabel("on time")
    if forecast.instance.clock.start:
        ax.locator_params(axis="x", nbins=5)
        ax.xaxis.set_major_formatter(lambda at, _: moment_text(forecast, at).replace(" ", "\n"))
    some = f", the {len(shown)} most at risk" if len(shown) < len(outlook.jobs) else ""
    title = f"{shortened(forecast.instance.name)}: when jobs end ({name}{some})"
    ax.set_title(title, loc="left", pad=24, **as_text([title]))
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, borderaxespad=0)
    return ax


def plot_objective(forecast: Forecast, ax: "Axes | None") -> "Axes":
    ax, outlooks = axes_or_new(ax, SMALL), outlooks_of(forecast)
    for number, (name, outlook) in enumerate(outlooks.items()):
        levels = 100 * (np.arange(len(outlook.curve)) + 0.5) / len(outlook.curve)
        colour, label = COLOURS[number % len(COLOURS)], f"{shortened(name)}: {outlook.objective}"
        ax.plot(outlook.curve, levels, color=colour, label=label)
    ax.set(xlabel=objective_name(forecast.instance.objective), ylabel="% of runs at or below")
    ax.set_ylim(0, 100)
    ax.set_title(f"The objective in {counted(forecast.runs, 'run')}", loc="left")
    ax.grid(color="#e4e8ec")
    for text in ax.legend(title="mean", loc="lower right").get_texts() if outlooks else ():
        text.update(as_text([text.get_text()]))
    return ax


def plot_rules(traffic: Traffic, ax: "Axes | None") -> "Axes":
    ax = axes_or_new(ax, SMALL)
    for name, each in traffic.rules.items():
        if (x := each.flow_time) and (y := each.tardiness):
            ax.errorbar(x.mean, y.mean, y.half_width, x.half_width, "o", color=BLUE, ecolor=GREY)
            offset: dict[str, Any] = {"xytext": (6, 6), "textcoords": "offset points"}
            ax.annotate(shortened(name), (x.mean, y.mean), **as_text([name]) | offset)
    ax.margins(0.12)
    ax.set(xlabel="mean flow time", ylabel="mean tardiness")
    title = f"{shortened(traffic.instance.name)} at {traffic.utilisation:g}, with 95% intervals"
    ax.set_title(title, loc="left", **as_text([title]))
    return ax
