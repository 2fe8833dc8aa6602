"""Jobs that have to wait for a delivery, since the stock before it does not reach for all."""

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array

_MOST_DELIVERIES = 50  # of a material, that a sum over jobs counts


def least_use(shop: RealShop) -> Array:
    """[job, material], on any route."""
    return np.minimum.reduceat(shop.route_use, shop.first_route[:-1])


def waiting_terms(shop: RealShop, material: int) -> dict[str, int]:
    """A job waits if any of its uses does. It then ends at least its `span` after the delivery."""
    use, span = least_use(shop)[:, material], np.full(shop.job_count, NEVER)
    users = shop.use_operation[shop.use_material == material]
    np.minimum.at(span, shop.job[users], shop.shortest[users] + shop.tail[users])
    if not len(jobs := np.flatnonzero(use)):
        return {}
    use, span, due, weight = use[jobs], span[jobs], shop.due[jobs], shop.weight[jobs]

    def last(tails: Array) -> int:
        """Of those with the longest tails, one starts only when enough for them all has come."""
        order = np.argsort(-tails)
        return int((shop.in_stock_from(material, use[order].cumsum()) + tails[order]).max())

    def costs(ends: Array) -> Array:
        return weight * np.array([ends, np.maximum(ends - due, 0), ends > due])

    rows = slice(shop.first_delivery[material], shop.first_delivery[material + 1] - 1)
    moments, before = shop.delivery[rows], np.append(0, shop.delivered[rows])[:-1]
    paid, sums = costs(shop.earliest_end[jobs]), np.zeros(3, np.int64)
    step = 1 + len(moments) // _MOST_DELIVERIES
    for moment, stock in zip(moments[::step], before[::step], strict=True):
        dearer = costs(np.maximum(shop.earliest_end[jobs], moment + span))
        sums += [_cheapest_cover(each, use, int(use.sum() - stock)) for each in dearer - paid]
        paid = dearer
    least, names = shop.least_terms, ("weighted_completion", "weighted_tardiness", "tardy_jobs")
    terms = {name: getattr(least, name) + int(more) for name, more in zip(names, sums, strict=True)}
    return terms | {"makespan": last(span), "max_tardiness": last(span - due)}


def _cheapest_cover(cost: Array, amount: Array, needed: int) -> int:
    """The least cost of jobs whose amounts reach what is needed, if the last may count in part."""
    if needed <= 0:
        return 0
    order = np.argsort(cost / amount)
    critical = order[np.searchsorted(amount[order].cumsum(), needed)]
    # Any price for a unit gives a bound, so rounding in the order can only weaken it.
    price, unit = int(cost[critical]), int(amount[critical])
    pairs = zip(cost.tolist(), amount.tolist(), strict=True)
    return -(-(price * needed + sum(min(0, c * unit - price * a) for c, a in pairs)) // unit)
