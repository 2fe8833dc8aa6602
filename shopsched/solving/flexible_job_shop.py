"""The provers that `auto` uses on a flexible job shop."""

from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.solving.provers import Prover, model, remote


def provers(shop: ScaledShop) -> list[Prover]:
    options = len(shop.option_time)
    relaxation = remote(
        "bounds.flexible_job_shop.assignment:assignment_relaxation",
        patience=0.06,
        parallel=True,
        wanted=lambda job: shop.size < options <= 2500 * job.remaining,
    )
    # The search finds the schedules, so CP-SAT climbs from below. Its linear relaxation knows no
    # more of the makespan than the assignment relaxation has already proved.
    parameters = {"use_objective_lb_search": True, "linearization_level": 0}
    if not shop.makespan_only:
        parameters = {"linearization_level": 2}
    return [relaxation, model(shop, "interval", 0.06, largest=30_000, parameters=parameters)]
