"""The real shop where it has people, ovens, materials, routes, overlap or blocking."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from shopsched.instances.errors import InputError
from shopsched.problems.method import Method
from shopsched.problems.real_shop import Real

if TYPE_CHECKING:
    from shopsched.instances.real_shop.scaled import RealShop
    from shopsched.models.formulation import Definition, Formulation
    from shopsched.runtime.run import Run
    from shopsched.runtime.team import Searcher


def _refuse(shop: RealShop, run: Run[RealShop]) -> None:
    keys = ", ".join(shop.instance.floor_keys)
    raise InputError(f"the method search cannot honour {keys}; use the method auto or cpsat")


class _Idle:
    """It leaves its core to the models."""

    pace = 1

    def share(self, progress: float) -> None:
        return

    def work(self, iterations: int) -> int:
        time.sleep(0.01)
        return 0


class Floor(Real):
    methods = (Method("search", lambda: _refuse, ""), Real.methods[0])

    def searchers(self, shop: RealShop, run: Run[RealShop]) -> Callable[[int], Searcher]:
        return lambda lane: _Idle()

    @property
    def formulations(self) -> Sequence[Formulation[RealShop]]:
        from shopsched.models.shop_floor import formulation as floor

        parts = {"milp": (_disjunctive, floor.disjunctive), "cpsat": (_interval, floor.interval)}
        return tuple(
            floor.FloorFormulation(row.name, row.engine, load, row.summary, size)
            for row in super().formulations
            for load, size in [parts[row.engine]]
        )


def _disjunctive() -> Definition[RealShop]:
    from shopsched.models.shop_floor import disjunctive

    return disjunctive


def _interval() -> Definition[RealShop]:
    from shopsched.models.shop_floor import interval

    return interval
