"""About how many terms each formulation has, known without loading an engine."""

from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop


def pulse(shop: ScaledShop, cutoff: int | None) -> int:
    return 12 * shop.stage_count * sum((shop.deadlines(cutoff) - shop.work + 1).tolist())


def paper(shop: ScaledShop, cutoff: int | None) -> int:
    return 7 * shop.time.size * (1 + int(shop.deadlines(cutoff).max()))


def cumulative(shop: ScaledShop, cutoff: int | None) -> int:
    return 10 * shop.time.size
