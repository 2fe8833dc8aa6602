"""The real shop where it has people, ovens, materials, routes, overlap or blocking."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from shopsched.problems.real_shop import Real

if TYPE_CHECKING:
    from shopsched.instances.real_shop.scaled import RealShop
    from shopsched.models.formulation import Definition, Formulation
    from shopsched.problems.method import Method


class Floor(Real):
    methods: Sequence[Method[RealShop]] = Real.methods[:1]  # `split` does not know routes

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
