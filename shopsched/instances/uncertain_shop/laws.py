"""The *law* of an option: the rows of uncertainty that count for its job on its machine."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopsched.instances.numbers import Number
from shopsched.instances.real_shop.scaled import NOT_FIXED, RealShop
from shopsched.instances.scaled import Array
from shopsched.instances.uncertainty import Breakdown, Rework, Row, Variation, uncertainty_in

Outcomes = list[tuple[Fraction, Fraction]]  # each factor, and its chance


def fraction(value: Number | None) -> Fraction:
    """The simple fraction that a float stands for, such as a third, or else its decimal."""
    simple = Fraction(value or 0).limit_denominator(10**4)
    return simple if float(simple) == (value or 0) else Fraction(repr(value))


class Law(NamedTuple):
    times: Variation | None = None
    breakdown: Breakdown | None = None
    rework: Rework | None = None

    @property
    def back(self) -> int:
        return self.rework.back if self.rework else 0

    @property
    def factors(self) -> Outcomes | None:
        """The factor's outcomes in rising order, unless it is continuous."""
        row = self.times
        if row is None or row.cv == 0:
            return [(Fraction(1), Fraction(1))]
        if row.distribution == "triangular" and row.low == row.high:
            return [(fraction(row.low), Fraction(1))]
        if row.factors is None or row.chances is None:
            return None
        chances = [fraction(chance) for chance in row.chances]
        total, pairs = sum(chances), sorted(zip(map(fraction, row.factors), chances, strict=True))
        return [(factor, chance / total) for factor, chance in pairs if chance]

    @property
    def least_factor(self) -> Fraction:
        if self.factors:
            return self.factors[0][0]
        assert self.times is not None
        if self.times.distribution == "uniform":  # the root of 3, rounded up
            return max(Fraction(0), 1 - Fraction(17321, 10**4) * fraction(self.times.cv))
        return fraction(self.times.low)

    @property
    def moments(self) -> tuple[Fraction, Fraction]:
        """The factor's mean and variance."""
        if factors := self.factors:
            mean = sum((chance * factor for factor, chance in factors), Fraction(0))
            return mean, sum((chance * (f - mean) ** 2 for f, chance in factors), Fraction(0))
        row = self.times
        assert row is not None
        if row.distribution == "triangular":
            a, b, c = map(fraction, (row.low, row.likely, row.high))
            return (a + b + c) / 3, (a * a + b * b + c * c - a * b - a * c - b * c) / 18
        return Fraction(1), Fraction(1) if row.cv is None else fraction(row.cv) ** 2

    @property
    def repair_share(self) -> Fraction:
        """The mean repair for each unit of work."""
        row = self.breakdown
        return fraction(row.mean_repair) / fraction(row.mean_up) if row else Fraction(0)

    @property
    def passes(self) -> Fraction:
        """How often, on average, an operation is done until it is good."""
        return 1 / (1 - fraction(self.rework.chance)) if self.rework else Fraction(1)

    @property
    def inflation(self) -> Fraction:
        """The mean time for which all those passes hold the machine, over the planned time."""
        return self.moments[0] * (1 + self.repair_share) * self.passes

    def dispersion(self, time: float) -> float:
        """The variance of that time over its mean, for a planned `time` in the user's unit."""
        (mean, variance), slowed = self.moments, 1 + self.repair_share
        if not mean or not time:
            return 0.0
        repair = self.breakdown.mean_repair if self.breakdown else 0
        by_factor = time * variance / mean * slowed
        by_repairs = 2 * repair * self.repair_share / slowed
        return float(by_factor + by_repairs + (self.passes - 1) * time * mean * slowed)


def laws_of(shop: RealShop) -> tuple[list[Law], Array]:
    """The distinct laws, and each option's. What had ended by `now` is certain."""
    stated, instance = uncertainty_in(shop.instance), shop.instance
    operation = shop.option_operation
    jobs = {job.name: j for j, job in enumerate(instance.jobs)}
    machines = {name: m for m, name in enumerate(instance.machines)}
    fixed = shop.fixed_start[operation]
    ends = shop.stretches.end_of(shop.option_machine, np.maximum(fixed, 0), shop.option_time)
    to_come = (fixed == NOT_FIXED) | (ends > shop.now)

    def last_match(rows: Sequence[Row]) -> Array:
        """From 1, with 0 for none."""
        found = np.zeros(len(operation), np.int64)
        for position, row in enumerate(rows, 1):
            matches = to_come.copy()
            if row.machines:
                matches &= np.isin(shop.option_machine, [machines[m] for m in row.machines])
            if row.jobs:
                matches &= np.isin(shop.job[operation], [jobs[j] for j in row.jobs])
            found[matches] = position
        return found

    times = [None, *stated.times]
    breakdowns = [None, *(row if row.mean_repair else None for row in stated.breakdowns)]
    rework = [None, *(row if row.chance else None for row in stated.rework)]
    shape = len(times), len(breakdowns), len(rework)
    matched = [last_match(rows) for rows in (stated.times, stated.breakdowns, stated.rework)]
    distinct, index = np.unique(np.ravel_multi_index(matched, shape), return_inverse=True)
    triples = zip(*np.unravel_index(distinct, shape), strict=True)
    return [Law(times[a], breakdowns[b], rework[c]) for a, b, c in triples], index


def grain_of(laws: Sequence[Law], most: int) -> int:
    """Into how many parts to cut a tick, so that all discrete times are whole; 1 if over `most`."""
    grain = math.lcm(*(factor.denominator for law in laws for factor, _ in law.factors or ()))
    return grain if grain <= most else 1


def joint_outcomes(laws: Sequence[Law]) -> list[tuple[list[Fraction], Fraction]] | None:
    """One operation's outcomes: a factor under each of its options' laws, and their chance.

    Only one option is ever used, so they may all follow the same quantile.
    """
    if any(law.factors is None or law.breakdown or law.rework for law in laws):
        return None
    tables = [law.factors or [] for law in laws]
    tops = [list(itertools.accumulate(chance for _, chance in table)) for table in tables]
    cuts = sorted({Fraction(0), *itertools.chain(*tops)})
    return [
        (
            [table[sum(t < high for t in top)][0] for table, top in zip(tables, tops, strict=True)],
            high - low,
        )
        for low, high in itertools.pairwise(cuts)
    ]
