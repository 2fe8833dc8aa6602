"""About how many terms each formulation has, known without loading an engine."""

import numpy as np

from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.models.fuzzy_job_shop.data import FEW_OPERATIONS


def pairwise(shop: ScaledShop, cutoff: int | None) -> int:
    return (
        24 * int((np.bincount(shop.machine) ** 2).sum()) + 9 * min(shop.size, FEW_OPERATIONS) ** 2
    )
