"""Formulations of the permutation flow shop."""

from shopsched.instances.flow_shop.scaled import ScaledShop
from shopsched.models.formulation import Formulation


def _positional_size(shop: ScaledShop, cutoff: int | None) -> int:
    return 2 * shop.job_count**2 * (shop.machine_count + 1)


def _pairwise_size(shop: ScaledShop, cutoff: int | None) -> int:
    return 3 * shop.job_count**2 * shop.machine_count


FORMULATIONS = (
    Formulation(
        "positional",
        "milp",
        f"{__name__}.positional",
        "A binary for each job and position, with no big-M",
        _positional_size,
    ),
    Formulation(
        "disjunctive",
        "milp",
        f"{__name__}.disjunctive",
        "A binary for the order of each pair of jobs, with big-M constraints",
        _pairwise_size,
    ),
    Formulation(
        "interval",
        "cpsat",
        f"{__name__}.interval",
        "An interval for each operation, and a literal for the order of each pair of jobs",
        _pairwise_size,
    ),
)
