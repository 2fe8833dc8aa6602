"""The flexible job shop where it uses the keys of a real shop.

Only the parts that are named here ever see such a shop, so no key can be ignored.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from shopsched.problems.flexible_job_shop import Flexible, FlexibleData
from shopsched.problems.method import Method

if TYPE_CHECKING:
    from shopsched.heuristics.real_shop import dispatch
    from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
    from shopsched.instances.real_shop.scaled import RealShop
    from shopsched.models.formulation import Definition, Formulation
    from shopsched.problems.provers import Prover
    from shopsched.runtime.run import Job, Run
    from shopsched.runtime.team import Searcher


def _late() -> None:
    global dispatch
    from shopsched.heuristics.real_shop import dispatch


class Real(FlexibleData["RealShop"]):
    methods = (
        Method("dispatch", _late, lambda: dispatch.dispatch, "One pass with a priority rule"),
    )

    def scale(self, instance: FlexibleJobShop) -> RealShop:
        from shopsched.instances.real_shop.scaled import RealShop

        return RealShop(instance)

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

    def instant_bounds(self, shop: RealShop, job: Job) -> None:
        job.prove(shop.weigh(shop.least_terms), "longest job")

    def provers(self, shop: RealShop) -> Sequence[Prover[RealShop]]:
        from shopsched.bounds.flexible_job_shop.dual import sums_over_jobs
        from shopsched.bounds.real_shop.dual import WorksDual
        from shopsched.problems.provers import Prover, model

        provers = [model(shop, self.formulation("interval"), 0.06, largest=60_000)]
        if sums_over_jobs(shop):
            dual = Prover(WorksDual().root, patience=0.2, wanted=lambda job: job.plan is not None)
            provers.insert(0, dual)
        return provers

    def searchers(self, shop: RealShop, run: Run[RealShop]) -> Callable[[int], Searcher]:
        from shopsched.heuristics.real_shop.search import searchers

        return searchers(shop, run)

    def refusal(self, instance: FlexibleJobShop, part: str) -> str:
        return (
            f"{part} cannot honour {', '.join(instance.features)}; use the method auto, search, "
            "cpsat, milp or dispatch"
        )


def _disjunctive() -> Definition[RealShop]:
    from shopsched.models.real_shop import disjunctive

    return disjunctive


def _time_indexed() -> Definition[RealShop]:
    from shopsched.models.real_shop import time_indexed

    return time_indexed


def _interval() -> Definition[RealShop]:
    from shopsched.models.real_shop import interval

    return interval
