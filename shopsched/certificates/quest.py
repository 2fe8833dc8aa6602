"""A search for evidence: what it aims at, how long it may take, and the best that has passed."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from typing import Any

from shopsched.instances.base import Instance
from shopsched.instances.numbers import Exact
from shopsched.instances.schedule import Schedule
from shopsched.runtime import clock
from shopsched.runtime.run import Notes
from shopsched.verifier.audit import Audit, OverLimit
from shopsched.verifier.certificate import bound_from

Evidence = dict[str, Any]
_CHECKING = 25.0  # seconds, beyond which evidence is dropped, so that a slower machine passes it
_GRACE = 0.4  # seconds after Ctrl-C


class Quest:
    """`aim` is the bound that a run has reported, or infinity if it has found no schedule to be
    possible. `ceiling` is the most that can be true."""

    def __init__(
        self,
        instance: Instance,
        schedule: Schedule | None,
        aim: Exact | float,
        ceiling: Exact | float,
        notes: Notes,
        seconds: float,
        interrupt: threading.Event,
    ) -> None:
        self.instance, self.schedule, self.notes = instance, schedule, notes
        self.aim, self.ceiling = aim, max(aim, ceiling)
        self.ticks: int = instance.time_scale  # type: ignore[attr-defined]
        self.certified: Any = Fraction(0)
        self.evidence: Evidence | None = None
        self.interrupt, self._deadline, self._halt = interrupt, clock.now() + seconds, math.inf

    @property
    def halted(self) -> bool:
        if self._halt == math.inf and self.interrupt.is_set():
            self._halt = clock.now() + _GRACE
        return clock.now() > self._halt

    @property
    def remaining(self) -> float:
        return 0.0 if self.halted else max(0.0, min(self._deadline, self._halt) - clock.now())

    @property
    def over(self) -> bool:
        return not self.remaining

    @property
    def done(self) -> bool:
        return self.certified >= self.aim or self.over

    @contextmanager
    def spending(self, share: float, most: float = math.inf) -> Iterator[None]:
        """Meanwhile the time is up after a share of what remains. Work that `audit` stops ends."""
        deadline = self._deadline
        self._deadline = clock.now() + min(share * self.remaining, most)
        try:
            with suppress(OverLimit):
                yield
        finally:
            self._deadline = deadline

    def audit(self) -> Audit:
        """For trials with the verifier's rules. It stops them when the time is up."""
        return _Watched(self, "over", math.inf)

    def offer(self, evidence: Evidence, seconds: float = _CHECKING) -> bool:
        """Keep it if the verifier derives more from it than from any before."""
        evidence = {"argument": evidence["argument"], "ticks": self.ticks} | evidence
        try:
            certified = bound_from(self.instance, evidence, _Watched(self, "halted", seconds))
        except OverLimit:
            return False
        if better := certified > self.certified:
            self.certified, self.evidence = certified, evidence
        return better


class _Watched(Audit):
    def __init__(self, quest: Quest, stopped: str, seconds: float) -> None:
        super().__init__(seconds)
        self._quest, self._stopped = quest, stopped

    def go_on(self, cells: int = 0, depth: int = 0) -> None:
        super().go_on(cells, depth)
        if getattr(self._quest, self._stopped):
            raise OverLimit("the time is up")
