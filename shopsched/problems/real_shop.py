"""The flexible job shop where it uses the keys of a real shop.

Only the parts that are named here ever see such a shop, so no key can be ignored.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from shopsched.heuristics import real_shop as heuristics
from shopsched.problems.flexible_job_shop import SPLIT, Flexible, FlexibleData
from shopsched.problems.method import Method

if TYPE_CHECKING:
    import threading

    from shopsched.heuristics.restating import Restating
    from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
    from shopsched.instances.real_shop.scaled import RealShop
    from shopsched.models.changes.demands import Demands
    from shopsched.models.formulation import Definition, Formulation
    from shopsched.problems.provers import Prover, Work
    from shopsched.runtime.run import Job, Run
    from shopsched.runtime.team import Searcher

_MOST_STRETCHES = 2_000_000  # of open time on all machines; the dual needs seconds to lay out more
_LONG = 15  # seconds; in a shorter run, the search makes better use of a core than neighbourhoods


class Real(FlexibleData["RealShop"]):
    methods: Sequence[Method[RealShop]] = (
        Method("dispatch", lambda: heuristics.dispatch.dispatch, "One pass with a priority rule"),
        SPLIT,
    )

    def scale(self, instance: FlexibleJobShop) -> RealShop:
        from shopsched.timing.shop import TimedShop

        return TimedShop(instance)

    @property
    def formulations(self) -> Sequence[Formulation[RealShop]]:
        from shopsched.models.real_shop import formulation as real

        parts = {
            "disjunctive": (_disjunctive, real.disjunctive),
            "time-indexed": (_time_indexed, real.time_indexed),
            "interval": (_interval, real.interval),
        }
        return tuple(
            real.RealFormulation(row.name, row.engine, load, row.summary, size)
            for row in Flexible().formulations
            for load, size in [parts[row.name]]
        )

    def restating(self, shop: RealShop, demands: Demands, is_own: bool) -> Restating | None:
        from shopsched.heuristics.real_shop.restating import restating

        return restating(shop, demands, is_own)

    def instant_bounds(self, shop: RealShop, job: Job) -> None:
        from shopsched.bounds.real_shop.conflict import refute_at_once

        if not refute_at_once(shop, job):
            from shopsched.bounds.real_shop.instant import instant_bounds

            instant_bounds(shop, job)

    def conflict(self, run: Run[RealShop], interrupt: threading.Event) -> list[str]:
        from shopsched.bounds.real_shop.conflict import conflict

        return conflict(run, interrupt)

    def provers(self, shop: RealShop) -> Sequence[Prover[RealShop]]:
        from shopsched.bounds.flexible_job_shop.dual import sums_over_jobs
        from shopsched.bounds.real_shop.dual import WorksDual
        from shopsched.problems.provers import Prover, neighbourhoods

        lengths = shop.stretches.first[1:] - shop.stretches.first[:-1]
        stretches = lengths[shop.stretches.calendar].sum()
        priced = sums_over_jobs(shop) and stretches <= _MOST_STRETCHES and not shop.has_parts
        first = [Prover(WorksDual().root, patience=0.2, wanted=_planned)] if priced else []
        models = [*self.models(shop, largest=60_000)]
        if shop.size <= 25:  # CP-SAT closes most of these before the others have loaded
            first.insert(0, replace(models[-1], complete=False, patience=0.05))
        elif not shop.chooses_routes:  # a neighbourhood takes a job to have one
            steps = neighbourhoods(shop, self.formulation("interval"), patience=0.08)
            models.append(replace(steps, wanted=lambda j: j.remaining > _LONG and steps.wanted(j)))
        return [*first, *self.relaxations(shop), *models]

    def relaxations(self, shop: RealShop) -> Sequence[Prover[RealShop]]:
        from shopsched.problems.provers import remote

        def wanted(job: Job) -> bool:
            return _planned(job) and len(shop.option_time) <= 1000 * job.remaining

        alpha = shop.coefficients
        if shop.instance.floor_keys or not (
            alpha.makespan or alpha.max_workload or alpha.total_setup
        ):
            return []
        return [remote(_assignment_relaxation, patience=0.07, parallel=True, wanted=wanted)]

    def models(self, shop: RealShop, largest: int) -> Sequence[Prover[RealShop]]:
        """While there is no plan, they look for one or for a proof that there is none."""
        from shopsched.bounds.real_shop.conflict import refute_tightest
        from shopsched.problems.provers import Prover, model

        interval = self.formulation("interval")
        cold = model(shop, interval, 0.2, largest=300_000)
        parameters = {"use_objective_lb_search": True, "linearization_level": 2}
        if shop.makespan_only and not shop.splits:  # the relaxation has done the linear reasoning
            parameters = {"linearization_level": 0}
        warm = model(shop, interval, 0.06, largest, parameters)
        many = shop.has_hard_limits and shop.job_count > 4
        return [
            *[Prover(refute_tightest, 0.2, wanted=lambda job: not _planned(job))] * many,
            replace(cold, complete=False, wanted=lambda j: not _planned(j) and cold.wanted(j)),
            replace(warm, wanted=lambda job: _planned(job) and warm.wanted(job)),
        ]

    def searchers(self, shop: RealShop, run: Run[RealShop]) -> Callable[[int], Searcher]:
        # The plain shop's search knows these terms too, but not how to stay close to an old plan.
        if {*shop.instance.features} <= {"tardy_jobs", "max_tardiness"} and shop.old_rank.max() < 0:
            from shopsched.heuristics.flexible_job_shop import search

            return search.searchers(shop, run)
        from shopsched.heuristics.real_shop.search import searchers

        return searchers(shop, run)

    def refusal(self, instance: FlexibleJobShop, part: str) -> str:
        return (
            f"{part} cannot honour {', '.join(instance.features)}; use the method auto, search, "
            "cpsat, milp or dispatch"
        )


def _planned(job: Job) -> bool:
    return job.plan is not None


def _disjunctive() -> Definition[RealShop]:
    from shopsched.models.real_shop import disjunctive

    return disjunctive


def _time_indexed() -> Definition[RealShop]:
    from shopsched.models.real_shop import time_indexed

    return time_indexed


def _interval() -> Definition[RealShop]:
    from shopsched.models.real_shop import interval

    return interval


def _assignment_relaxation() -> Work[RealShop]:
    from shopsched.bounds.real_shop.assignment import assignment_relaxation

    return assignment_relaxation
