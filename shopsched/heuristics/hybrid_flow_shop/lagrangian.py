"""`lagrangian`: Ding, Zhu and Liu's relaxation, with subgradient steps and a repair."""

import math

import numpy as np

from shopsched.bounds.hybrid_flow_shop.dual import network_of
from shopsched.bounds.lagrangian.ascent import shift_for
from shopsched.bounds.lagrangian.grid import relaxation_of
from shopsched.bounds.lagrangian.programme import solve
from shopsched.heuristics.hybrid_flow_shop.timetable import job_by_job, line_of, load, new_timetable
from shopsched.heuristics.parameters import Count
from shopsched.instances.errors import InputError
from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel
from shopsched.runtime.run import Run

_ITERATIONS = 300
_CELLS = 1_000_000


def lagrangian(shop: ScaledShop, run: Run, *, patience: Count = 10) -> None:
    """The step is halved after `patience` iterations without a better bound."""
    if shop.makespan_weight:
        raise InputError(
            "lagrangian serves weighted_completion alone; use the method auto or search"
        )
    network, horizon = network_of(shop), int((shop.first_plan() + shop.time).max())
    relaxation = relaxation_of(network, horizon, shift_for(network, horizon, _CELLS))
    starts = relaxation.start.reshape(shop.time.shape)
    line, table = line_of(shop), new_timetable(shop.time.size)
    free, price, unit = np.zeros(shop.machines.max(), np.int64), relaxation.price, float(shop.unit)
    lower, upper, epsilon, stalled = 0.0, math.inf, 1.0, 0
    trace: dict[str, list[float]] = {"lower": [], "upper": []}
    run.details["iterations"] = trace
    while run.iterations_done < (run.iterations or _ITERATIONS) and not run.over:
        dual = solve(relaxation)
        queues = np.ascontiguousarray(np.argsort(starts, axis=0, kind="stable").T)
        plan, held = np.zeros((2, *shop.time.shape), np.int64)
        if _repair(shop.time, shop.machines, shop.max_wait, queues, plan, held, free):
            order = np.argsort(plan.ravel(), kind="stable")  # to close the gaps that it has left
        else:
            order = job_by_job(shop, np.argsort(starts[:, -1], kind="stable"))
        if load(line, table, order):
            plan = table.end[:-1].reshape(plan.shape) - shop.time
            upper = min(upper, shop.value(plan))
            run.offer(plan, "lagrangian")
        run.prove(math.ceil(dual), "lagrangian")
        lower, stalled = (dual, 0) if dual > lower else (lower, stalled + 1)
        trace["lower"].append(round(lower * unit, 6))
        trace["upper"].append(upper * unit)
        run.iterations_done += 1

        if stalled == patience:
            epsilon, stalled = epsilon / 2, 0
        slope = relaxation.excess * ((price > 0) | (relaxation.excess > 0))
        length = epsilon * (upper - dual) / max(float((slope**2).sum()), 1e-9)  # equation 20
        np.maximum(price + length / (1 << relaxation.shift) * slope, 0, out=price)  # equation 19


@inline
def _list_schedule(
    time: Array, stage: int, queue: Array, plan: Array, held: Array, free: Array
) -> None:
    for machine in range(len(free)):
        free[machine] = 0
    for job in queue:
        start = max(held[job, stage], plan[job, stage - 1] + time[job, stage - 1] if stage else 0)
        if time[job, stage]:
            first = 0
            for machine in range(len(free)):
                first = machine if free[machine] < free[first] else first
            start = max(start, free[first])
            free[first] = start + time[job, stage]
        plan[job, stage] = start


@kernel
def _repair(
    time: Array,
    machines: Array,
    max_wait: Array,
    queues: Array,
    plan: Array,
    held: Array,
    free: Array,
) -> bool:
    """List scheduling, stage by stage. A job that waits too long starts later at the stage before,
    and changes places with the next job there if that now starts first. This need not end."""
    for _ in range(min(2 * len(time), 60) + 10):
        for stage in range(len(queues)):
            _list_schedule(time, stage, queues[stage], plan, held, free[: machines[stage]])
        settled = True
        for stage in range(len(queues) - 1):
            queue = queues[stage]
            for place in range(len(queue) - 1, -1, -1):
                job = queue[place]
                needed = plan[job, stage + 1] - max_wait[stage] - time[job, stage]
                if plan[job, stage] < needed:
                    held[job, stage], settled = needed, False
                    if place + 1 < len(queue) and plan[queue[place + 1], stage] < needed:
                        queue[place], queue[place + 1] = queue[place + 1], job
        if settled:
            return True
    return False
