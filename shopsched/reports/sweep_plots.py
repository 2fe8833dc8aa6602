"""Plots that compare methods over many runs."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from shopsched.reports.figures import BLUE, INK, as_text, axes_or_new, shortened
from shopsched.reports.plots import SMALL

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_spread(values: Mapping[str, list[float]], label: str, ax: "Axes | None" = None) -> "Axes":
    """A box and a dot for each run, by method."""
    ax = axes_or_new(ax, SMALL)
    for position, runs in enumerate(values.values()):
        style = {"showfliers": False, "widths": 0.5, "medianprops": {"color": INK}}
        ax.boxplot([runs], positions=[position], orientation="horizontal", **style)  # type: ignore[arg-type]
        ax.scatter(runs, [position] * len(runs), color=BLUE, alpha=0.45, linewidths=0)
    ax.set_yticks(range(len(values)), [shortened(name) for name in values], **as_text(values))
    ax.set(xlabel=label, ylim=(len(values) - 0.5, -0.5))
    return ax


def plot_profile(excesses: Mapping[str, list[float]], ax: "Axes | None" = None) -> "Axes":
    """Dolan and Moré's performance profile, of the objective."""
    ax = axes_or_new(ax, SMALL)
    finite = {name: sorted(filter(math.isfinite, runs)) for name, runs in excesses.items()}
    end = 1.1 * max((runs[-1] for runs in finite.values() if runs), default=0) or 1
    lines = []
    for name, runs in finite.items():
        shares = [100 * count / len(excesses[name]) for count in range(len(runs) + 1)]
        lines += ax.step([0, *runs, end], [*shares, shares[-1]], where="post")
    ax.set(xlabel="above the best objective of any run, %", ylabel="runs, %", ylim=(0, 103))
    legend = ax.legend(
        lines, [shortened(name) for name in finite], frameon=False, loc="lower right"
    )
    for text in legend.get_texts():
        text.set(**as_text(finite))
    return ax
