"""The search where lots may split, in a shop that is otherwise plain.

With their sizes settled, parts are the jobs of a plain shop, whose tabu search is the stronger. So
one thread takes turns: tabu search on the order, and annealing on the sizes.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from shopsched.bounds.flexible_job_shop.instant import instant_bounds
from shopsched.heuristics.flexible_job_shop import search as plain_search
from shopsched.heuristics.real_shop import search
from shopsched.heuristics.real_shop.split import equal_pieces
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.run import Part, Run
from shopsched.runtime.team import Searcher

# The progress at which each ends. Tabu search has the first two, and every other one after them.
_TURNS = (0.12, 0.25, 0.4, 0.55, 0.7, 0.85, 2.0)
_FEWEST, _MOST = 30, 20_000  # operations


class _AsJobs:
    """A plain shop whose jobs are the parts, and a search on it."""

    def __init__(self, run: Run[RealShop], lane: int, pieces: Array, share: float) -> None:
        self._shop = shop = run.shop
        self._pieces, self._present = pieces, np.flatnonzero(pieces)
        times = (shop.option_base + shop.option_each * pieces[shop.option_operation]).tolist()
        names = [shop.instance.machines[machine] for machine in shop.option_machine]
        first = shop.first_option.tolist()
        options = [dict(zip(names[a:b], times[a:b], strict=True)) for a, b in pairwise(first)]
        jobs = [
            {"operations": options[a:b], "release": shop.release[shop.job[a]]}
            for a, b in pairwise(shop.first_of_part.tolist())
            if pieces[a]
        ]
        plain = ScaledShop(FlexibleJobShop(jobs, shop.instance.machines)).reweighted(
            shop.coefficients
        )
        self._offset = shop.first_option[self._present] - plain.first_option[:-1]
        self.run = Part(run, plain, time_limit=share * run.time_limit)
        self.run.iterations = run.iterations and 1 + int(share * run.iterations)
        self.run.stop, self.run.halts_when_closed = run.stop, False
        self.run.started = math.inf  # its time limit only sizes the search; the turn's end stops it
        instant_bounds(plain, self.run)
        if run.plan is not None and (shop.pieces(run.plan) == pieces).all():
            own = run.plan[:2, self._present]
            self.run.offer(np.array([own[0] - self._offset, own[1]]), "lots")
        self.searcher = plain_search.searchers(plain, self.run)(lane)

    def plan(self) -> Plan | None:
        shop, found = self._shop, self.run.plan
        if found is None:
            return None
        options, starts = shop.first_option[:-1].copy(), shop.ready.copy()
        options[self._present], starts[self._present] = found[0] + self._offset, found[1]
        return shop.plan_of(options, starts, self._pieces)


class _InTurns:
    def __init__(self, shared: search.Shared, run: Run[RealShop], lane: int) -> None:
        self._run, self._lane, self._annealing = run, lane, search.Explorer(shared, run, lane)
        self._tabu: _AsJobs | None = None
        self._offered: int | None = None
        self._turn, self.pace = -1, self._annealing.pace

    def share(self, progress: float) -> None:
        run, turn = self._run, bisect_right(_TURNS, progress)
        began = _TURNS[turn - 1] if turn else 0.0
        if tabu := self._tabu:
            tabu.searcher.share((progress - began) / (_TURNS[turn] - began))
            if tabu.run.value != self._offered and (plan := tabu.plan()) is not None:
                self._offered = tabu.run.value
                run.offer(plan, "search")
        if turn != self._turn and not run.over:
            self._turn, self._tabu = turn, None
            if turn == 0 or turn % 2:
                self._tabu = self._as_jobs(turn, _TURNS[turn] - began)
                self._tabu.searcher.share(0.0)
            elif run.plan is not None:
                self._annealing.polish(run.plan, progress, min(1.0, _TURNS[turn]))
        if self._tabu is None:
            self._annealing.share(progress)

    def _as_jobs(self, turn: int, share: float) -> _AsJobs:
        """Equal parts first. Then whole lots, if they may win: each part costs its own `times`."""
        run, shop = self._run, self._run.shop
        if turn == 0 or run.plan is None or run.value is None:
            return _AsJobs(run, self._lane, shop.even_pieces, share)
        if turn == 1:
            pieces = equal_pieces(shop, np.ones(shop.job_count, np.int64))
            if (whole := _AsJobs(run, self._lane, pieces, share)).run.bound < run.value:
                return whole
        return _AsJobs(run, self._lane, shop.pieces(run.plan), share)

    def work(self, iterations: int) -> int:
        return (self._tabu.searcher if self._tabu else self._annealing).work(iterations)


def searchers(shop: RealShop, run: Run[RealShop]) -> Callable[[int], Searcher]:
    shared = search.Shared(shop, run)
    by_machines = set(shop.instance.objective) <= {"makespan", "total_workload", "max_workload"}
    suits = by_machines and shop.instance.features == ("sublots",) and _FEWEST <= shop.size <= _MOST
    return lambda lane: (_InTurns if suits and lane % 2 == 0 else search.Explorer)(
        shared, run, lane
    )
