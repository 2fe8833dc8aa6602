"""A depth-first search as a prover: it refutes one cutoff after another."""

import math
from abc import ABC, abstractmethod

from shopsched.instances.scaled import Plan
from shopsched.runtime.run import Job

GOING, FOUND, EXHAUSTED, TOO_DEEP = range(4)
_GROWTH = 3  # of the work, from one pass to the next
_FEW_NODES = 3000  # which say little about it


class Deepening(ABC):
    """Each pass is to take a few times as long as the last, so little is wasted. It keeps its place
    between turns."""

    source: str
    first_stride = 1 / 30  # of the gap

    def __init__(self) -> None:
        self._cutoff, self._nodes, self._nodes_before = -1, 0, 0
        self._stride, self._found = 0.0, 2**62  # the least cost that it has found

    @abstractmethod
    def restart(self) -> None: ...

    @abstractmethod
    def explore(self, cutoff: int) -> tuple[int, int]:
        """Go on for some milliseconds, looking for what costs `cutoff` or less. Returns how that
        has ended, and the nodes spent. The cutoff never rises within a pass."""

    @abstractmethod
    def finding(self) -> tuple[Plan, int]:
        """What has just been found, and its cost. In a relaxation the plan's value may be more."""

    def prove(self, shop: object, job: Job) -> None:
        while not job.over and job.value is not None:
            upper = min(job.value, self._found)
            if job.bound >= upper:
                return
            if self._cutoff < job.bound:
                self.restart()
                self._aim(job.bound, upper)
            self._cutoff = min(self._cutoff, upper - 1)
            outcome, nodes = self.explore(self._cutoff)
            self._nodes += nodes
            if outcome == FOUND:
                plan, cost = self.finding()
                self._found = min(self._found, cost)
                job.offer(plan, self.source)
            elif outcome == EXHAUSTED:
                job.prove(min(self._cutoff + 1, upper), self.source)
                self._cutoff = -1
            elif outcome == TOO_DEEP:
                return

    def _aim(self, bound: int, upper: int) -> None:
        if not self._stride:
            self._stride = (upper - bound) * self.first_stride
        elif self._nodes < _FEW_NODES or not self._nodes_before:
            self._stride *= 1.6
        else:  # as if the work grew exponentially with the cutoff
            growth = max(self._nodes / self._nodes_before, _GROWTH**0.25)
            self._stride *= max(math.log(_GROWTH, growth), 0.6)
        self._nodes, self._nodes_before = 0, self._nodes
        near = bound + 1.6 * self._stride >= upper
        self._cutoff = upper - 1 if near else bound + int(self._stride)
