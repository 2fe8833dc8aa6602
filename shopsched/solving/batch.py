"""The provers that `auto` uses on batch machines."""

from dataclasses import replace

from shopsched.instances.batch.scaled import ScaledShop
from shopsched.solving.provers import Prover, model, remote


def provers(shop: ScaledShop) -> list[Prover]:
    exact = model(shop, "leaders", 0.05, largest=12_000, parameters={"linearization_level": 2})
    relaxations = [
        remote(
            "bounds.batch.columns:column_generation",
            0.5,
            wanted=lambda job: shop.job_count <= 20_000,
        ),
        remote(
            "bounds.batch.large_jobs:large_jobs",
            0.08,
            parallel=True,
            wanted=lambda job: len(shop.classes) > 1,
        ),
        remote(
            "bounds.batch.recombination:recombine",
            0.15,
            parallel=True,
            wanted=lambda job: shop.job_count <= 500,
        ),
    ]
    if shop.job_count <= 15:
        return [*(replace(each, in_auto=False) for each in relaxations[:2]), exact]
    return [*relaxations, exact]
