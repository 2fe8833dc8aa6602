"""The provers that `auto` uses on a hybrid flow shop."""

from shopsched.bounds.hybrid_flow_shop.dual import Dual
from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.solving.provers import Prover, model, remote

_MOST_OPERATIONS = 100_000  # for the dual
_TREE_OPERATIONS = 250


def provers(shop: ScaledShop) -> list[Prover]:
    exact = model(shop, "cumulative", 0.1, largest=10_000)
    if shop.makespan_weight or shop.time.size > _MOST_OPERATIONS:
        return [exact]

    dual = Dual(shop, int(1.1 * (shop.first_plan() + shop.time).max()))
    root, coarse = Prover(dual.root, patience=0.25), dual.relaxation.shift > 0
    if shop.time.size > _TREE_OPERATIONS:
        return [root]
    tree = Prover(
        dual.tree,
        patience=0.15,
        complete=shop.time.size <= _TREE_OPERATIONS / 2,
        wanted=lambda job: dual.planted and not coarse,
    )
    windows = remote(
        "bounds.hybrid_flow_shop.reduced:solve_within_windows",
        patience=0.03,
        complete=coarse,
        parallel=True,
        wanted=lambda job: "windows" in job.notes and shop.job_count <= 12,
    )
    return [root, tree, windows]
