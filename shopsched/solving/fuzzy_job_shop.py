"""The provers that `auto` uses on a fuzzy job shop."""

from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.solving.provers import Prover, model


def provers(shop: ScaledShop) -> list[Prover]:
    return [model(shop, "precedence", 0.08, largest=45_000)]
