"""A sweep's runs, measured against the best proven bound and the best-known values."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from statistics import mean
from typing import TYPE_CHECKING, Any

from shopsched.files.cells.grid import csv_bytes
from shopsched.files.output import PathLike, write_atomically
from shopsched.instances.numbers import Number
from shopsched.reports.figures import picture
from shopsched.reports.plots import SMALL
from shopsched.reports.sweep_plots import plot_profile, plot_spread
from shopsched.reports.tables import Table, write_tables
from shopsched.solving.answer import gap_between

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Row = dict[str, Any]
_OWN = ("instance", "method", "seed", "status", "objective", "bound", "gap", "seconds")
_PLOTS = {
    "gap": ("gap_to_best_bound", "gap to the best proven bound, %", 100),
    "distance": ("above_best_known", "above the best known, %", 100),
    "time": ("seconds", "seconds", 1),
}


@dataclass(frozen=True, repr=False)
class Sweep:
    """The records of a sweep's runs. One that has a schedule is also a result file."""

    runs: list[Row]
    best_known: Mapping[str, Number]

    @cached_property
    def rows(self) -> list[Row]:
        """A flat row for each run, as in runs.csv. Gaps and distances are fractions."""
        bounds = {
            name: max(r.get("bound", 0) for r in runs) for name, runs in _by(self.runs, "instance")
        }
        certified = {
            name: max(r.get("certified", 0) for r in runs)
            for name, runs in _by(self.runs, "instance")
        }
        rows = []
        for run in self.runs:
            found, bound = run.get("objective"), bounds[run["instance"]]
            known = self.best_known.get(run["instance"])
            rows.append(
                {key: run.get(key) for key in _OWN}
                | {
                    "best_bound": bound,
                    "gap_to_best_bound": None if found is None else gap_between(found, bound),
                    "best_known": known,
                    "above_best_known": found / known - 1 if known and found is not None else None,
                    "error": run.get("error"),
                }
            )
            if self._is_certified:
                best = certified[run["instance"]]
                gap = None if found is None else gap_between(found, best)
                rows[-1] |= {"certified": best, "certified_gap": gap}
        return rows

    @cached_property
    def _is_certified(self) -> bool:
        return any("certified" in run for run in self.runs)

    def tables(self) -> list[Table]:
        shown = [(key, factor) for key, _, factor in _PLOTS.values()]
        shown += [("certified_gap", 100)] * self._is_certified

        def means(rows: list[Row]) -> list[Any]:
            figures = (
                [factor * r[key] for r in rows if r[key] is not None] for key, factor in shown
            )
            return [float(mean(each)) if each else None for each in figures]

        def counts(rows: list[Row]) -> list[int]:
            failed = sum(row["objective"] is None for row in rows)
            return [len(rows), failed, sum(row["gap_to_best_bound"] == 0 for row in rows)]

        def best(rows: list[Row]) -> str | None:
            return min(
                (str(r["objective"]) for r in rows if r["objective"] is not None),
                key=float,
                default=None,
            )

        figures = ("gap %", "above best known %", "seconds", "certified gap %")[: len(shown)]
        machines = {
            ", ".join(f"{k} {v}" for k, v in r.get("environment", {}).items()) for r in self.runs
        }
        by_method = Table(
            "Methods",
            ("method", "runs", "no schedule", "optimal", *figures),
            [[name, *counts(rows), *means(rows)] for name, rows in _by(self.rows, "method")],
            "Means over runs with a schedule. Gaps are to the best bound that any run proved."
            + " Certified gaps are to the best that any run certified." * self._is_certified,
        )
        by_instance = Table(
            "Instances",
            ("instance", "method", "best", "best bound", *figures),
            [
                [name, method, best(rows), str(rows[0]["best_bound"]), *means(rows)]
                for name, runs in _by(self.rows, "instance")
                for method, rows in _by(runs, "method")
            ],
            f"Run on: {'; '.join(sorted(machines))}.",
        )
        return [by_method, by_instance]

    def plot_profile(self, ax: "Axes | None" = None) -> "Axes":
        """For each method, the share of its runs within a distance of the best that any run
        found."""
        found = (
            (name, [r["objective"] for r in runs]) for name, runs in _by(self.rows, "instance")
        )
        least = {
            name: min((v for v in values if v is not None), default=0) for name, values in found
        }

        def excess(row: Row) -> float:
            value, reference = row["objective"], least[row["instance"]]
            if value is None or not reference:
                return 0 if value == 0 else float("inf")
            return 100 * (value / reference - 1)

        return plot_profile(
            {m: list(map(excess, rows)) for m, rows in _by(self.rows, "method")}, ax
        )

    def write(self, folder: PathLike) -> None:
        """Write runs.csv, the summary as Markdown and LaTeX, and the plots."""
        table = (
            [list(self.rows[0]), *(list(row.values()) for row in self.rows)] if self.rows else []
        )
        write_atomically(Path(folder, "runs.csv"), csv_bytes(table))
        for ending in ("md", "tex"):
            write_tables(self.tables(), Path(folder, f"summary.{ending}"))
        plots: dict[str, Callable[[Axes], object]] = {"profile": self.plot_profile}
        for name, (key, label, factor) in _PLOTS.items():
            values = {
                method: [factor * row[key] for row in rows if row[key] is not None]
                for method, rows in _by(self.rows, "method")
            }
            if any(values.values()):
                plots[name] = partial(plot_spread, values, label)
        for name, draw in plots.items():
            write_atomically(Path(folder, f"{name}.png"), picture(draw, SMALL, ".png"))

    def __repr__(self) -> str:
        return self.tables()[0].text()


def _by(rows: Iterable[Row], key: str) -> Iterable[tuple[str, list[Row]]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return groups.items()
