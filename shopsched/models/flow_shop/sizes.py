"""About how many terms each formulation has, known without loading an engine."""

from shopsched.instances.flow_shop.scaled import ScaledShop


def positional(shop: ScaledShop, cutoff: int | None) -> int:
    return 2 * shop.job_count**2 * (shop.machine_count + 1)


def pairwise(shop: ScaledShop, cutoff: int | None) -> int:
    return 3 * shop.job_count**2 * shop.machine_count
