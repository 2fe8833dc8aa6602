"""Two assignment problems: of each job to the next, and of each job to a place."""

from collections.abc import Generator, Iterator

import numpy as np

from shopsched.bounds.assignment import assign
from shopsched.bounds.real_line.instant import Floors, instant_bounds
from shopsched.bounds.real_line.paths import path_bounds
from shopsched.instances.real_line.scaled import RealLine
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Job

TOUR = "tour (assignment)"
MOST_JOBS = 3000  # their squares are held in memory
_MOST_PLACES, _MOST_CELLS = 1000, 20_000_000  # jobs, and pairs of them times machines
_MOST_PATHS = 200  # jobs
_BARRED = 2**56


def is_tour(shop: RealLine) -> bool:
    """Whether a plan's value is just the length of a tour through the jobs."""
    alone = shop.lines == 1 and not shop.has_sums and not shop.release.any()
    return shop.no_wait and alone and shop.makespan_weight > 0


def tour_costs(shop: RealLine, machine: int, empty_line: int = _BARRED) -> Array:
    """The least time from one job's start on a machine to the next one's. After the jobs comes a
    node for each line, which stands for time 0 and for the end of the line's last job."""
    count, time = shop.job_count, shop.time
    cost = np.full((count + shop.lines, count + shop.lines), empty_line)
    if shop.no_wait:
        gaps = shop.delays - shop.head[:, machine, None] + shop.head[:, machine]
    else:
        kinds = np.ix_(shop.kind, shop.kind)
        gaps = time[:, machine, None] + shop.setup[:, :, machine][kinds]
        if shop.blocking and machine:  # the machine before is given up only now
            gaps = np.maximum(gaps, shop.setup[:, :, machine - 1][kinds] + time[:, machine - 1])
    cost[:count, :count] = gaps
    cost[count:, :count] = shop.first_start[:, machine]
    cost[:count, count:] = (time + shop.tail)[:, machine, None]
    cost[range(count), range(count)] = _BARRED
    return cost


class Relaxations:
    """A prover that goes on, at each turn, with the next of them."""

    def __init__(self) -> None:
        self._steps: Iterator[None] | None = None

    def __call__(self, shop: RealLine, job: Job) -> None:
        self._job = job
        self._steps = self._steps or self._relax(shop, instant_bounds(shop, job))
        for _ in self._steps:
            if job.over:
                return

    def _relax(self, shop: RealLine, floors: Floors) -> Iterator[None]:
        if shop.makespan_weight and (shop.no_wait or shop.blocking or shop.has_setups):
            for machine in [0] if shop.no_wait else np.argsort(-shop.time.sum(axis=0)):
                # An empty line is no longer than the makespan either.
                bound = yield from self._assign(tour_costs(shop, machine, floors.makespan))
                floors.prove(self._job, TOUR, makespan=-(-bound // shop.lines))
                yield
        if shop.has_sums and shop.job_count <= _MOST_PLACES:
            ends = _place_ends(floors)
            cost = np.repeat(shop.costs(ends), shop.lines, axis=0)[: shop.job_count]
            bound = yield from self._assign(cost)
            floors.prove(self._job, "places (assignment)", sums=bound)
            suits = shop.lines == 1 and shop.job_count <= _MOST_PATHS and not shop.no_wait
            for bound in path_bounds(shop, ends) if suits else ():
                if bound > 0:
                    floors.prove(self._job, "paths (positional dual)", sums=bound)
                yield

    def _assign(self, cost: Array) -> Generator[None, None, int]:
        """One that a turn cuts short begins again in the next, which is longer."""
        while (found := assign(cost, lambda: self._job.over)).column_of.min() < 0:
            yield
        return found.bound


def _place_ends(floors: Floors) -> Array:
    """The least end of each job (column) in each place.

    A job with k others before it starts on a machine no sooner than the first of them, plus the k
    least gaps between starts that jobs other than itself leave.
    """
    shop, count = floors.shop, floors.shop.job_count
    places, least = -(-count // shop.lines), floors.least_setup
    ends = np.zeros((places, count), np.int64)
    busiest = np.argsort(-shop.time.sum(axis=0))[: _MOST_CELLS // count**2]
    for machine in [0] if shop.no_wait else busiest:
        if shop.no_wait:
            own = (shop.delays + _BARRED * np.eye(count, dtype=np.int64)).min(axis=0)
            opening, gap = shop.first_start[:, 0] - own, own
        else:
            own, gap = least[:, machine], least[:, machine] + shop.time[:, machine]
            opening = shop.first_start[:, machine] - own
        sums = np.r_[0, np.sort(gap).cumsum()]
        others = np.maximum(sums[:places, None], sums[1 : places + 1, None] - gap)
        starts = np.maximum(opening.min() + others + own, floors.earliest[:, machine])
        ends = np.maximum(ends, starts + shop.time[:, machine] + shop.tail[:, machine])
    ends[0] = np.minimum(
        shop.first_start[:, -1] + shop.time[:, -1], ends[1:].min(0, initial=_BARRED)
    )
    return ends
