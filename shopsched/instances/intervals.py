"""An estimate in words."""

import math


def with_interval(value: float, width: float | None) -> str:
    """To the digits that the interval warrants."""
    if not width or width < 1e-9 * abs(value):
        return f"{value:.10g}" + ("" if width is None else " ± 0")
    places = max(0, 1 - math.floor(math.log10(width)))
    return f"{value:.{places}f} ± {width:.{places}f}"
