"""Bounds for the flexible job shop that need no solver."""

import heapq

import numpy as np

from shopsched.bounds.flexible_job_shop.prices import machine_prices, priced_load
from shopsched.bounds.single_machine import weighted_completion_floor
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE, ScaledShop, Terms
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Job


def instant_bounds(shop: ScaledShop, job: Job) -> None:
    """Bound each term by itself. Arguments about different terms add up."""
    least = shop.least_terms

    def improve(source: str, **terms: int) -> None:
        nonlocal least
        job.prove(shop.weigh(_raised(shop.least_terms, terms)), source)
        least = _raised(least, terms)

    improve("longest job")
    prices = machine_prices(shop)
    job.note("prices", prices)
    improve(
        "machine load",
        makespan=priced_load(shop, prices, shop.idle_times(least.makespan)),
        max_workload=priced_load(shop, prices, np.zeros_like(prices)),
    )
    if shop.coefficients.makespan:
        improve("preemptive one-machine", makespan=_one_machine(shop))
    if shop.coefficients.weighted_completion or shop.coefficients.weighted_tardiness:
        completion = _completion(shop)
        dated = shop.due < NO_DUE_DATE
        lateness = _completion(shop, dated) - int(shop.weight[dated] @ shop.due[dated])
        improve("pooled machines", weighted_completion=completion, weighted_tardiness=lateness)
    if shop.weigh(least) > job.bound:
        job.prove(shop.weigh(least), "best bound of each term")
    job.note("least terms", least)


def _raised(least: Terms, terms: dict[str, int]) -> Terms:
    return least._replace(**{term: max(v, getattr(least, term)) for term, v in terms.items()})


def _one_machine(shop: ScaledShop) -> int:
    """The best preemptive bound of a machine, from the operations that no other can do."""
    bound_to = np.flatnonzero((np.diff(shop.first_option) == 1) & (shop.shortest > 0))
    machine = shop.option_machine[shop.first_option[bound_to]]
    order = np.lexsort((shop.head[bound_to], machine))
    rows = np.column_stack([shop.head, shop.shortest, shop.tail])[bound_to[order]]
    groups = np.split(rows, np.flatnonzero(np.diff(machine[order])) + 1)
    return max(preemptive_makespan(group.tolist()) for group in groups)


def preemptive_makespan(operations: list[list[int]]) -> int:
    """Jackson's preemptive schedule of (head, time, tail), sorted by head: longest tail first."""
    waiting: list[list[int]] = []
    now = makespan = 0
    for head, time, tail in [*operations, [NO_DUE_DATE, 0, 0]]:
        while waiting and now < head:
            running = waiting[0]
            worked = min(running[1], head - now)
            now += worked
            running[1] -= worked
            if not running[1]:
                makespan = max(makespan, now - heapq.heappop(waiting)[0])
        now = head
        heapq.heappush(waiting, [-tail, time])
    return makespan


def _completion(shop: ScaledShop, chosen: Array | slice = slice(None)) -> int:
    """The chosen jobs' weighted completion if all machines were one, as fast as they are many."""
    work = (shop.earliest_end - shop.release)[chosen]
    if not len(work):
        return 0
    weight = shop.weight[chosen]
    pooled = weighted_completion_floor(work, weight, shop.machine_count)
    return pooled + int(shop.release[chosen].min()) * int(weight.sum())
