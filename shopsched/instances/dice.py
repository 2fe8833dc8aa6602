"""Tiny random instances that can be shrunk.

Each draw has a key, and its least value is its simplest. To make the same instance again with one
draw lowered gives a simpler one, which is valid by construction.
"""

import random
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from shopsched.instances.base import Instance, Objective
from shopsched.instances.numbers import Number

Key = tuple[object, ...]
Draws = dict[Key, int]  # each as its distance from the least value
TIMES = ("zeros", "long_times")  # the usual features that `Dice.time` gives


class Dice:
    """It draws at random from a generator, or else repeats `draws`, with the least for the rest.

    `fullness` is the chance that a job or another part is there.
    """

    def __init__(
        self,
        features: Collection[str],
        source: random.Random | Mapping[Key, int],
        fullness: float = 1,
    ) -> None:
        self.features, self._source, self._fullness = features, source, fullness
        self.draws: Draws = {}
        self._chances: dict[str, float] = {}
        if isinstance(source, random.Random):
            self._chances = {"zeros": source.choice([0, 0, 0, 0.3]), "decimals": source.random()}
            self._longest = source.choice([1, 3, 9, 9, 9, 9, 99 if "long_times" in features else 9])

    def _draw(self, key: Key, most: int, roll: Callable[[random.Random], int]) -> int:
        if key not in self.draws:
            source = self._source
            value = roll(source) if isinstance(source, random.Random) else source.get(key, 0)
            self.draws[key] = min(value, most)
        return self.draws[key]

    def number(self, least: int, most: int, *key: object) -> int:
        return least + self._draw(key, most - least, lambda rng: rng.randint(0, most - least))

    def happens(self, feature: str, *key: object, chance: float = 0.5) -> bool:
        """Whether a feature shows in one place. It never does unless it is wanted."""
        if feature not in self.features:
            return False
        return bool(self._draw((feature, *key), 1, lambda rng: int(rng.random() < chance)))

    def some(self, most: int, *key: object) -> list[int]:
        """At least one of the numbers below `most`. Each can go without disturbing the others."""

        def roll(rng: random.Random) -> int:
            return int(rng.random() < self._fullness)

        return [n for n in range(most) if self._draw((*key, n), 1, roll)] or [0]

    def time(self, *key: object) -> Number:
        if self.happens("zeros", *key, chance=self._chances.get("zeros", 0)):
            return 0
        time = 1 + self._draw(("time", *key), 98, lambda rng: rng.randrange(self._longest))
        halved = self.happens("decimals", *key, chance=self._chances.get("decimals", 0))
        return time - 0.5 if halved else time


class Tiny(NamedTuple):
    """A problem's tiny instances, and the features that they have unless asked, or when asked."""

    make: Callable[[Dice, Objective], Instance]
    usual: tuple[str, ...] = TIMES
    optional: tuple[str, ...] = ("decimals",)
