"""A simulation in words and tables. Every estimate stands with its interval."""

import math
from datetime import timedelta

from shopsched.instances.clock import iso
from shopsched.instances.intervals import with_interval
from shopsched.instances.wording import counted
from shopsched.reports.summary import describe, objective_name
from shopsched.reports.tables import Table
from shopsched.reports.warnings import (
    warning_rows,
)
from shopsched.simulation.estimates import Estimate
from shopsched.simulation.replications import Outlook
from shopsched.solving.forecasting import Forecast, Traffic

INTERVALS = "± is the half-width of the 95% interval."


def outlooks_of(forecast: Forecast) -> dict[str, Outlook]:
    """The plan's comes first."""
    return {**({"plan": forecast.plan} if forecast.plan else {}), **forecast.rules}


def facts(forecast: Forecast) -> list[tuple[str, str]]:
    shop, stopped = forecast.instance, ", interrupted" if forecast.interrupted else ""
    rows = [*warning_rows(shop), ("instance", f"{shop.name} ({describe(shop)})")]
    if forecast.objective:
        rows.append(
            ("objective", f"{forecast.objective} on average ({objective_name(shop.objective)})")
        )
    runs = f"{forecast.runs:,}{stopped}, {forecast.seconds:.2f} s, seed {forecast.seed}"
    return [*rows, ("runs", runs)]


def share_text(share: float | None, width: float | None) -> str:
    if share is None:
        return "-"
    return f"{100 * share:.1f}%" + ("" if width is None else f" ± {max(0.1, 100 * width):.1f}")


def percentiles(estimate: Estimate) -> list[str]:
    """To as many places as the mean has."""
    values = estimate.p50, estimate.p90, estimate.p95
    return [with_interval(value, estimate.half_width).partition(" ±")[0] for value in values]


def moment_text(forecast: Forecast, moment: float) -> str:
    """A date, to the minute, if the shop has a start."""
    clock = forecast.instance.clock
    if not math.isfinite(moment):
        return "-"
    if clock.start is None or abs(moment) * clock.seconds > 3e10:
        return f"{moment:.5g}" if moment < 1e5 else f"{moment:.0f}"
    when = clock.start + timedelta(seconds=moment * clock.seconds + 30)
    return iso(when.replace(second=0, microsecond=0)).replace("T", " ")


def comparison(forecast: Forecast) -> Table:
    outlooks = outlooks_of(forecast)
    if len(outlooks) == 1:
        [(name, outlook)] = outlooks.items()
        figures = dict(outlook.metrics)
        if outlook.objective not in figures.values():
            figures = {"objective": outlook.objective, **figures}
        rows = [[figure, str(each), *percentiles(each)] for figure, each in figures.items()]
        return Table(
            f"Under {_called(name)}", ("figure", "mean", "p50", "p90", "p95"), rows, INTERVALS
        )
    rows = [[name, str(o.objective), *percentiles(o.objective)] for name, o in outlooks.items()]
    title = f"{objective_name(forecast.instance.objective)}, under the same draws"
    return Table(title, ("run by", "mean", "p50", "p90", "p95"), rows, INTERVALS)


def _called(name: str) -> str:
    return "the plan" if name == "plan" else name


def most_at_risk(outlook: Outlook, most: int) -> list[int]:
    """The jobs, if there are few. Otherwise those least often on time, and then the latest."""
    jobs = outlook.jobs

    def safety(job: int) -> tuple[float, float]:
        share = jobs[job].on_time
        return 2 if share is None else share, -jobs[job].end.mean

    return sorted(range(len(jobs)), key=safety)[:most] if len(jobs) > most else [*range(len(jobs))]


def job_table(forecast: Forecast, most: int) -> Table:
    name, outlook = next(iter(outlooks_of(forecast).items()))
    is_dated, rows = any(job.on_time is not None for job in outlook.jobs), []
    for number in (shown := most_at_risk(outlook, most)):
        job, due = outlook.jobs[number], moment_text(forecast, forecast.windows[number, 1])
        ends = [moment_text(forecast, each) for each in (job.end.p50, job.end.p90, job.end.p95)]
        dated = [due, share_text(job.on_time, job.on_time_half_width)] if is_dated else []
        rows.append([job.job, *dated, str(job.end), *ends])
    headings = ["job", *(("due", "on time") if is_dated else ()), "mean end", "p50", "p90", "p95"]
    hidden = len(outlook.jobs) - len(shown)
    note = f"These are most at risk; --json and --out list {hidden:,} more." if hidden else ""
    return Table(f"Jobs under {_called(name)}", headings, rows, note)


def traffic_table(traffic: Traffic) -> Table:
    rows = [
        [
            name,
            f"{each.due_factor:g}",
            each.flow_time,
            each.tardiness,
            each.tardy_share and share_text(each.tardy_share.mean, each.tardy_share.half_width),
            each.runs,
        ]
        for name, each in traffic.rules.items()
    ]
    stopped = " Interrupted." if traffic.interrupted else ""
    return Table(
        f"{traffic.instance.name}, at a utilisation of {traffic.utilisation:g}",
        ("rule", "due factor", "flow time", "tardiness", "late", "runs"),
        rows,
        f"Means over {counted(traffic.jobs, 'job')} a run, after {traffic.warm_up:,} to warm up; "
        f"seed {traffic.seed}, {traffic.seconds:.2f} s.{stopped}\n{INTERVALS}",
    )
