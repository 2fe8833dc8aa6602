"""Estimates from independent runs, each with the half-width of its 95% interval."""

import math
from dataclasses import dataclass

import numpy as np

from shopsched.instances.intervals import with_interval
from shopsched.instances.scaled import Array

Z = 1.959963984540054
_FEW_DEGREES = (12.706, 4.303, 3.182, 2.776)
_ENOUGH = 8  # values in a tail, to judge its spread by


@dataclass(frozen=True)
class Mean:
    """`half_width` is that of the 95% interval. One run alone has none."""

    mean: float
    half_width: float | None

    def __str__(self) -> str:
        return with_interval(self.mean, self.half_width)


@dataclass(frozen=True)
class Estimate(Mean):
    """A mean, and the values that 50%, 90% and 95% of the runs did not exceed."""

    p50: float
    p90: float
    p95: float


def student(count: int) -> float:
    """The 97.5% point of Student's t for the mean of so many values, by Fisher's expansion."""
    degrees = count - 1
    if degrees <= len(_FEW_DEGREES):
        return _FEW_DEGREES[degrees - 1]
    terms = (
        (Z**3 + Z) / 4,
        (5 * Z**5 + 16 * Z**3 + 3 * Z) / 96,
        (3 * Z**7 + 19 * Z**5 + 17 * Z**3 - 15 * Z) / 384,
    )
    return Z + sum(term / degrees ** (k + 1) for k, term in enumerate(terms))


def half_width(variance: float, count: int) -> float | None:
    """From the variance of the values themselves, with `count` as its divisor."""
    return student(count) * math.sqrt(max(variance, 0) / (count - 1)) if count > 1 else None


def mean_of(values: Array) -> Mean:
    return Mean(float(values.mean()), half_width(float(values.var()), len(values)))


def share_half_width(share: float, count: int) -> float:
    """To the farther end of Wilson's interval, which is not empty at 0% and 100%."""
    pull = Z * Z / count
    middle = (share + pull / 2) / (1 + pull)
    reach = math.sqrt(pull * share * (1 - share) + pull * pull / 4) / (1 + pull)
    return abs(middle - share) + reach


def percentile(ordered: Array, level: float) -> Array:
    """The least value that `level` of them do not exceed, along the last axis."""
    count = ordered.shape[-1]
    return ordered[..., min(count, max(1, math.ceil(level * count - 1e-9))) - 1]


def percentile_of(values: Array, level: float) -> Mean:
    """Its interval is that of the order statistics, which assumes no distribution, as far as the
    values reach."""
    ordered = np.sort(values)
    middle = float(percentile(ordered, level))
    high, low = _upper_limit(ordered, level), -_upper_limit(-ordered[::-1], 1 - level)
    return _within(middle, max(high - middle, middle - low), len(values), min(level, 1 - level))


def tail_mean_of(values: Array, level: float) -> Mean:
    """The mean of the worst 1 - `level`, in Rockafellar and Uryasev's form."""
    ordered, seen = np.sort(values), len(values) * (1 - level)
    threshold = percentile(ordered, level)
    found = mean_of(threshold + np.maximum(values - threshold, 0) / (1 - level))
    # A tail is skewed: a sample that misses its far end has both a low mean and a low variance.
    width = (found.half_width or 0) * (1 + 2 / math.sqrt(max(seen, 1)))
    if seen < _ENOUGH:
        width = max(width, _extrapolated(ordered, (1 - level) / math.e) - found.mean)
    return _within(found.mean, width, len(values), 1 - level)


def _within(figure: float, width: float, count: int, tail: float) -> Mean:
    """Too few values that are all alike say nothing of their tail."""
    return Mean(figure, width if width or count * tail >= _ENOUGH else None)


def _upper_limit(ordered: Array, level: float) -> float:
    """What a percentile exceeds with a chance of 2.5% at most."""
    count = len(ordered)
    steps = np.log(np.arange(count, 0, -1) / np.arange(1, count + 1) * level / (1 - level))
    chances = np.exp(count * math.log1p(-level) + np.append(0, steps.cumsum()))  # binomial
    rank = int(np.searchsorted(chances.cumsum(), 0.975))
    return float(ordered[rank]) if rank < count else _extrapolated(ordered, 1 - level)


def _extrapolated(ordered: Array, chance: float) -> float:
    """An upper limit on the value that is exceeded with that chance, if the tail is exponential.

    Such a tail's mean is the value that is exceeded e times more seldom.
    """
    count = len(ordered)
    top = min(count - 1, max(min(_ENOUGH, count // 8), math.ceil(2 * count * chance)))
    if not top:
        return float(ordered[-1])
    foot = ordered[-top - 1]
    # Wilson and Hilferty's cube gives the 2.5% point of the ratio of the mean excess to its truth.
    scale = (ordered[-top:].mean() - foot) / (1 - 1 / (9 * top) - Z / (3 * math.sqrt(top))) ** 3
    return float(max(ordered[-1], foot + scale * math.log((top + 1) / (count * chance))))
