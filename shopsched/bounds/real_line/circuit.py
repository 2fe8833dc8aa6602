"""The tour of a line where no job waits, by CP-SAT on the arcs that could still matter.

A tour is as long as the assignment bound plus what its arcs add, and none adds less than 0. So a
tour with an arc that is left out adds at least as much as that arc.
"""

from collections.abc import Callable

import numpy as np

from shopsched.bounds.assignment import assign
from shopsched.bounds.real_line.relaxations import TOUR, tour_costs
from shopsched.instances.real_line.scaled import RealLine
from shopsched.runtime.run import Job
from shopsched.runtime.sidecar import run_remotely

_ARCS, _MOST_ARCS = 12, 60_000  # for each job in the first model; and in any


def prove_tour(shop: RealLine, job: Job) -> None:
    costs = tour_costs(shop, 0)
    relaxed = assign(costs, lambda: job.over)
    job.prove(shop.makespan_weight * relaxed.bound, TOUR)
    added, count = relaxed.reduced(costs), _ARCS * len(costs)
    rising = np.sort(added, axis=None)[: -len(costs)]  # without the diagonal
    while not job.over and job.plan is not None and job.value and job.bound < job.value:
        limit = job.value // shop.makespan_weight - relaxed.bound
        if count < len(rising):
            limit = min(limit, int(rising[count]) + 1)
        kept, ring = added < limit, np.r_[shop.job_count, shop.queues_of(job.plan)[0]]
        kept[ring, np.roll(ring, -1)] = True
        if count > _MOST_ARCS or kept.sum() > 2 * _MOST_ARCS:
            return
        arcs = np.column_stack([np.argwhere(kept), added[kept]])
        run_remotely(_load, shop, job, arcs, relaxed.bound, limit)
        count *= 2


def _load() -> Callable[..., None]:
    from shopsched.models.real_line.circuit import solve

    return solve
