"""The real shop where jobs may be split into sublots."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from shopsched.problems.real_shop import Real

if TYPE_CHECKING:
    from shopsched.instances.real_shop.scaled import RealShop
    from shopsched.problems.provers import Prover, Work
    from shopsched.runtime.run import Job, Run
    from shopsched.runtime.team import Searcher

_FINE = 25  # pieces in a part, below which the search's own moves leave nothing to gain


class Lots(Real):
    def provers(self, shop: RealShop) -> Sequence[Prover[RealShop]]:
        from shopsched.problems.provers import remote

        if not shop.splits:
            return [*self.relaxations(shop), *self.models(shop, largest=60_000)]
        tried: list[int | None] = [None]

        def is_new(job: Job) -> bool:
            fresh, tried[0] = job.value != tried[0], job.value
            return fresh and len(shop.option_time) <= 1000 * job.remaining

        sizes = replace(remote(_resize, patience=0.1, wanted=is_new), repeats=True)
        parts = shop.first_part[1:] - shop.first_part[:-1]
        fine = bool((shop.quantity >= _FINE * parts).any())
        return [*[sizes] * fine, *self.models(shop, largest=5000)]

    def searchers(self, shop: RealShop, run: Run[RealShop]) -> Callable[[int], Searcher]:
        from shopsched.heuristics.real_shop.lots import searchers

        return searchers(shop, run)


def _resize() -> Work[RealShop]:
    from shopsched.models.real_shop.sizing import resize

    return resize
