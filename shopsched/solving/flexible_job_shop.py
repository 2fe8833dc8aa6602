"""The provers that `auto` uses on a flexible job shop."""

from dataclasses import replace

from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.models.formulation import find_formulation
from shopsched.solving.provers import Prover, model, remote


def provers(shop: ScaledShop) -> list[Prover]:
    options = len(shop.option_time)
    relaxation = remote(
        "bounds.flexible_job_shop.assignment:assignment_relaxation",
        patience=0.07,
        parallel=True,
        wanted=lambda job: shop.size < options <= 2500 * job.remaining,
    )
    # The search finds the schedules, so CP-SAT climbs from below. Its linear relaxation helps only
    # where there are machines to choose or terms to sum.
    linear = 2 if not shop.makespan_only else int(options > shop.size)
    parameters = {"use_objective_lb_search": True, "linearization_level": linear}
    intervals = model(shop, "interval", 0.06, largest=30_000, parameters=parameters)

    slots = find_formulation(shop.instance.problem, "time-indexed").size
    if shop.makespan_only and slots(shop, shop.least_terms.makespan) <= 25_000:
        refutation = remote(
            "bounds.flexible_job_shop.time_slots:refute_makespans",
            patience=0.3,
            parallel=True,
            wanted=lambda job: slots(shop, job.bound) <= 25_000,
        )
        return [
            relaxation,
            replace(intervals, complete=False, patience=0.02),
            refutation,
            intervals,
        ]
    return [relaxation, intervals]
