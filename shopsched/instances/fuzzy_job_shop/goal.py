"""What a run on a fuzzy job shop minimises: a whole number, given the penalty G in ticks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Linear:
    """A weighted sum of G's components. A weight of -1 and an offset make one the largest."""

    weights: tuple[int, ...]
    offset: int = 0

    def value(self, penalty: Sequence[int]) -> int:
        return self.offset + sum(w * part for w, part in zip(self.weights, penalty, strict=True))


@dataclass(frozen=True)
class Dissatisfaction:
    """The dissatisfaction, times `denominator`.

    A component's *shortfall* is how far it is from its best toward its worst, in parts of `whole`.
    """

    best: tuple[int, ...]
    ranges: tuple[int, ...]
    gamma: Fraction

    @property
    def whole(self) -> int:
        return math.lcm(*filter(None, self.ranges))

    @property
    def denominator(self) -> int:
        return self.whole * self.gamma.denominator

    @property
    def weights(self) -> tuple[int, int]:
        """Of the largest shortfall, and of the likely one."""
        return self.gamma.numerator, self.gamma.denominator - self.gamma.numerator

    def shortfalls(self, penalty: Sequence[int], whole: int) -> list[int]:
        rows = zip(penalty, self.best, self.ranges, strict=True)
        return [max(0, part - best) * whole // span if span else 0 for part, best, span in rows]

    def value(self, penalty: Sequence[int]) -> int:
        shortfalls = self.shortfalls(penalty, self.whole)
        return self.weights[0] * max(shortfalls) + self.weights[1] * shortfalls[1]

    def bound_from(self, bound: int, whole: int) -> int:
        """What a model has proven, if it rounds shortfalls down to parts of a smaller `whole`.

        Each shortfall moves in steps, so the bound rises to the next value that can occur.
        """
        bound = -(-bound * self.whole // whole)
        largest, likely = self.weights
        steps = [self.whole // span for span in self.ranges if span]
        if whole == self.whole or not largest or not self.ranges[1]:
            return bound
        step = self.whole // self.ranges[1]
        count = -(-bound // (step * (largest + likely)))
        if count > 100_000:
            return bound
        return min(
            likely * own
            + largest * other * -(-max(own * largest, bound - likely * own) // (largest * other))
            for own in range(0, count * step + 1, step)
            for other in steps
        )
