"""The figure of a random objective that is to be least, and a shop that carries one."""

import re
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from shopsched.instances.errors import InputError, notice
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop


class Risk(NamedTuple):
    """A percentile is the least value that is not exceeded with the chance `level`. The conditional
    value at risk is the mean of the worst outcomes, which have the chance 1 - `level`."""

    kind: Literal["mean", "p", "cvar"]
    level: Fraction = Fraction(0)

    @classmethod
    def of(cls, word: object) -> "Risk":
        text = word.strip().lower() if isinstance(word, str) else ""
        if text == "mean":
            return cls("mean")
        found = re.fullmatch(r"(p|cvar)([0-9]{1,2}(?:\.[0-9]{1,2})?)", text)
        if not found or not Fraction(found[2]):
            raise InputError(
                f"the risk is {word!r:.60}; give mean, a percentile such as p90, or cvar90, with a "
                "level above 0 and below 100"
            )
        return cls("p" if found[1] == "p" else "cvar", Fraction(found[2]) / 100)

    def __str__(self) -> str:
        return "mean" if self.kind == "mean" else f"{self.kind}{float(100 * self.level):g}"

    def divisor(self, total: int) -> int:
        """Of `weigh`, for weights of that total."""
        return {"mean": total, "p": 1, "cvar": self.tail * total}[self.kind]

    @property
    def tail(self) -> int:
        """1 - `level`, over the level's denominator."""
        return self.level.denominator - self.level.numerator

    def threshold(self, values: list[int], weights: list[int]) -> int:
        """The percentile at the level."""
        order, missing = np.argsort(values).tolist(), self.level * sum(weights)
        for position in order:
            if (missing := missing - weights[position]) <= 0:
                return values[position]
        return values[order[-1]]

    def weigh(self, values: list[int], weights: list[int]) -> int:
        """The figure, times its divisor, of outcomes whose chances are as their weights."""
        if self.kind == "mean":
            return sum(map(int.__mul__, values, weights))
        threshold = self.threshold(values, weights)
        if self.kind == "p":
            return threshold
        excess = sum(w * max(0, v - threshold) for v, w in zip(values, weights, strict=True))
        return self.divisor(sum(weights)) * threshold + self.level.denominator * excess


class ShopAtRisk(FlexibleJobShop):
    """What a run solves under `--risk`. No user sees one."""

    risk: Risk
    planned: FlexibleJobShop  # the same shop, without the risk


def at_risk(shop: FlexibleJobShop, risk: object) -> ShopAtRisk:
    if keys := shop.floor_keys:
        raise InputError(f"--risk cannot honour {', '.join(keys)}; solve without it")
    for job in shop.jobs:
        if isinstance(job.sublots, int) and job.most_parts > 1:
            raise InputError(
                f"--risk cannot choose the sizes of job {job.name}'s sublots; solve without it, "
                f"and state that plan's sizes as a list, such as {list(job.even_sizes)[:5]}"
            )
    copy = object.__new__(ShopAtRisk)
    vars(copy).update(vars(shop), risk=Risk.of(risk), planned=shop)
    if shop.uncertainty is None:
        notice("Nothing in this shop is uncertain, so there is no risk. Try --cv 0.2.")
    return copy
