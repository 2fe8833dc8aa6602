"""The real shop where jobs may be split into sublots."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from shopsched.problems.real_shop import Real

if TYPE_CHECKING:
    from shopsched.instances.real_shop.scaled import RealShop
    from shopsched.models.formulation import Formulation
    from shopsched.problems.provers import Prover
    from shopsched.runtime.run import Job, Run
    from shopsched.runtime.team import Searcher


class Lots(Real):
    @property
    def formulations(self) -> Sequence[Formulation[RealShop]]:
        return ()

    def instant_bounds(self, shop: RealShop, job: Job) -> None:
        job.prove(shop.weigh(shop.least_terms), "longest job")

    def provers(self, shop: RealShop) -> Sequence[Prover[RealShop]]:
        return ()

    def searchers(self, shop: RealShop, run: Run[RealShop]) -> Callable[[int], Searcher]:
        from shopsched.heuristics.real_shop.lots import searchers

        return searchers(shop, run)
