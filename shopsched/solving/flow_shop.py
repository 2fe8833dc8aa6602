"""The provers that `auto` uses on a flow shop."""

from shopsched.bounds.flow_shop.tree import BranchAndBound
from shopsched.instances.flow_shop.scaled import ScaledShop
from shopsched.models.formulation import find_formulation
from shopsched.solving.provers import Prover, remote

_MOST_JOBS = 2000  # the tree's memory grows with their square


def provers(shop: ScaledShop) -> list[Prover]:
    """The general engines are left out: the tree proves in milliseconds what takes them seconds."""
    size = find_formulation("flow-shop", "positional").size(shop, None)
    relaxation = remote(
        "bounds.flow_shop.positional:positional_relaxation",
        patience=0.25,
        wanted=lambda job: size <= 40_000 * job.remaining and shop.magnitude < 10**6,
        in_auto=False,
    )
    tree = Prover(BranchAndBound(), patience=0.08, complete=shop.job_count <= 60)
    return [relaxation, tree] if shop.job_count <= _MOST_JOBS else []
