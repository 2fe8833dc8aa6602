"""Formulations of the flexible job shop."""

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.models.formulation import Formulation


def _disjunctive_size(shop: ScaledShop, cutoff: int | None) -> int:
    return 5 * int((np.bincount(shop.option_machine) ** 2).sum())


def _time_indexed_size(shop: ScaledShop, cutoff: int | None) -> int:
    slack = shop.horizon(cutoff) - (shop.head + shop.tail)[shop.option_operation]
    starts = np.maximum(slack - shop.option_time + 1, 0)
    return (
        int((starts * (shop.option_time + 4.0)).sum()) + shop.horizon(cutoff) * shop.machine_count
    )


def _interval_size(shop: ScaledShop, cutoff: int | None) -> int:
    return 10 * len(shop.option_time)


FORMULATIONS = (
    Formulation(
        "disjunctive",
        "milp",
        f"{__name__}.disjunctive",
        "A binary for the order of each pair of operations, with big-M constraints",
        _disjunctive_size,
    ),
    Formulation(
        "time-indexed",
        "milp",
        f"{__name__}.time_indexed",
        "A binary for each operation, machine and start time",
        _time_indexed_size,
    ),
    Formulation(
        "interval",
        "cpsat",
        f"{__name__}.interval",
        "An optional interval for each machine of each operation",
        _interval_size,
    ),
)
