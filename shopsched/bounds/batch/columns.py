"""Column generation over batches: choose patterns that cover the jobs, and share each class's time
evenly among its machines. Then a dive makes the patterns whole, as a start for the search."""

import math
from collections import Counter
from collections.abc import Iterator

import highspy
import numpy as np

from shopsched.bounds.batch.patterns import Kinds, Pattern
from shopsched.bounds.batch.pricing import Knapsack
from shopsched.instances.batch.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Job

SOURCE = "column generation"
PRICES = "prices of kinds"  # in a run's notes: those of the best bound
_PRECISION = 2**36  # of the largest price
_SMOOTHING = 0.5  # toward the prices of the best bound, which steadies them


class Master:
    """Rows: each kind is covered; each class's time is within the makespan."""

    def __init__(self, kinds: Kinds) -> None:
        self.kinds, self.patterns = kinds, dict[Pattern, int]()
        self._count, counts = len(kinds.time), kinds.shop.class_count
        self._time = kinds.time / max(1, kinds.time[0])
        self._lp = lp = highspy.Highs()
        lp.resetGlobalScheduler(True)
        for option, value in {"output_flag": False, "threads": 1, "presolve": "off"}.items():
            lp.setOptionValue(option, value)
        lower = np.concatenate([kinds.demand, np.zeros(len(counts))])
        lp.addRows(len(lower), lower, np.full(len(lower), np.inf), 0, [], [], [])
        self._add(1, {self._count + row: count for row, count in enumerate(counts)})
        for larger, smaller in _substitutions(kinds):
            self._add(0, {larger: -1, smaller: 1})

    def _add(self, cost: float, entries: dict[int, float]) -> None:
        self._lp.addCol(cost, 0, np.inf, len(entries), list(entries), list(entries.values()))

    def extend(self, patterns: list[Pattern]) -> bool:
        before = len(self.patterns)
        for pattern in patterns:
            if pattern not in self.patterns:
                self.patterns[pattern] = self._lp.getNumCol()
                time = {self._count + pattern.machine_class: -self._time[pattern.kinds[0]]}
                self._add(0, {**Counter(pattern.kinds), **time})
        return len(self.patterns) > before

    def solve(self, after_fixing: bool = False) -> tuple[Array, Array]:
        """Whole prices of the kinds, and in the same unit each class's rent for a tick."""
        self._lp.setOptionValue("simplex_strategy", 1 if after_fixing else 4)  # dual, or primal
        self._lp.run()
        self.value = float(self._lp.getObjectiveValue() * self.kinds.time[0])
        duals = np.maximum(self._lp.getSolution().row_dual, 0)
        unit = _PRECISION / max(duals[: self._count].max(), 1e-12)
        prices = (duals[: self._count] * unit).astype(np.int64) * (self.kinds.time > 0)
        return prices, duals[self._count :] * unit / max(1, self.kinds.time[0])

    @property
    def amounts(self) -> Array:
        return np.array(self._lp.getSolution().col_value)[list(self.patterns.values())]

    def require(self, pattern: Pattern, amount: int) -> None:
        self._lp.changeColBounds(self.patterns[pattern], amount, np.inf)


def _substitutions(kinds: Kinds) -> Iterator[tuple[int, int]]:
    """A place for one kind can hold a kind that is no longer and no larger. Saying so for near
    pairs leaves the optimum as it is, and spares most of the iterations."""
    sizes = kinds.size.tolist()
    for kind, size in enumerate(sizes):
        best, found = -1, 0
        for other in range(kind + 1, min(kind + 300, len(sizes))):
            if best < sizes[other] <= size:
                best, found = sizes[other], found + 1
                yield kind, other
                if best == size or found == 6:
                    break


def column_generation(shop: ScaledShop, job: Job) -> None:
    master, knapsack = best_prices(shop, job)
    if not job.over and job.bound != job.value:
        _dive(master, knapsack, job)


def best_prices(shop: ScaledShop, job: Job) -> tuple[Master, Knapsack]:
    kinds = Kinds(shop)
    master, knapsack = Master(kinds), Knapsack(kinds)
    master.extend(kinds.patterns(shop.first_plan() if job.plan is None else job.plan))
    master.extend(job.notes.get("columns", []))
    most = max(60, len(kinds.time) // 3)
    best, centre = 0.0, None
    while not job.over:
        prices, rents = master.solve()
        for smoothing in (_SMOOTHING, 0) if centre is not None else (0,):
            trial = (
                prices if not smoothing else (prices + smoothing * (centre - prices)).astype(int)
            )
            knapsack.solve(trial)
            if (bound := knapsack.bound()) > best:
                best, centre = float(bound), trial
                if bound > job.notes.get("priced bound", 0):
                    job.note("priced bound", best)
                    job.note(PRICES, trial)
                job.prove(math.ceil(bound), SOURCE)
            if extended := master.extend(knapsack.patterns(rents, most)):
                break
        if not extended or master.value - best < 1e-4 * best:
            break
    job.note("columns", list(master.patterns)[-5000:])
    return master, knapsack


def _dive(master: Master, knapsack: Knapsack, job: Job) -> None:
    """Round up the patterns that are nearest to it, and price again, until all are whole."""
    master.solve()
    while not job.over:
        amounts, patterns = master.amounts, list(master.patterns)
        short = np.ceil(amounts - 1e-6) - amounts
        open_ones = np.flatnonzero(short > 1e-6)
        if not len(open_ones):
            break
        nearest = open_ones[np.argsort(short[open_ones])[: 1 + len(open_ones) // 40]]
        for index in np.flatnonzero(amounts > 1 - 1e-6):
            master.require(patterns[index], int(amounts[index] + 1e-6))
        taken: set[int] = set()
        for index in nearest:
            if taken.isdisjoint(patterns[index].kinds):
                taken.update(patterns[index].kinds)
                master.require(patterns[index], math.ceil(amounts[index]))
        prices, rents = master.solve(after_fixing=True)
        knapsack.solve(prices)
        if master.extend(knapsack.patterns(rents, 40)):
            master.solve()
    chosen = zip(master.patterns, np.rint(master.amounts).astype(int).tolist(), strict=True)
    plan = master.kinds.plan((pattern, None) for pattern, count in chosen for _ in range(count))
    job.offer(plan, SOURCE)
    job.suggest(plan)
