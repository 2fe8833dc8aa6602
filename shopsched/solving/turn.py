"""A prover's turn, which lasts for as long as it gains more than the search does."""

import math

from shopsched.instances.scaled import Plan
from shopsched.problems.provers import Prover
from shopsched.runtime.run import Run
from shopsched.runtime.sidecar import LOADED

_STALL_RATIO = 5


def search_stalled(run: Run) -> bool:
    """Whether the search has gone far longer without a better plan than its best one took."""
    first = next((past for past in run.history if past.value is not None), None)
    best = next((past for past in run.history if past.value == run.value), None)
    if first is None or best is None:
        return False
    return run.elapsed - first.seconds > _STALL_RATIO * (best.seconds - first.seconds) + 0.3


class Turn:
    """A `Job` that is over when the run is, or when the prover no longer earns its cores."""

    def __init__(self, run: Run, prover: Prover, patience: float, workers: int, seed: int) -> None:
        self._run, self._prover, self._patience = run, prover, patience
        self.seed, self.workers, self.notes = seed, workers, run.notes
        self.expired = False
        self._begin_period(math.inf if prover.remote else patience)

    @property
    def plan(self) -> Plan | None:
        return self._run.plan

    @property
    def value(self) -> int | None:
        return self._run.value

    @property
    def bound(self) -> int:
        return self._run.bound

    @property
    def remaining(self) -> float:
        return self._run.remaining

    @property
    def over(self) -> bool:
        if not self.expired and self._run.elapsed >= self._review_at:
            self.expired = not self._earns_more()
            self._begin_period(self._patience)
        return self.expired or self._run.over

    def offer(self, plan: Plan, source: str) -> bool:
        before = self._run.value
        if better := self._run.offer(plan, source):
            self._own_gain += (before or 0) - (self._run.value or 0)
        return better

    def prove(self, bound: int, source: str) -> None:
        self._run.prove(bound, source)

    def suggest(self, start: Plan) -> None:
        self._run.suggest(start)

    def note(self, key: str, value: object) -> None:
        self._run.note(key, value)
        if key == LOADED:
            self._begin_period(self._patience)

    def _begin_period(self, seconds: float) -> None:
        self._review_at = self._run.elapsed + seconds
        self._value, self._bound, self._own_gain = self._run.value or 0, self._run.bound, 0

    def _earns_more(self) -> bool:
        run = self._run
        searching = self.workers < run.workers
        own = self._own_gain + run.bound - self._bound
        theirs = self._value - (run.value or 0) - self._own_gain
        # A creeping bound is no gain: it has to close a fair part of what is left.
        if own > 0 and own >= max(theirs, 0.02 * (self._value - self._bound)):
            return True
        return self._prover.complete and searching and search_stalled(run)
