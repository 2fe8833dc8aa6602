"""Formulations of the hybrid flow shop."""

from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.models.formulation import Formulation


def _pulse_size(shop: ScaledShop, cutoff: int | None) -> int:
    return 12 * shop.stage_count * sum((shop.deadlines(cutoff) - shop.work + 1).tolist())


def _paper_size(shop: ScaledShop, cutoff: int | None) -> int:
    return 7 * shop.time.size * (1 + int(shop.deadlines(cutoff).max()))


def _cumulative_size(shop: ScaledShop, cutoff: int | None) -> int:
    return 10 * shop.time.size


FORMULATIONS = (
    Formulation(
        "pulse",
        "milp",
        f"{__name__}.pulse",
        "A binary for each operation and start time; its relaxation is the Lagrangian dual",
        _pulse_size,
    ),
    Formulation(
        "paper", "milp", f"{__name__}.paper", "Ding, Zhu and Liu's equations 1 to 10", _paper_size
    ),
    Formulation(
        "cumulative",
        "cpsat",
        f"{__name__}.cumulative",
        "An interval for each operation, and a cumulative constraint for each stage",
        _cumulative_size,
    ),
)
