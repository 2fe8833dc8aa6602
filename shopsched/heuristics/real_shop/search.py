"""`search` on a real shop: the greedy plan."""

from collections.abc import Callable

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.runtime.run import Run
from shopsched.runtime.team import Searcher


class _Greedy:
    pace = 1000

    def __init__(self, run: Run[RealShop]) -> None:
        self._run = run

    def share(self, progress: float) -> None:
        if self._run.plan is None and (plan := self._run.shop.greedy_plan()) is not None:
            self._run.offer(plan, "greedy rule")

    def work(self, iterations: int) -> int:
        self._run.sleep(0.05)
        return iterations


def searchers(shop: RealShop, run: Run[RealShop]) -> Callable[[int], Searcher]:
    return lambda lane: _Greedy(run)
