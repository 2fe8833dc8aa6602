"""`Simulation` and `Arrivals`: what the runs came to, able to show and write itself."""

from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

from shopsched.files.cells.grid import csv_bytes
from shopsched.files.cells.xlsx import xlsx_bytes
from shopsched.files.documents import FORMAT, format_json
from shopsched.files.output import PathLike, check_output, write_atomically
from shopsched.reports import forecast_plots
from shopsched.reports.figures import PICTURES, picture
from shopsched.reports.forecast_page import forecast_page
from shopsched.reports.forecast_tables import (
    comparison,
    facts,
    job_table,
    outlooks_of,
    traffic_table,
)
from shopsched.reports.page import notebook_view
from shopsched.reports.summary import aligned
from shopsched.reports.tables import Table, write_tables
from shopsched.reports.warnings import (
    reading_details,
    warning_lines,
    warning_sheets,
    warnings_of,
)
from shopsched.simulation.environment import FIGURES
from shopsched.simulation.replications import Outlook
from shopsched.solving.forecasting import Forecast, Traffic

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ENDINGS = (".json", ".csv", ".xlsx", ".html", *PICTURES)
ARRIVALS_ENDINGS = (".json", ".csv", ".xlsx", ".md", ".tex", *PICTURES)
_STATISTICS = ("mean", "half_width", "p50", "p90", "p95")
_JOBS_SHOWN = 20
Rows = list[list[object]]


class Simulation(Forecast):
    """How a plan and some rules fared. `Forecast` lists the fields."""

    def summary(self) -> str:
        parts = [aligned(facts(self))]
        if self.runs:
            parts += comparison(self).text(), job_table(self, _JOBS_SHOWN).text()
        return "\n\n".join(parts)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "problem": self.instance.problem,
            "instance": self.instance.name,
            **reading_details(self.instance),
            **{key: getattr(self, key) for key in ("runs", "seed", "seconds", "interrupted")},
            **_document(self.plan),
            "rules": {name: _document(outlook) for name, outlook in self.rules.items()},
            "critical": list(self.critical),
            "operations": self.schedule.to_rows() if self.schedule else [],
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each job's spread against its due date."""
        return forecast_plots.plot_jobs(self, ax)

    def plot_objective(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the chance that the objective stays within each value."""
        return forecast_plots.plot_objective(self, ax)

    def write(self, path: PathLike) -> None:
        """Write the file that the ending names. A CSV holds the jobs, and a picture both plots."""
        ending = check_output(path, ENDINGS)
        if ending == ".json":
            write_atomically(path, format_json(self.to_dict()))
        elif ending == ".html":
            write_atomically(path, forecast_page(self))
        elif ending in PICTURES:
            write_atomically(path, self._picture(ending, warnings_of(self.instance)))
        else:
            sheets = self._sheets()
            write_atomically(
                path, csv_bytes(sheets["Jobs"]) if ending == ".csv" else xlsx_bytes(sheets)
            )

    def _sheets(self) -> dict[str, Rows]:
        figures: Rows = [["run by", "figure", *_STATISTICS]]
        jobs: Rows = [["run by", "job", "on_time", "on_time_half_width"]]
        jobs[0] += [f"end_{name}" for name in _STATISTICS]
        for name, outlook in outlooks_of(self).items():
            for figure, each in {"objective": outlook.objective, **outlook.metrics}.items():
                figures.append([name, figure, *asdict(each).values()])
            for job in outlook.jobs:
                jobs.append(
                    [name, job.job, job.on_time, job.on_time_half_width, *asdict(job.end).values()]
                )
        sheets = {"Figures": figures, "Jobs": jobs}
        if self.critical:
            columns = list(dict.fromkeys(key for row in self.critical for key in row))
            sheets["Critical"] = [
                [*columns],
                *([row.get(c) for c in columns] for row in self.critical),
            ]
        return sheets | warning_sheets(self.instance)

    def _picture(self, ending: str, cautions: tuple[str, ...] = ()) -> bytes:
        draw = partial(forecast_plots.plot_both, self)
        return picture(draw, forecast_plots.size(self), ending, cautions)

    def _repr_html_(self) -> str:
        return notebook_view(facts(self), self._picture(".png"))

    def __repr__(self) -> str:
        return self.summary()


def _document(outlook: Outlook | None) -> dict[str, Any]:
    if outlook is None:
        return {"objective": None, "metrics": {}, "jobs": []}
    return {
        "objective": asdict(outlook.objective),
        "metrics": {name: asdict(each) for name, each in outlook.metrics.items()},
        "jobs": [vars(job) | {"end": dict(vars(job.end))} for job in outlook.jobs],
    }


class Arrivals(Traffic):
    """How some rules fared as orders kept coming. `Traffic` lists the fields."""

    @property
    def due_factor(self) -> float | None:
        """None where each rule has its own."""
        factors = {each.due_factor for each in self.rules.values()}
        return factors.pop() if len(factors) == 1 else None

    def summary(self) -> str:
        return "\n".join([*warning_lines(self.instance), traffic_table(self).text()])

    def to_dict(self) -> dict[str, Any]:
        keys = "utilisation due_factor interval jobs warm_up runs seed seconds interrupted"
        return {
            "format": FORMAT,
            "instance": self.instance.name,
            **reading_details(self.instance),
            **{key: getattr(self, key) for key in keys.split()},
            "rules": {name: asdict(each) for name, each in self.rules.items()},
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each rule's tardiness against its flow time."""
        return forecast_plots.plot_rules(self, ax)

    def write(self, path: PathLike) -> None:
        """Write the file that the ending names."""
        ending = check_output(path, ARRIVALS_ENDINGS)
        if ending == ".json":
            write_atomically(path, format_json(self.to_dict()))
        elif ending in PICTURES:
            cautions = warnings_of(self.instance)
            write_atomically(path, picture(self.plot, forecast_plots.SMALL, ending, cautions))
        elif ending in (".md", ".tex"):
            write_tables(self._tables(), path)
        else:
            rows = self._rows()
            sheets = {"Rules": rows, **warning_sheets(self.instance)}
            write_atomically(path, csv_bytes(rows) if ending == ".csv" else xlsx_bytes(sheets))

    def _tables(self) -> list[Table]:
        rows = [[each] for each in warnings_of(self.instance)]
        return [*[Table("Warnings", ["warning"], rows)] * bool(rows), traffic_table(self)]

    def _rows(self) -> Rows:
        rows: Rows = [["rule", "due_factor", "runs"]]
        rows[0] += [name + part for name in FIGURES for part in ("", "_half_width")]
        for name, each in self.rules.items():
            rows.append([name, each.due_factor, each.runs])
            for mean in (getattr(each, figure) for figure in FIGURES):
                rows[-1] += (mean.mean, mean.half_width) if mean else (None, None)
        return rows

    def _repr_markdown_(self) -> str:
        return "\n\n".join(table.markdown() for table in self._tables())

    def __repr__(self) -> str:
        return self.summary()
