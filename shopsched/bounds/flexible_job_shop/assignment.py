"""The assignment relaxation: keep the choice of machines, and drop their sequencing."""

from itertools import pairwise

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.models import cpsat
from shopsched.models.flexible_job_shop.data import Data, Key
from shopsched.models.flexible_job_shop.interval import add_terms
from shopsched.models.parts import Term
from shopsched.runtime.run import Job

_LEVELS = 5


def assignment_relaxation(shop: ScaledShop, job: Job) -> None:
    """Minimise the whole objective as if no job ever waited, while each machine's load still has to
    fit between the least head and tail of what it is given. Each assignment found is a start for
    the search."""
    model, data = cpsat.Model(), Data(shop, job.value)
    least = job.notes["least terms"]
    x = {option: model.new_bool_var("") for option in data.options}
    for o in data.operations:
        model.add_exactly_one(x[*o, m] for m in data.eligible[o])
    workload = {m: sum(data.time[*o, m] * x[*o, m] for o in data.holders[m]) for m in data.machines}
    work: dict[str, list[Term]] = {j: [] for j in data.jobs}
    for option, time in data.time.items():
        work[option[0]].append(time * x[option])
    job_end = {j: sum(work[j], r) for j, r in zip(data.jobs, shop.release.tolist(), strict=True)}
    idle = idle_ends(model, x, data, data.tail, least.makespan)
    model.minimize(add_terms(model, data, workload, job_end, idle))
    for m in data.machines:
        model.add(model.makespan >= data.idle[m] + workload[m])
    if not shop.makespan_only:  # alone, the floor would make every assignment below it look alike
        model.add(model.makespan >= least.makespan)

    cpsat.optimise(
        model,
        job,
        lambda value: job.suggest(np.flatnonzero([value(chosen) for chosen in x.values()])),
        lambda bound: job.prove(bound, "assignment relaxation"),
        {"linearization_level": 2},
    )


def idle_ends(
    model: cpsat.Model, x: Term, data: Data, tail: dict[Key, int], least_makespan: int
) -> dict[str, Term]:
    """A machine may get no work, so its two idle ends together are capped at a proven makespan."""
    return {
        m: _idle_end(model, x, m, data.holders[m], data.head, least_makespan // 2)
        + _idle_end(model, x, m, data.holders[m], tail, least_makespan // 2)
        for m in data.machines
    }


def _idle_end(
    model: cpsat.Model,
    x: Term,
    machine: str,
    operations: list[Key],
    margin: dict[Key, int],
    cap: int,
) -> Term:
    """At most the least margin (head or tail) of the operations that a machine is given."""
    levels = sorted({min(margin[o], cap) for o in operations} | {cap})[:_LEVELS]
    idle = levels[0]
    for level, higher in pairwise(levels):
        none_so_near = model.new_bool_var("")
        model.add_bool_or(
            [none_so_near, *(x[*o, machine] for o in operations if margin[o] <= level)]
        )
        idle += (higher - level) * none_so_near
    return idle
