"""What all plots share: axes, fonts for users' names, and files."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from shopsched.instances.errors import notice

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PICTURES = (".png", ".svg", ".pdf")
INK, GREY, BLUE, ORANGE, RED = "#1f2933", "#9aa5b1", "#1f6fb2", "#d9730d", "#c62828"
_CHINESE_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Source Han Sans SC",
    "PingFang SC",
    "Hiragino Sans GB",
    "Microsoft YaHei",
    "SimHei",
    "WenQuanYi Zen Hei",
    "WenQuanYi Micro Hei",
    "Droid Sans Fallback",
    "Arial Unicode MS",
)
_MOST_CAUTIONS = 4
Size = tuple[float, float]


def axes_or_new(ax: "Axes | None", size: Size) -> "Axes":
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=size, layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


@cache
def _fallback_fonts() -> list[str]:
    from matplotlib import font_manager

    manager = font_manager.fontManager
    if not any(font.name in _CHINESE_FONTS for font in manager.ttflist):
        # matplotlib lists the fonts once, and misses any that are installed later.
        for path in font_manager.findSystemFonts():
            if any(word in path.lower() for word in ("cjk", "wqy", "sourcehan", "fallback")):
                manager.addfont(path)
    installed = {font.name for font in manager.ttflist}
    return [name for name in _CHINESE_FONTS if name in installed][:1]


def as_text(names: Iterable[str]) -> dict[str, Any]:
    """Properties under which users' names show as they are written, dollar signs included."""
    if all(name.isascii() for name in names):
        return {"parse_math": False, "usetex": False}
    return {"parse_math": False, "usetex": False, "family": ["DejaVu Sans", *_fallback_fonts()]}


def shortened(name: str, most: int = 32) -> str:
    return name if len(name) <= most else f"{name[: most - 1]}…"


def _wrapped(cautions: Sequence[str], width: float) -> list[str]:
    more = [f"And {len(cautions) - _MOST_CAUTIONS} more."] * (len(cautions) > _MOST_CAUTIONS)
    texts = [*(f"Warning: {each}" for each in cautions[:_MOST_CAUTIONS]), *more]
    return [
        line
        for text in texts
        for line in textwrap.wrap(text, int(width * (14 if text.isascii() else 9)), max_lines=3)
    ]


def picture(
    draw: Callable[["Axes"], object], size: Size, ending: str, cautions: Sequence[str] = ()
) -> bytes:
    """A plot as a file's content, below any `cautions`. It needs no screen, and leaves pyplot
    alone."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    lines = _wrapped(cautions, size[0])
    size = size[0], size[1] + 0.14 * len(lines)
    figure, file = Figure(figsize=size, layout="constrained"), io.BytesIO()
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        draw(figure.subplots())
        if lines:
            style = {"x": 0.01, "ha": "left", "size": 8, "color": RED, **as_text(lines)}
            figure.suptitle("\n".join(lines), **style)
        figure.savefig(file, format=ending[1:], dpi=130)
    if any("Glyph" in str(each.message) for each in raised) and ending != ".svg":
        notice("No installed font has all the letters of the names. Noto Sans CJK has Chinese.")
    return file.getvalue()
