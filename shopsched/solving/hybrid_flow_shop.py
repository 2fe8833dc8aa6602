"""The provers that `auto` uses on a hybrid flow shop."""

from dataclasses import replace
from functools import cache

from shopsched.bounds.hybrid_flow_shop.dual import Dual
from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.solving.provers import Prover, model, remote

_MOST_OPERATIONS = 100_000  # for the dual
_TREE_OPERATIONS = 250


def provers(shop: ScaledShop) -> list[Prover]:
    exact = model(shop, "cumulative", 0.1, largest=10_000)
    if shop.makespan_weight or shop.time.size > _MOST_OPERATIONS:
        return [exact]

    @cache
    def dual() -> Dual:
        return Dual(shop, int(1.1 * (shop.first_plan() + shop.time).max()))

    root = Prover(lambda shop, job: dual().root(shop, job), patience=0.25)
    tree = Prover(
        lambda shop, job: dual().tree(shop, job),
        patience=0.15,
        complete=shop.time.size <= _TREE_OPERATIONS / 2,
        wanted=lambda job: dual().planted and not dual().relaxation.shift,
    )
    windows = remote(
        "bounds.hybrid_flow_shop.reduced:solve_within_windows",
        patience=0.03,
        parallel=True,
        wanted=lambda job: "windows" in job.notes and shop.job_count <= 12,
    )
    if shop.time.size > _TREE_OPERATIONS:
        return [root]
    return [root, tree, replace(windows, complete=dual().relaxation.shift > 0)]
