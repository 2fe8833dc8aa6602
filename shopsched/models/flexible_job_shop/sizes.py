"""About how many terms each formulation has, known without loading an engine."""

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import ScaledShop


def disjunctive(shop: ScaledShop, cutoff: int | None) -> int:
    return 5 * int((np.bincount(shop.option_machine) ** 2).sum())


def time_indexed(shop: ScaledShop, cutoff: int | None) -> int:
    slack = shop.horizon(cutoff) - (shop.head + shop.tail)[shop.option_operation]
    starts = np.maximum(slack - shop.option_time + 1, 0)
    return (
        int((starts * (shop.option_time + 4.0)).sum()) + shop.horizon(cutoff) * shop.machine_count
    )


def interval(shop: ScaledShop, cutoff: int | None) -> int:
    return 10 * len(shop.option_time)
