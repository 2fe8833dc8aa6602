"""Which tasks to free, and how many. Both follow what has paid."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.models.neighbourhoods.decisions import Layout
from shopsched.models.neighbourhoods.subproblem import Room

C = TypeVar("C", bound="Choice")
Random = np.random.Generator
_FIRST_GROWTH, _GROWTH, _MEMORY, _CURIOSITY = 1.5, 1.1, 0.8, 0.25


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


@dataclass(kw_only=True)
class Choice:
    """What it has paid of late, and the seconds that it took."""

    reward: float = 0.0
    seconds: float = 0.0

    def credit(self, reward: float, seconds: float) -> None:
        self.reward = _MEMORY * self.reward + reward
        self.seconds = _MEMORY * self.seconds + seconds


@dataclass
class Kind(Choice):
    rank: Callable[[Scene], Array]
    room: Room
    size: float
    growth: float = _FIRST_GROWTH

    def free(self, scene: Scene) -> Array:
        order = np.lexsort((scene.middle, self.rank(scene)))
        free = np.zeros(len(order), bool)
        free[order[: round(self.size)]] = True
        return free

    def resize(self, exhausted: bool, most: int) -> None:
        size = self.size * self.growth + 0.3 if exhausted else self.size / self.growth**1.5
        self.growth = max(_GROWTH, self.growth ** (0.95 if exhausted else 0.6))
        self.size = min(max(size, 2.0), most)


@dataclass
class Manner(Choice):
    """How the engine goes about a step."""

    hinted: bool  # without a hint it may end on another solution that is as good
    parameters: Mapping[str, object]
    levels: bool = False  # whether it also makes room below an objective that is a maximum


def all_manners(can_level: bool) -> list[Manner]:
    raw, linear, probing = "cp_model_presolve", "linearization_level", "cp_model_probing_level"
    return [
        *(Manner(hinted, own) for hinted in (False, True) for own in ({}, {raw: False})),
        Manner(True, {linear: 1}),
        Manner(False, {probing: 1}),
        *[Manner(True, {}, True), Manner(True, {linear: 1}, True)] * can_level,
    ]


def all_kinds(tasks: int, job_count: int) -> list[Kind]:
    few, whole_jobs = min(tasks / 4, 30.0), 2.0 * tasks / job_count
    few = few if tasks > job_count else min(few, 8.0)
    kinds = [
        Kind(window, Room.NEAR, few),
        Kind(window, Room.ANY, few),
        Kind(patch, Room.NEAR, few),
        Kind(neighbours, Room.NEAR, whole_jobs),
        Kind(neighbours, Room.ANY, whole_jobs),
        Kind(blamed, Room.ANY, whole_jobs),
        Kind(jobs, Room.NEAR, whole_jobs),
        Kind(machines, Room.NEAR, few),
        Kind(scattered, Room.NEAR, few),
        Kind(scattered, Room.ANY, 2),
        Kind(window, Room.GAPS, 2 * few),
        Kind(scattered, Room.GAPS, 4 * few),
        Kind(blamed, Room.GAPS, 2 * whole_jobs),
    ]
    for kind in kinds:
        kind.size = min(max(kind.size, 2.0), tasks)
    return kinds


def choose(choices: Sequence[C], random: Random) -> C:
    """In proportion to the reward for each second, but each has some chance."""
    if untried := [each for each in choices if not each.seconds]:
        return untried[random.integers(len(untried))]
    seconds = np.array([each.seconds for each in choices])
    rewards = np.array([each.reward for each in choices])
    rates = (rewards + (_CURIOSITY * rewards.mean() or 1)) / seconds
    return choices[random.choice(len(choices), p=rates / rates.sum())]
