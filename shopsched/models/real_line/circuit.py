"""The shortest tour over some arcs between jobs. The last node is the line's start and end."""

from itertools import pairwise

import numpy as np

from shopsched.instances.real_line.scaled import RealLine
from shopsched.instances.scaled import Array
from shopsched.models import cpsat
from shopsched.models.parts import Value
from shopsched.runtime.run import Job

_SOURCE = "tour (cpsat)"


def solve(shop: RealLine, job: Job, arcs: Array, floor: int, limit: int) -> None:
    """An arc is two nodes and what it adds to the `floor`. Any other adds `limit` or more."""
    model, gate = cpsat.Model(), shop.job_count
    taken = {(a, b): model.new_bool_var("") for a, b, _ in arcs.tolist()}
    model.add_circuit([(*arc, literal) for arc, literal in taken.items()])
    model.minimize(cpsat.cp_model.LinearExpr.weighted_sum([*taken.values()], arcs[:, 2].tolist()))
    if job.plan is not None:
        ring = [gate, *shop.queues_of(job.plan)[0].tolist(), gate]
        best = set(pairwise(ring))
        for arc, literal in taken.items():
            model.add_hint(literal, arc in best)

    def found(value: Value) -> None:
        following, queue = dict(arc for arc in taken if value(taken[arc])), [gate]
        while following[queue[-1]] != gate:
            queue.append(following[queue[-1]])
        job.offer(shop.plan_of([np.array(queue[1:])]), _SOURCE)

    def proved(bound: int) -> None:
        job.prove(shop.makespan_weight * (floor + min(bound, limit)), _SOURCE)

    parameters = {"linearization_level": 2, "cp_model_presolve": False, "cp_model_probing_level": 0}
    cpsat.optimise(model, job, found, proved, parameters)
