"""Estimates from independent runs, each with the half-width of its 95% interval."""

import math
from dataclasses import dataclass

import numpy as np

from shopsched.instances.intervals import with_interval
from shopsched.instances.scaled import Array

Z = 1.959963984540054
_FEW_DEGREES = (12.706, 4.303, 3.182, 2.776)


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
    """Its interval is that of the order statistics, which assumes no distribution."""
    ordered, reach = np.sort(values), Z * math.sqrt(level * (1 - level) / len(values))
    low, middle, high = (float(percentile(ordered, level + k * reach)) for k in (-1, 0, 1))
    return Mean(middle, max(high - middle, middle - low))


def tail_mean_of(values: Array, level: float) -> Mean:
    """The mean of the worst 1 - `level`, in Rockafellar and Uryasev's form."""
    threshold = percentile(np.sort(values), level)
    return mean_of(threshold + np.maximum(values - threshold, 0) / (1 - level))
