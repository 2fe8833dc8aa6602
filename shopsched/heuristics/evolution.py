"""An evolution strategy (Rechenberg; Schwefel): the mean of the genes moves to the best of each
generation.

A schedule's cost jumps about with the least change to a rule, so a search that keeps the best rule
keeps its luck. The mean of many good ones keeps what they have in common.
"""

import numpy as np

from shopsched.instances.scaled import Array

_PARENTS = 4  # one in so many
_FIRST, _LAST = 0.7, 0.12  # the spread of the genes


class Evolution:
    def __init__(self, spreads: Array, population: int) -> None:
        self.mean, self._spreads, self.population = np.zeros(len(spreads)), spreads, population
        self._genes: list[Array] = []
        self._costs: list[float] = []

    def sample(self, count: int, progress: float, random: np.random.Generator) -> Array:
        spreads = self._spreads * _FIRST * (_LAST / _FIRST) ** min(progress, 1.0)
        return self.mean + spreads * random.standard_normal((count, len(spreads)))

    def tell(self, genes: Array, costs: Array) -> None:
        self._genes += list(genes)
        self._costs += costs.tolist()
        if len(self._costs) >= self.population:
            best = np.argsort(self._costs, kind="stable")[: max(1, len(self._costs) // _PARENTS)]
            self.mean = np.mean([self._genes[at] for at in best], axis=0)
            self._genes, self._costs = [], []
