"""A simulation's HTML page: one file, with no script."""

import math
from collections import defaultdict

import numpy as np

from shopsched.reports.forecast_plots import COLOURS
from shopsched.reports.forecast_tables import (
    comparison,
    facts,
    moment_text,
    most_at_risk,
    outlooks_of,
    percentiles,
    share_text,
)
from shopsched.reports.page import render
from shopsched.reports.summary import describe, objective_name
from shopsched.reports.warnings import (
    warnings_of,
)
from shopsched.simulation.estimates import share_half_width
from shopsched.solving.forecasting import Forecast
from shopsched.views.scene import likely_span

_JOBS_SHOWN, _BARS_SHOWN, _CRITICAL_SHOWN = 500, 5000, 15


def forecast_page(forecast: Forecast) -> str:
    values: dict[str, object] = {}
    if forecast.runs:
        name, outlook = next(iter(outlooks_of(forecast).items()))
        values = {
            "first": name,
            "objective": outlook.objective,
            "percentiles": percentiles(outlook.objective),
            "comparison": comparison(forecast),
            "curves": _curves(forecast),
            "spreads": _spreads(forecast),
            "critical": _critical(forecast),
        }
    return render(
        "forecast.html",
        forecast=forecast,
        description=describe(forecast.instance),
        minimised=objective_name(forecast.instance.objective),
        warnings=warnings_of(forecast.instance),
        run=facts(forecast)[-1][1],
        **values,
    )


class _Axis:
    """From values to percent of a box."""

    def __init__(self, low: float, high: float) -> None:
        margin = 0.02 * (high - low) or 1
        self.low, self.high = low - margin, high + margin

    def __call__(self, value: float) -> float:
        return round(min(100, max(0, 100 * (value - self.low) / (self.high - self.low))), 2)

    def ticks(self) -> list[float]:
        rough = (self.high - self.low) / 6
        power = 10 ** math.floor(math.log10(rough))
        step = next(power * k for k in (1, 2, 5, 10) if power * k >= rough)
        return [k * step for k in range(math.ceil(self.low / step), 1 + int(self.high // step))]


def _curves(forecast: Forecast) -> dict[str, object]:
    curves = {name: outlook.curve.tolist() for name, outlook in outlooks_of(forecast).items()}
    x = _Axis(min(c[0] for c in curves.values()), max(c[-1] for c in curves.values()))
    return {
        "ticks": {f"{tick:.10g}": x(tick) for tick in x.ticks()},
        "lines": [
            (
                name,
                COLOURS[number % len(COLOURS)],
                " ".join(
                    f"{x(v)},{100 - 100 * (k + 0.5) / len(curve):g}" for k, v in enumerate(curve)
                ),
            )
            for number, (name, curve) in enumerate(curves.items())
        ],
    }


def _spreads(forecast: Forecast) -> dict[str, object]:
    outlook = next(iter(outlooks_of(forecast).values()))
    shown = most_at_risk(outlook, _JOBS_SHOWN)
    moments = np.column_stack([outlook.spread, forecast.windows])[shown]
    known = moments[np.isfinite(moments)]
    x, rows = _Axis(float(known.min()), float(known.max())), []
    for number, own in zip(shown, moments.tolist(), strict=True):
        job = outlook.jobs[number]
        rows.append(
            {
                "job": job,
                "on_time": share_text(job.on_time, job.on_time_half_width),
                "at": [x(moment) if math.isfinite(moment) else None for moment in own],
                "text": [moment_text(forecast, moment) for moment in own],
            }
        )
    ticks = {moment_text(forecast, tick): x(tick) for tick in x.ticks()}
    return {"rows": rows, "ticks": ticks, "hidden": len(outlook.jobs) - len(shown)}


def _critical(forecast: Forecast) -> dict[str, object] | None:
    """The plan's chart at planned times, shaded by how often each operation was critical."""
    if not forecast.schedule:
        return None
    spans = {(r.job, r.operation, r.sublot or 1): likely_span(r) for r in forecast.schedule}
    x, lanes = _Axis(0, max(end for _, end in spans.values())), defaultdict(list)
    ranked = sorted(forecast.critical, key=lambda row: -row["share"])[:_BARS_SHOWN]
    listed = []
    for row in ranked:
        part = f", sublot {row['sublot']}" if "sublot" in row else ""
        label = f"{row['job']}, operation {row['operation']}{part}"
        share = share_text(row["share"], share_half_width(row["share"], forecast.runs))
        start, end = map(x, spans[row["job"], row["operation"], row.get("sublot", 1)])
        lanes[row["machine"]].append(
            (start, round(end - start, 2), row["share"], f"{label}: {share}")
        )
        listed.append((label, row["machine"], share))
    return {
        "lanes": {name: lanes[name] for name in forecast.instance.machine_names if name in lanes},
        "ticks": {moment_text(forecast, tick): x(tick) for tick in x.ticks()},
        "listed": listed[:_CRITICAL_SHOWN],
        "hidden": len(forecast.critical) - len(ranked),
    }
