"""Which tasks to free, and how many. Both follow what has paid."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.models.neighbourhoods.decisions import Layout

Random = np.random.Generator
_GROWTH, _MEMORY, _CURIOSITY = 1.12, 0.8, 0.25


class Scene(NamedTuple):
    """What a kind chooses from."""

    layout: Layout
    job: Array  # of each task
    blame: Array  # each job's part in the objective, or in constraints that are broken
    random: Random

    @property
    def middle(self) -> Array:
        return (self.layout.start + self.layout.end) / 2

    def distance(self) -> Array:
        """In time, from a random task."""
        return np.abs(self.middle - self.random.choice(self.middle))

    def shuffled(self, groups: Array) -> Array:
        """A random rank for each task, which those of a group share."""
        return self.random.permutation(groups.max() + 2)[groups]


# Each gives the tasks a rank, and the lowest are freed.


def window(scene: Scene) -> Array:
    return scene.distance()


def jobs(scene: Scene) -> Array:
    return scene.shuffled(scene.job)


def neighbours(scene: Scene) -> Array:
    """Jobs that are in the shop at about the same time."""
    job = scene.job
    mean = np.bincount(job, scene.distance()) / np.bincount(job)
    return (mean * scene.random.uniform(0.3, 1, len(mean)))[job]


def blamed(scene: Scene) -> Array:
    """Jobs at random, those that cost the most first."""
    weight = scene.blame + (0.2 * scene.blame.mean() or 1)
    return (scene.random.exponential(size=len(weight)) / weight)[scene.job]


def machines(scene: Scene) -> Array:
    return scene.shuffled(scene.layout.machine) + scene.distance() / (scene.layout.end.max() + 1)


def patch(scene: Scene) -> Array:
    """A longer window on a few of the machines."""
    few = scene.shuffled(scene.layout.machine) <= (scene.layout.machine.max() + 1) / 3
    return scene.distance() + ~few * scene.layout.end.max()


def scattered(scene: Scene) -> Array:
    return scene.random.random(len(scene.job))


@dataclass
class Kind:
    rank: Callable[[Scene], Array]
    local: bool  # whether tasks stay near where they are, which makes for quick steps
    size: float
    gain: float = 0.0  # of late, as are the seconds
    seconds: float = 0.0

    def free(self, scene: Scene) -> Array:
        order = np.lexsort((scene.middle, self.rank(scene)))
        free = np.zeros(len(order), bool)
        free[order[: round(self.size)]] = True
        return free

    def learn(self, gain: float, seconds: float, exhausted: bool, most: int) -> None:
        self.gain, self.seconds = _MEMORY * self.gain + gain, _MEMORY * self.seconds + seconds
        size = self.size * _GROWTH + 0.3 if exhausted else self.size / _GROWTH**1.5
        self.size = min(max(size, 2.0), most)


def all_kinds(tasks: int, job_count: int) -> list[Kind]:
    few, whole_jobs = min(tasks / 4, 30.0), 2.0 * tasks / job_count
    few = few if tasks > job_count else min(few, 8.0)
    kinds = [
        Kind(window, True, few),
        Kind(window, False, few),
        Kind(patch, True, few),
        Kind(neighbours, True, whole_jobs),
        Kind(neighbours, False, whole_jobs),
        Kind(blamed, False, whole_jobs),
        Kind(jobs, True, whole_jobs),
        Kind(machines, True, few),
        Kind(scattered, True, few),
    ]
    for kind in kinds:
        kind.size = max(kind.size, 2.0)
    return kinds


def choose(kinds: list[Kind], random: Random) -> Kind:
    """In proportion to the gain for each second, but every kind has some chance."""
    if untried := [kind for kind in kinds if not kind.seconds]:
        return untried[random.integers(len(untried))]
    rates = np.array([kind.gain / kind.seconds for kind in kinds])
    rates = rates + (_CURIOSITY * rates.mean() or 1)
    return kinds[random.choice(len(kinds), p=rates / rates.sum())]
