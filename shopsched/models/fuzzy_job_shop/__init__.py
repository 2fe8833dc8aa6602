"""Formulations of the fuzzy job shop."""

import numpy as np

from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.models.formulation import Formulation


def _size(shop: ScaledShop, cutoff: int | None) -> int:
    return 24 * int((np.bincount(shop.machine) ** 2).sum())


FORMULATIONS = (
    Formulation(
        "disjunctive",
        "milp",
        f"{__name__}.disjunctive",
        "A binary for each pair's order, and one for the end that each start is equal to",
        _size,
    ),
    Formulation(
        "circuit",
        "cpsat",
        f"{__name__}.circuit",
        "A circuit for each machine's order, and starts equal to a maximum",
        _size,
    ),
)
