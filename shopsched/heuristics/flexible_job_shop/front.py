"""The Pareto front: an archive from the search, which CP-SAT then completes."""

import itertools
import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from shopsched.bounds.flexible_job_shop.instant import instant_bounds
from shopsched.heuristics.flexible_job_shop.search import searchers
from shopsched.instances.flexible_job_shop.scaled import ScaledShop, Terms
from shopsched.instances.scaled import Plan
from shopsched.models.flexible_job_shop import sizes
from shopsched.runtime.run import Job, Part, Run
from shopsched.runtime.sidecar import run_remotely
from shopsched.runtime.supervisor import Task, supervise
from shopsched.runtime.team import Team

_CORNERS = ((20, 1, 1), (1, 20, 1), (1, 1, 20), (4, 3, 3), (10, 1, 10), (20, 4, 1), (1, 4, 20))
_LARGEST_EXACT = 30_000  # terms in the CP-SAT model


class _Archive(Run[ScaledShop]):
    """A run that keeps every plan that no other dominates, whatever weights found it."""

    def __init__(self, run: Run[ScaledShop]) -> None:
        limit = run.time_limit * (0.9 if run.shop.size > 1000 else 1)  # checking takes the rest
        super().__init__(run.shop, time_limit=limit, seed=run.seed, started=run.started)
        self.plans: dict[tuple[int, ...], Plan] = {}
        self.complete = False

    def suggest(self, start: Plan) -> None:
        point = self.shop.plan_terms(start)[:3]
        with self._lock:
            if not any(np.less_equal(known, point).all() for known in self.plans):
                kept = {k: plan for k, plan in self.plans.items() if np.less(k, point).any()}
                self.plans = kept | {point: start}


class _Scalarised(Part[ScaledShop]):
    """A short search under one set of weights, which shows the archive every plan."""

    def __init__(
        self, archive: _Archive, weights: Terms, seconds: float, cores: int, seed: int
    ) -> None:
        shop = archive.shop.reweighted(weights)
        super().__init__(archive, shop, time_limit=seconds, workers=cores, seed=seed)
        self.stop, self.halts_when_closed = archive.stop, False

    def offer(self, plan: Plan, source: str) -> bool:
        self.whole.suggest(plan)
        return super().offer(plan, source)


def explore_front(run: Run[ScaledShop], interrupt: threading.Event) -> tuple[list[Plan], bool]:
    archive = _Archive(run)
    archive.suggest(run.shop.first_plan())
    supervise(archive, partial(_explore, archive, run.workers), interrupt)
    complete = archive.complete
    return [plan for _, plan in sorted(archive.plans.items())], complete


def _complete_front() -> Callable[[ScaledShop, Job, list[tuple[int, ...]]], bool]:
    from shopsched.models.flexible_job_shop.front import complete_front

    return complete_front


def _explore(archive: _Archive, workers: int) -> None:
    """Search the front's corners; then search on while one core tries to complete it exactly."""
    shop, random = archive.shop, np.random.default_rng(archive.seed)
    budget = min(archive.time_limit, 60.0)
    seconds = min(budget / 2 / len(_CORNERS), 0.02 + shop.size * 1e-3)
    seeds = itertools.count(archive.seed)

    def search(weights: tuple[int, ...], cores: int) -> None:
        if not archive.over:
            run = _Scalarised(archive, Terms(*weights), seconds, cores, next(seeds))
            instant_bounds(run.shop, run)
            run.offer(min(archive.plans.values(), key=run.shop.value), "archive")
            Team(run, searchers(run.shop, run), repeatable=True).join()

    def prove() -> None:
        if run_remotely(_complete_front, shop, archive, list(archive.plans)):
            archive.complete = True
            archive.halt()

    for weights in _CORNERS:
        search(weights, workers)
    prover = None
    if sizes.interval(shop, None) <= _LARGEST_EXACT:
        archive.workers = max(1, workers // 2)
        prover, workers = Task(archive, prove), workers - archive.workers
    while workers and not archive.over:
        search(tuple((1 + random.multinomial(40, random.dirichlet([0.7] * 3))).tolist()), workers)
    if prover:
        prover.finish()
