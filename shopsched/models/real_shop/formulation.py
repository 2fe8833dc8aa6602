"""A real shop's formulations as they are known without an engine: their sizes and their limits."""

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.models.formulation import Formulation
from shopsched.models.real_shop.closures import count_closures
from shopsched.models.real_shop.windows import compact_horizon, model_ends


class RealFormulation(Formulation[RealShop]):
    def obstacle(self, shop: RealShop, cutoff: int | None) -> str | None:
        if shop.splits and self.name == "time-indexed":
            return (
                "the time-indexed model cannot honour sublots whose sizes are to be chosen; "
                "use the method cpsat, or the formulation disjunctive"
            )
        return super().obstacle(shop, cutoff)

    def magnitude(self, shop: RealShop, cutoff: int | None) -> int:
        """A model's numbers come from its own horizon, which can be far below the serial one."""
        dates = shop.due[shop.due < NO_DUE_DATE]
        times = (shop.setups.table, shop.transport.table, shop.lag, np.abs(dates))
        return max(
            model_horizon(shop, cutoff),
            *(int(each.max(initial=0)) for each in times),
            max(shop.coefficients[3:]) * int(shop.weight.max()),
            *shop.coefficients,
            int(shop.option_most.max()) if shop.splits else 0,
            int(shop.quantity.max()),
            *np.bincount(shop.need_resource, shop.need_amount).astype(np.int64).tolist(),
        )


def model_horizon(shop: RealShop, cutoff: int | None) -> int:
    limit = min(shop.horizon(cutoff), max(compact_horizon(shop), shop.asked_horizon))
    return max(limit, shop.least_terms.makespan)


def setup_terms(shop: RealShop) -> int:
    holders = np.bincount(shop.option_machine, minlength=shop.machine_count)
    return int((holders[shop.setups.table.max(axis=(1, 2))[shop.setups.layer] > 0] ** 2).sum())


def link_terms(shop: RealShop) -> int:
    options = np.diff(shop.first_option)
    moves = options[shop.link_source] @ options[shop.link_target]
    return 3 * len(shop.link_source) + int(moves * shop.transport.table.any())


def _calendar_terms(shop: RealShop, cutoff: int | None) -> int:
    calendar, horizon = shop.stretches.calendar, model_horizon(shop, cutoff)
    closures = np.array([count_closures(shop, c, horizon) for c in range(calendar.max() + 1)])
    uses = np.unique(shop.option_operation * len(closures) + shop.option_calendar)
    return 20 * int(closures[uses % len(closures)].sum())


def interval(shop: RealShop, cutoff: int | None) -> int:
    own = 10 * (
        (1 + 2 * shop.splits) * len(shop.option_time) + len(shop.need_amount)
    ) + 6 * setup_terms(shop)
    return own + link_terms(shop) + _calendar_terms(shop, cutoff)


def disjunctive(shop: RealShop, cutoff: int | None) -> int:
    rivals = np.bincount(shop.part, shop.any_order[shop.job]).astype(np.int64)
    groups = (np.bincount(shop.option_machine), 2 * np.bincount(shop.need_resource), rivals)
    own = 5 * sum(int((each**2).sum()) for each in groups) + 8 * setup_terms(shop)
    return own + link_terms(shop) + _calendar_terms(shop, cutoff)


def time_indexed(shop: RealShop, cutoff: int | None) -> int:
    """Closures take away about as many starts as they add ticks to the others."""
    horizon, machine = model_horizon(shop, cutoff), shop.option_machine
    if horizon > shop.stretches.reach:
        return NEVER
    windows = (model_ends(shop, cutoff) - shop.head)[shop.option_operation]
    starts = np.maximum(windows - shop.option_time + 1.0, 0)
    uses = 1 + np.diff(shop.first_need) + shop.any_order[shop.job]
    neighbours = np.bincount(machine)[machine] * shop.setups.table.any()
    each = shop.option_time * uses[shop.option_operation] + 6.0 + 2 * neighbours
    return int(starts @ each) + horizon * shop.machine_count
