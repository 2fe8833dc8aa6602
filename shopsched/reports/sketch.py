"""A picture of an argument: lanes of shaded spans, for a terminal or for matplotlib."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rich.cells import cell_len, set_cell_size

from shopsched.reports.figures import RED, Size, as_text, axes_or_new, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Span = tuple[float, float, float]  # from, to, and a shade from 0 to 1
LIGHT, DARK = 0.2, 1.0
MOST_LANES = 32
_SHADES = " ░▒▓█"


@dataclass(frozen=True)
class Sketch:
    """Later spans lie over earlier ones. `mark` is a moment that gets a line."""

    caption: str
    lanes: Mapping[str, Sequence[Span]]
    axis: str = "time"
    mark: float | None = None
    moment: Callable[[float], str] = "{:.10g}".format

    @property
    def size(self) -> Size:
        return 9, 1.5 + 0.3 * len(self.lanes)

    @property
    def _range(self) -> tuple[float, float]:
        ends = [end for spans in self.lanes.values() for span in spans for end in span[:2]]
        first, last = min(ends, default=0), max([*ends, self.mark or 0])
        return first, last if last > first else first + 1

    def text(self, width: int) -> str:
        names = ["".join(c if c.isprintable() else " " for c in shortened(n)) for n in self.lanes]
        margin = min(max(map(cell_len, names)), width // 3)
        (first, last), cells = self._range, max(10, width - margin - 3)

        def cell(moment: float) -> int:
            return round((moment - first) / (last - first) * cells)

        lines = []
        for name, spans in zip(names, self.lanes.values(), strict=True):
            row = [" "] * (cells + 1)
            for since, until, shade in spans:
                for at in range(cell(since), cell(until)):
                    row[at] = _SHADES[round(shade * (len(_SHADES) - 1))]
            if self.mark is not None:
                row.insert(cell(self.mark), "|")
            lines.append(f"{set_cell_size(name, margin)} {''.join(row)}".rstrip())
        left, right = self.moment(first), self.moment(last)
        axis = f"{'':{margin}} {left} {right:>{max(1, cells - len(left))}}"
        return "\n".join([*lines, axis])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        import textwrap

        from matplotlib import colormaps

        ax, text = axes_or_new(ax, self.size), as_text([self.caption, *self.lanes])
        for row, spans in enumerate(self.lanes.values()):
            bars = [(since, until - since) for since, until, _ in spans]
            colours = [colormaps["Blues"](0.85 * shade) for _, _, shade in spans]
            ax.broken_barh(bars, (row - 0.4, 0.8), facecolors=colours, antialiased=False)
        if self.mark is not None:
            ax.axvline(self.mark, color=RED, linewidth=1.2)
        ax.set_yticks(range(len(self.lanes)), [*map(shortened, self.lanes)], fontsize=8, **text)
        ax.set_ylim(len(self.lanes) - 0.4, -0.6)
        ax.set_xlabel(self.axis)
        ax.set_title(textwrap.fill(self.caption, 90), fontsize=9, loc="left", **text)
        return ax
