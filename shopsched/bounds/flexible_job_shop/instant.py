"""Bounds for the flexible job shop that need no solver."""

import numpy as np

from shopsched.bounds.flexible_job_shop.prices import machine_prices, priced_load
from shopsched.bounds.single_machine import preemptive_ends, weighted_completion_floor
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE, ScaledShop, Terms
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Job


class Floors:
    """The best bound on each term by itself. Arguments about different terms add up."""

    def __init__(self, shop: ScaledShop, job: Job) -> None:
        self._shop, self._job, self.least = shop, job, shop.least_terms
        self.improve("longest job")

    def improve(self, source: str, **terms: int) -> None:
        self._job.prove(self._shop.weigh(_raised(self._shop.least_terms, terms)), source)
        self.least = _raised(self.least, terms)

    def add_up(self) -> None:
        if self._shop.weigh(self.least) > self._job.bound:
            self._job.prove(self._shop.weigh(self.least), "best bound of each term")
        self._job.note("least terms", self.least)


def _raised(least: Terms, terms: dict[str, int]) -> Terms:
    return least._replace(**{term: max(v, getattr(least, term)) for term, v in terms.items()})


def instant_bounds(shop: ScaledShop, job: Job) -> None:
    floors = Floors(shop, job)
    prices = machine_prices(shop)
    job.note("prices", prices)
    floors.improve(
        "machine load",
        makespan=priced_load(shop, prices, shop.idle_times(floors.least.makespan)),
        max_workload=priced_load(shop, prices, np.zeros_like(prices)),
    )
    if shop.coefficients.makespan:
        floors.improve("preemptive one-machine", makespan=_one_machine(shop))
    pool_machines(shop, floors)
    floors.add_up()


def pool_machines(shop: ScaledShop, floors: Floors, *, branching: bool = False) -> None:
    """`branching` says that a job may run on several machines at once."""
    if shop.coefficients.weighted_completion or shop.coefficients.weighted_tardiness:
        dated = shop.due < NO_DUE_DATE
        promised = int(shop.weight[dated] @ shop.due[dated])
        floors.improve(
            "pooled machines",
            weighted_completion=_completion(shop, slice(None), branching),
            weighted_tardiness=_completion(shop, dated, branching) - promised,
        )


def _one_machine(shop: ScaledShop) -> int:
    """The best preemptive bound of a machine, from the operations that no other can do."""
    bound_to = np.flatnonzero((np.diff(shop.first_option) == 1) & (shop.shortest > 0))
    machine = shop.option_machine[shop.first_option[bound_to]]
    order = np.lexsort((shop.head[bound_to], machine))
    rows = np.column_stack([shop.head, shop.shortest, shop.tail])[bound_to[order]]
    groups = np.split(rows, np.flatnonzero(np.diff(machine[order])) + 1)
    return max(preemptive_makespan(group.tolist()) for group in groups)


def preemptive_makespan(operations: list[list[int]]) -> int:
    """Of operations (head, time, tail), sorted by head."""
    ends = preemptive_ends(operations)
    return max((end + row[2] for end, row in zip(ends, operations, strict=True)), default=0)


def _completion(shop: ScaledShop, chosen: Array | slice, branching: bool) -> int:
    """The chosen jobs' weighted completion if all machines were one, as fast as they are many."""
    work = np.add.reduceat(shop.shortest, shop.first_operation[:-1])[chosen]
    if not len(work):
        return 0
    weight = shop.weight[chosen]
    if branching:
        pooled = weighted_completion_floor(work, weight, 1) // shop.machine_count
    else:
        pooled = weighted_completion_floor(work, weight, shop.machine_count)
    return pooled + int(shop.release[chosen].min()) * int(weight.sum())
