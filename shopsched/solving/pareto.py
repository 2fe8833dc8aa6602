"""The flexible job shop's Pareto front: an archive from the search, which CP-SAT then completes."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError
from shopsched.instances.flexible_job_shop.scaled import ScaledShop, Terms
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Number, plain
from shopsched.instances.scaled import Plan
from shopsched.instances.schedule import Schedule
from shopsched.models.formulation import find_formulation
from shopsched.runtime import clock
from shopsched.runtime.run import Part, Run
from shopsched.runtime.sidecar import run_remotely
from shopsched.runtime.supervisor import Task, catching_interrupts, supervise
from shopsched.solving import hybrid, lifecycle
from shopsched.solving.settings import Settings

AXES = Terms._fields[:3]
_CORNERS = ((20, 1, 1), (1, 20, 1), (1, 1, 20), (4, 3, 3), (10, 1, 10), (20, 4, 1), (1, 4, 20))
_LARGEST_EXACT = 30_000  # terms in the CP-SAT model


class ParetoPoint(NamedTuple):
    metrics: Mapping[str, Number]
    schedule: Schedule


@dataclass(frozen=True, repr=False)
class Front:
    """Checked schedules, none of which dominates another. If `complete`, no other point exists."""

    instance: Instance
    complete: bool
    points: tuple[ParetoPoint, ...]
    seconds: float
    interrupted: bool = False


class _Archive(Run):
    """A run that keeps every plan that no other dominates, whatever weights found it."""

    shop: ScaledShop

    def __init__(self, shop: ScaledShop, settings: Settings, started: float) -> None:
        limit = settings.time_limit * (0.9 if shop.size > 1000 else 1)  # checking takes the rest
        super().__init__(shop, time_limit=limit, seed=settings.seed, started=started)
        self.plans: dict[tuple[int, ...], Plan] = {}
        self.complete = False

    def suggest(self, start: Plan) -> None:
        point = self.shop.plan_terms(start)[:3]
        with self._lock:
            if not any(np.less_equal(known, point).all() for known in self.plans):
                kept = {k: plan for k, plan in self.plans.items() if np.less(k, point).any()}
                self.plans = kept | {point: start}


class _Scalarised(Part):
    """A short search under one set of weights, which shows the archive every plan."""

    def __init__(self, archive: _Archive, weights: Terms, **settings: Any) -> None:
        super().__init__(archive, archive.shop.reweighted(weights), **settings)
        self.stop, self.halts_when_closed = archive.stop, False

    def offer(self, plan: Plan, source: str) -> bool:
        self.whole.suggest(plan)
        return super().offer(plan, source)


def front(instance: Instance, settings: Settings) -> Front:
    if not isinstance(instance, FlexibleJobShop):
        raise InputError(
            f"pareto is for the flexible-job-shop, and {instance.name} is a {instance.problem}"
        )
    started = clock.now()
    with catching_interrupts() as interrupt:
        shop = ScaledShop(instance)
        archive = _Archive(shop, settings, started)
        archive.suggest(shop.first_plan())
        supervise(archive, partial(_explore, archive, settings.workers), interrupt)
        complete, points = archive.complete, []
        for _, plan in sorted(archive.plans.items()):
            schedule, verdict = lifecycle.checked(shop, plan, "pareto")
            points.append(
                ParetoPoint({axis: plain(verdict.metrics[axis]) for axis in AXES}, schedule)
            )
        return Front(
            instance, complete, tuple(points), round(archive.elapsed, 4), interrupt.is_set()
        )


def _explore(archive: _Archive, workers: int) -> None:
    """Search the front's corners; then search on while one core tries to complete it exactly."""
    shop, random = archive.shop, np.random.default_rng(archive.seed)
    budget = min(archive.time_limit, 60.0)
    seconds = min(budget / 2 / len(_CORNERS), 0.02 + shop.size * 1e-3)
    seeds = itertools.count(archive.seed)

    def search(weights: tuple[int, ...], cores: int) -> None:
        if not archive.over:
            run = _Scalarised(
                archive, Terms(*weights), time_limit=seconds, workers=cores, seed=next(seeds)
            )
            lifecycle.instant_bounds(run.shop, run)
            run.offer(min(archive.plans.values(), key=run.shop.value), "archive")
            hybrid.search(run.shop, run)

    def prove() -> None:
        target = "shopsched.models.flexible_job_shop.front:complete_front"
        if run_remotely(target, shop, archive, known=list(archive.plans)):
            archive.complete = True
            archive.halt()

    for weights in _CORNERS:
        search(weights, workers)
    prover = None
    if find_formulation(shop.instance.problem, "interval").size(shop, None) <= _LARGEST_EXACT:
        archive.workers = max(1, workers // 2)
        prover, workers = Task(archive, prove), workers - archive.workers
    while workers and not archive.over:
        search(tuple((1 + random.multinomial(40, random.dirichlet([0.7] * 3))).tolist()), workers)
    if prover:
        prover.finish()
