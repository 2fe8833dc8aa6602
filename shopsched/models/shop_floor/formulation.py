"""The shop floor's formulations as they are known without an engine: their sizes and limits."""

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array
from shopsched.models.formulation import Formulation
from shopsched.models.real_shop import formulation as real
from shopsched.models.real_shop.closures import count_closures


class FloorFormulation(real.RealFormulation):
    def obstacle(self, shop: RealShop, cutoff: int | None) -> str | None:
        if self.name == "time-indexed":
            return (
                f"the time-indexed model cannot honour {', '.join(shop.instance.floor_keys)}; use "
                "the method cpsat, or the formulation disjunctive"
            )
        return Formulation.obstacle(self, shop, cutoff)

    def magnitude(self, shop: RealShop, cutoff: int | None) -> int:
        uses = np.bincount(shop.use_material, shop.use_amount).max(initial=0)
        others = shop.oven.max(), shop.option_most.max(), uses
        return max(super().magnitude(shop, cutoff), *map(int, others))


def _squares(groups: Array, operations: Array) -> int:
    """Of the numbers of distinct operations in each group."""
    pairs = np.unique(np.column_stack([groups, operations]), axis=0)
    return int((np.bincount(pairs[:, 0]) ** 2).sum())


def interval(shop: RealShop, cutoff: int | None) -> int:
    horizon, machine, operation = (
        real.model_horizon(shop, cutoff),
        shop.option_machine,
        shop.option_operation,
    )
    calendars = range(len(shop.calendars.patterns))
    closures = np.array([count_closures(shop, c, horizon) for c in calendars], float)
    set_up = shop.setups.table.max(axis=(1, 2))[shop.setups.layer[machine]] > 0
    ticks = closures[shop.option_calendar] * (2 + 2 * shop.sends.any())
    ticks += 2 * set_up * closures[shop.stretches.calendar[machine]]
    deliveries = np.diff(shop.first_delivery)[shop.use_material].sum()
    own = 12 * (1 + shop.splits) * len(machine) + 10 * (len(shop.need_amount) + int(deliveries))
    pairs = 6 * _squares(machine[set_up], operation[set_up])
    pairs += 8 * _squares(machine[shop.in_oven], operation[shop.in_oven])
    return own + pairs + real.link_terms(shop) + int(min(10 * ticks.sum(), NEVER))


def disjunctive(shop: RealShop, cutoff: int | None) -> int:
    operation, person = shop.option_operation, shop.option_person
    single = ~shop.unlimited[shop.option_machine]
    rivals = np.flatnonzero(shop.any_order[shop.job])
    pairs = (
        _squares(shop.option_machine[single], operation[single])
        + 2 * _squares(person[person >= 0], operation[person >= 0])
        + 4 * _squares(shop.need_resource, shop.need_operation)
        + _squares(shop.part[rivals], rivals)
    )
    return interval(shop, cutoff) + 5 * pairs
