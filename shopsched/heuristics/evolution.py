"""An evolution strategy: the mean of the genes moves towards the better of each generation and away
from the worse, with weights by rank (Arnold).

A schedule's cost jumps about with the least change to a rule, so a search that keeps the best rule
keeps its luck. A mean keeps what the good ones have in common.
"""

import numpy as np

from shopsched.heuristics.cooling import between
from shopsched.instances.scaled import Array

_FIRST, _LAST = 0.7, 0.12  # the spread of the genes


class Evolution:
    def __init__(self, spreads: Array, population: int) -> None:
        self.mean, self._spreads, self.population = np.zeros(len(spreads)), spreads, population
        self._genes: list[Array] = []
        self._costs: list[float] = []

    def sample(self, count: int, progress: float, random: np.random.Generator) -> Array:
        spreads = self._spreads * between(_FIRST, _LAST, min(progress, 1.0))
        return self.mean + spreads * random.standard_normal((count, len(spreads)))

    def tell(self, genes: Array, costs: Array) -> None:
        self._genes += list(genes)
        self._costs += costs.tolist()
        if len(self._costs) >= self.population:
            share = (np.argsort(np.argsort(self._costs, kind="stable")) + 0.5) / len(self._costs)
            weights = np.log((1 - share) / share)  # about as a normal distribution's quantiles
            self.mean = self.mean + (weights[:, None] * self._genes).mean(axis=0)
            self._genes, self._costs = [], []
