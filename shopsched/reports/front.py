"""`ParetoFront`: a front that can show and write itself."""

from typing import TYPE_CHECKING, Any

from shopsched.files.cells.grid import csv_bytes
from shopsched.files.cells.xlsx import xlsx_bytes
from shopsched.files.documents import FORMAT, format_json
from shopsched.files.output import PathLike, check_output, write_atomically
from shopsched.instances.wording import counted
from shopsched.reports.figures import PICTURES, picture
from shopsched.reports.page import notebook_view
from shopsched.reports.plots import SMALL, plot_front
from shopsched.reports.summary import figure
from shopsched.reports.warnings import (
    reading_details,
    warning_lines,
    warning_rows,
    warning_sheets,
    warnings_of,
)
from shopsched.solving.pareto import Front, axes_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ENDINGS = (".json", ".csv", ".xlsx", *PICTURES)


class ParetoFront(Front):
    """The trade-off between makespan, total workload and largest workload, with its schedules."""

    def summary(self) -> str:
        return "\n".join([*warning_lines(self.instance), *self._lines()])

    def _lines(self) -> list[str]:
        axes = axes_of(self)
        kind = "the whole front, proven" if self.complete else "the best found; not proven complete"
        lines = [
            f"{self.instance.name}: {counted(len(self.points), 'point')}, {kind}",
            "  ".join(axes),
        ]
        for point in self.points:
            lines.append("  ".join(f"{figure(point.metrics[axis]):>{len(axis)}}" for axis in axes))
        return lines

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "problem": self.instance.problem,
            "instance": self.instance.name,
            **reading_details(self.instance),
            "complete": self.complete,
            "seconds": self.seconds,
            "interrupted": self.interrupted,
            "points": [
                {"metrics": dict(point.metrics), "operations": point.schedule.to_rows()}
                for point in self.points
            ],
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        return plot_front(self, ax)

    def write(self, path: PathLike) -> None:
        """Write the file that the ending names. Only JSON holds the schedules."""
        ending = check_output(path, ENDINGS)
        axes = axes_of(self)
        rows = [axes, *([point.metrics[axis] for axis in axes] for point in self.points)]
        if ending == ".json":
            write_atomically(path, format_json(self.to_dict()))
        elif ending in PICTURES:
            write_atomically(path, picture(self.plot, SMALL, ending, warnings_of(self.instance)))
        else:
            sheets: dict[str, Any] = {"Front": rows, **warning_sheets(self.instance)}
            write_atomically(path, csv_bytes(rows) if ending == ".csv" else xlsx_bytes(sheets))

    def _repr_html_(self) -> str:
        facts = [*warning_rows(self.instance), ("front", self._lines()[0])]
        return notebook_view(facts, picture(self.plot, SMALL, ".png"))

    def __repr__(self) -> str:
        return self.summary()
