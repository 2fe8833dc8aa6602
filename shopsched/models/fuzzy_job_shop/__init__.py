"""Formulations of the fuzzy job shop."""

import numpy as np

from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.models.formulation import Formulation
from shopsched.models.fuzzy_job_shop.data import FEW_OPERATIONS


def _size(shop: ScaledShop, cutoff: int | None) -> int:
    return (
        24 * int((np.bincount(shop.machine) ** 2).sum()) + 9 * min(shop.size, FEW_OPERATIONS) ** 2
    )


FORMULATIONS = (
    Formulation(
        "disjunctive",
        "milp",
        f"{__name__}.disjunctive",
        "A binary for each pair's order, and one for the end that each start is equal to",
        _size,
    ),
    Formulation(
        "precedence",
        "cpsat",
        f"{__name__}.precedence",
        "The disjunctive formulation, with implications in place of big-M",
        _size,
    ),
)
