"""The real shop as a project: activities compete for resources, and hardly for machines."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from shopsched.problems.real_shop import Real

if TYPE_CHECKING:
    from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
    from shopsched.instances.real_shop.scaled import RealShop
    from shopsched.problems.provers import Prover
    from shopsched.runtime.run import Run
    from shopsched.runtime.team import Searcher


def is_project(instance: FlexibleJobShop) -> bool:
    keys, size = {*instance.features}, instance.operation_count
    return (
        {"needs"} <= keys <= {"needs", "after", "lag"}
        and [*instance.objective] == ["makespan"]
        and len(instance.routes.machine) == size <= 2 * len(instance.machines)
    )


class Project(Real):
    def models(self, shop: RealShop, largest: int) -> Sequence[Prover[RealShop]]:
        """There is always a plan, and the search finds good ones, so CP-SAT climbs from below."""
        from shopsched.problems.provers import model

        parameters = {"use_objective_lb_search": True, "linearization_level": 0}
        return [model(shop, self.formulation("interval"), 0.25, largest, parameters)]

    def searchers(self, shop: RealShop, run: Run[RealShop]) -> Callable[[int], Searcher]:
        from shopsched.heuristics.project import search

        return search.searchers(shop, run) if search.suits(shop) else super().searchers(shop, run)
