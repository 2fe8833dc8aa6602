"""A small population of job shop schedules, for a search that relinks them in pairs.

After Peng, Lü and Cheng's tabu search with path relinking. A child must keep a distance from the
members that shrinks to nothing as the time runs out, so the population converges just in time.
"""

from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.runtime.run import Run

_GENERATIONS = 7
_FAR = 4  # how far apart two operations count at most, in places on a machine


def iterations_of(run: Run, speed: float) -> float:
    """Of all workers. `speed` is nominal, since a measured one would make runs differ."""
    return (run.iterations or min(run.time_limit, 3600) * speed) * run.workers


class Member(NamedTuple):
    value: int
    options: Array
    starts: Array
    slots: Array

    def distance(self, other: "Member") -> int:
        apart = np.minimum(np.abs(self.slots - other.slots), _FAR)
        return int(np.where(self.options == other.options, apart, _FAR).sum())


class Elite:
    def __init__(self, iterations: float, capacity: float) -> None:
        self.members: list[Member] = []
        self.known_value: int | None = None  # the best that the search has found or been given
        self._spread = 0.0  # the mean distance among the first members
        self.capacity = int(np.clip(capacity, 2, 30))
        self.effort = int(iterations / self.capacity / _GENERATIONS)  # for each child

    def admit(self, child: Member, progress: float) -> None:
        distances = np.array([child.distance(member) for member in self.members])
        if len(self.members) < self.capacity:
            if self.members:
                self._spread += (distances.mean() - self._spread) / len(distances)
            self.members.append(child)
            return
        values = np.array([member.value for member in self.members])
        rivals = np.flatnonzero(distances <= 0.5 * self._spread * max(0.0, 1 - progress))
        if not len(rivals):
            rivals = np.array([values.argmax()])
        if child.value <= values[rivals].min():
            self.members[rivals[values[rivals].argmax()]] = child

    def blend(self, random: np.random.Generator) -> tuple[Array, Array]:
        """Options and starts on the path between two members. Blending their starts keeps every
        order that they agree on, and turns the others one after another."""
        first, second = (
            self.members[k] for k in random.choice(len(self.members), 2, replace=False)
        )
        share = int(random.integers(256, 512))  # of 1024, so that the blend is exact
        taken = random.integers(1024, size=len(first.options)) < share
        starts = (1024 - share) * first.starts + share * second.starts
        return np.where(taken, second.options, first.options), starts
