"""Formulations of parallel batch machines."""

from shopsched.instances.batch.scaled import ScaledShop
from shopsched.models.formulation import Formulation


def _paper_size(shop: ScaledShop, cutoff: int | None) -> int:
    return 4 * shop.job_count**2 * shop.machine_count


def _leaders_size(shop: ScaledShop, cutoff: int | None) -> int:
    return 2 * shop.job_count * (shop.job_count + 2 * shop.machine_count)


FORMULATIONS = (
    Formulation(
        "compact",
        "milp",
        f"{__name__}.compact",
        "Each batch is named by its longest job, which removes the symmetry",
        _leaders_size,
    ),
    Formulation(
        "paper",
        "milp",
        f"{__name__}.paper",
        "Jia, Li, Wen and Li's equations 1 to 6",
        _paper_size,
    ),
    Formulation(
        "leaders",
        "cpsat",
        f"{__name__}.leaders",
        "The compact formulation, in literals and clauses",
        _leaders_size,
    ),
)
