"""Cycles of annealing that grow longer, so that easy cases end soon and hard ones cool slowly."""

from shopsched.runtime.run import Run

_STEPS = 25  # the fewest temperatures in a cycle


class Cycles:
    """`speed` is in iterations a second. It is nominal, since a measured one would make runs
    differ.

    A cycle has from `shortest` to `longest` iterations, and at most about half of the run's.
    """

    def __init__(
        self, run: Run, speed: float, shortest: int, longest: int, growth: float = 3
    ) -> None:
        budget = run.iterations or min(run.time_limit, 3600) * speed
        self.pace = 1 + int(speed / 200)
        self._shortest, self._longest = shortest, 1 + int(min(budget / 2, longest))
        self._length = self._done = 0
        self._growth = growth

    @property
    def stage(self) -> float:
        """How far the present cycle has come, from 0 to 1. It is 1 before the first."""
        return self._done / self._length if self._length else 1.0

    @property
    def left(self) -> int:
        return self._length - self._done

    def begin(self, stage: float = 0) -> None:
        self._length = min(self._longest, max(int(self._growth * self._length), self._shortest))
        self._done = int(stage * self._length)

    def spend(self, iterations: int) -> int:
        """As many of `iterations` as belong at one temperature."""
        iterations = min(iterations, self.left, 1 + self._length // _STEPS)
        self._done += iterations
        return iterations


def between(hot: float, cold: float, stage: float) -> float:
    return float(hot * (cold / hot) ** stage)
