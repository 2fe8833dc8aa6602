"""Methods at equal time: a table, and the plot of how each converged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from shopsched.files.output import PathLike, check_output, write_atomically
from shopsched.reports.figures import PICTURES, axes_or_new, picture
from shopsched.reports.plots import SMALL
from shopsched.reports.tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False)
class Race(Table):
    """Each method's curve is its percent above the bound at each of the `moments`, or NaN."""

    moments: Sequence[float] = ()
    curves: Mapping[str, Sequence[float]] = field(default_factory=dict)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        ax = axes_or_new(ax, SMALL)
        for method, curve in self.curves.items():
            ax.step(self.moments, curve, where="post", label=method)
        ax.set(xscale="log", xlabel="seconds", ylabel="above the proven bound, %", ylim=(0, None))
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        return ax

    def write_plot(self, path: PathLike) -> None:
        write_atomically(path, picture(self.plot, SMALL, check_output(path, PICTURES)))
