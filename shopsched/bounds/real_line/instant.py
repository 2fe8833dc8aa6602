"""Bounds for the real line that need no solver. Each leaves out blocking and the ban on waiting."""

from functools import cached_property

import numpy as np

from shopsched.bounds.flow_shop.instant import makespan_bounds
from shopsched.bounds.single_machine import weighted_completion_floor
from shopsched.instances.real_line.scaled import RealLine
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Job

_MOST_SORTED = 60_000  # jobs times machines; past it, only the busiest machines bound the sums


class Floors:
    """The best bounds so far on the makespan, and on the sum over jobs. Each holds for every plan,
    so they add up."""

    def __init__(self, shop: RealLine) -> None:
        self.shop, self.makespan, self.sums = shop, 0, 0

    def prove(self, job: Job, source: str, *, makespan: int = 0, sums: int = 0) -> None:
        self.makespan, self.sums = max(self.makespan, makespan), max(self.sums, sums)
        own = self.shop.makespan_weight * (makespan or self.makespan) + (sums or self.sums)
        job.prove(own, source)

    @cached_property
    def least_setup(self) -> Array:
        """Before each job on each machine, unless it is the first of its line."""
        table, kind = self.shop.setup[:-1, :-1].copy(), self.shop.kind
        alone = np.flatnonzero(np.bincount(kind) == 1)
        table[alone, alone] = table.max()
        return table.min(axis=0)[kind]

    @cached_property
    def earliest(self) -> Array:
        """Each job's start on each machine, in any place."""
        shop = self.shop
        ready = np.maximum(self.least_setup - shop.head, shop.release[:, None])
        return np.minimum(np.maximum.accumulate(ready, axis=1) + shop.head, shop.first_start)


def instant_bounds(shop: RealLine, job: Job) -> Floors:
    floors = Floors(shop)
    ends = floors.earliest[:, -1] + shop.time[:, -1]
    floors.prove(job, "jobs alone", makespan=int(ends.max()), sums=int(shop.costs(ends).sum()))
    if shop.makespan_weight:
        for bound, source in makespan_bounds(shop) if shop.lines == 1 else ():
            floors.prove(job, source, makespan=bound)
        floors.prove(job, "one-machine", makespan=max(_whole_load(floors), _late_load(floors)))
    if shop.has_sums:
        floors.prove(job, "one-machine", sums=_queueing(floors))
    return floors


def _whole_load(floors: Floors) -> int:
    """On each line that is used, a machine waits for the first job, does its share of the work and
    the setups, and is followed by the last job's tail. The longest line is no shorter than the
    mean."""
    shop, used = floors.shop, np.arange(1, floors.shop.lines + 1)[:, None]
    opening, closing = (
        np.sort(each, axis=0)[: shop.lines].cumsum(axis=0)
        for each in (shop.first_start - floors.least_setup, shop.tail)
    )
    total = opening + (shop.time + floors.least_setup).sum(axis=0) + closing
    return int((-(-total // used)).max(axis=1).min())


def _late_load(floors: Floors) -> int:
    """The same for only the jobs that reach a machine at some time or later."""
    shop, order = floors.shop, np.argsort(-floors.earliest, axis=0)
    head, time, tail = (
        np.take_along_axis(each, order, axis=0) for each in (floors.earliest, shop.time, shop.tail)
    )
    return int((head - (-time.cumsum(axis=0) // shop.lines) + np.minimum.accumulate(tail)).max())


def _queueing(floors: Floors) -> int:
    """One machine of each line, alone from the first arrival on, and then each job's tail.

    Tardiness is at least 0, and at least the end less the due date. The bound takes the one for all
    jobs, and the other.
    """
    shop, best = floors.shop, 0
    time = shop.time + floors.least_setup
    opens = np.minimum(shop.first_start, floors.earliest) - floors.least_setup
    rests = (opens.min(axis=0) + shop.tail).T
    busiest = np.argsort(-time.sum(axis=0))[: max(1, _MOST_SORTED // shop.job_count)]
    for late in (0 * shop.late_weight, shop.late_weight):
        if (weight := shop.weight + late).any():
            for machine in busiest.tolist():
                queueing = weighted_completion_floor(time[:, machine], weight, shop.lines)
                best = max(best, queueing + int(weight @ rests[machine]) - int(late @ shop.due))
    return best
