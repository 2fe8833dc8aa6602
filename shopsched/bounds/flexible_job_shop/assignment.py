"""The assignment relaxation: keep the choice of machines, and drop their sequencing."""

from typing import Any

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.models import cpsat
from shopsched.models.flexible_job_shop.data import Data
from shopsched.models.flexible_job_shop.interval import add_objective
from shopsched.runtime.run import Job


def assignment_relaxation(shop: ScaledShop, job: Job) -> None:
    """Minimise the whole objective as if no job ever waited, while each machine's load still has to
    fit between its least head and tail. Each assignment found is a start for the search."""
    model, data = cpsat.Model(), Data(shop, job.value)
    least = job.notes["least terms"]
    x = {option: model.new_bool_var("") for option in data.options}
    for o in data.operations:
        model.add_exactly_one(x[*o, m] for m in data.eligible[o])
    workload = {m: sum(data.time[*o, m] * x[*o, m] for o in data.holders[m]) for m in data.machines}
    work: dict[str, list[Any]] = {j: [] for j in data.jobs}
    for option, time in data.time.items():
        work[option[0]].append(time * x[option])
    job_end = {j: sum(work[j], r) for j, r in zip(data.jobs, shop.release.tolist(), strict=True)}
    add_objective(model, data, workload, job_end, data.idle)
    if not shop.makespan_only:  # alone, the floor would make every assignment below it look alike
        model.add(model.makespan >= least.makespan)

    cpsat.optimise(
        model,
        job,
        lambda value: job.suggest(np.flatnonzero([value(chosen) for chosen in x.values()])),
        lambda bound: job.prove(bound, "assignment relaxation"),
        {"linearization_level": 2},
    )
