"""The flexible job shop under `--risk`, real shops included. Only then is this module loaded."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from shopsched.problems.description import Appraisal, Prelude
from shopsched.problems.flexible_job_shop import GA_SA, Flexible, FlexibleData

if TYPE_CHECKING:
    import threading

    from shopsched.bounds.uncertain_shop.relaxations import Relaxation
    from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
    from shopsched.instances.numbers import Exact
    from shopsched.instances.uncertain_shop.risk import ShopAtRisk
    from shopsched.instances.uncertain_shop.scaled import RiskShop
    from shopsched.models.formulation import Definition, Formulation
    from shopsched.problems.provers import Prover
    from shopsched.runtime.run import Job, Run
    from shopsched.runtime.team import Searcher
    from shopsched.simulation.uncertain_shop import RunnableShop


class Uncertain(FlexibleData["RunnableShop"]):
    methods = (GA_SA,)

    def scale(self, instance: ShopAtRisk) -> RunnableShop:  # type: ignore[override]
        from shopsched.simulation.uncertain_shop import RunnableShop

        return RunnableShop(instance)

    @property
    def formulations(self) -> Sequence[Formulation]:
        from shopsched.models.uncertain_shop.formulation import TwoStage, size

        return (
            TwoStage(
                "two-stage",
                "milp",
                _disjunctive,
                "Machines and orders are chosen once, and each scenario has its own start times",
                size,
            ),
            TwoStage(
                "two-stage-precedence",
                "cpsat",
                _precedence,
                "A Boolean for the order of each pair of operations, which holds in all scenarios",
                size,
            ),
        )

    def preludes(self, shop: RunnableShop) -> Sequence[Prelude]:
        """Certain shops are searched far quicker, so one of them gives the search its start."""
        relaxed = shop.relaxations
        preludes = [
            Prelude(each.instance, 0.05, each.name, partial(_implied, shop, each))
            for each in relaxed
        ]
        for position, each in enumerate(relaxed):
            if each.is_faithful:
                preludes[position] = preludes[position]._replace(share=0.15, gives_start=True)
                return preludes
        return [Prelude(shop.instance.planned, 0.3, "planned times", None, True), *preludes]

    def instant_bounds(self, shop: RunnableShop, job: Job) -> None:
        from shopsched.runtime.run import Run

        for each in shop.relaxations:
            problem = Flexible().variant_for(each.instance)
            part = Run(problem.scale(each.instance), time_limit=job.remaining)
            problem.instant_bounds(part.shop, part)
            bound = _implied(shop, each, part.bound * part.shop.unit)
            job.prove(bound, f"{part.proved_by}, at {each.name}")

    def provers(self, shop: RunnableShop) -> Sequence[Prover[RunnableShop]]:
        from shopsched.problems.provers import model

        if shop.values_are_estimates:
            return ()
        return [model(shop, self.formulation(None, "cpsat"), 0.2, largest=300_000)]

    def searchers(self, shop: RunnableShop, run: Run[RunnableShop]) -> Callable[[int], Searcher]:
        from shopsched.heuristics.uncertain_shop.search import searchers

        return searchers(shop, run)

    def refusal(self, instance: FlexibleJobShop, part: str) -> str:
        return f"{part} cannot honour --risk; use the method auto, search, ga-sa, cpsat or milp"

    def conflict(self, run: Run[RunnableShop], interrupt: threading.Event) -> list[str]:
        """Hard limits hold at planned times, so that is where they clash."""
        from shopsched.runtime.run import Part

        problem = Flexible().variant_for(planned := run.shop.instance.planned)
        return problem.conflict(Part(run, problem.scale(planned), workers=run.workers), interrupt)

    def appraise(self, run: Run[RunnableShop]) -> Appraisal:
        assert run.plan is not None
        return Appraisal(*run.shop.appraisal(run.plan, run.seed))


def _implied(shop: RunnableShop, relaxation: Relaxation, bound: Exact) -> int:
    """Exact values are whole, so a bound on them rounds up."""
    value = relaxation.implies(bound) / shop.unit
    return math.floor(value) if shop.values_are_estimates else math.ceil(value)


def _disjunctive() -> Definition[RiskShop]:
    from shopsched.models.uncertain_shop import disjunctive

    return disjunctive


def _precedence() -> Definition[RiskShop]:
    from shopsched.models.uncertain_shop import precedence

    return precedence
