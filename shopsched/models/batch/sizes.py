"""About how many terms each formulation has, known without loading an engine."""

from shopsched.instances.batch.scaled import ScaledShop


def paper(shop: ScaledShop, cutoff: int | None) -> int:
    return 4 * shop.job_count**2 * shop.machine_count


def leaders(shop: ScaledShop, cutoff: int | None) -> int:
    return 2 * shop.job_count * (shop.job_count + 2 * shop.machine_count)
