"""Two assignment problems: of each job to the next, and of each job to a place."""

import numpy as np

from shopsched.bounds.assignment import assign
from shopsched.bounds.real_line.instant import Floors, instant_bounds
from shopsched.instances.real_line.scaled import RealLine
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Job

MOST_JOBS = 3000  # their squares are held in memory
_MOST_PLACES, _MOST_CELLS = 1000, 20_000_000  # jobs, and pairs of them times machines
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
    """A prover that goes on, at each turn, with the next machine."""

    def __init__(self) -> None:
        self._floors: Floors | None = None
        self._machines: list[int] = []
        self._placed = False

    def __call__(self, shop: RealLine, job: Job) -> None:
        if self._floors is None:
            self._floors = instant_bounds(shop, job)
            self._placed = not shop.has_sums or shop.job_count > _MOST_PLACES
            if shop.makespan_weight and (shop.no_wait or shop.blocking or shop.has_setups):
                self._machines = [0] if shop.no_wait else np.argsort(shop.time.sum(0)).tolist()
        floors = self._floors
        if not self._placed:
            bound = assign(_place_costs(floors), lambda: job.over).bound
            floors.prove(job, "places (assignment)", sums=bound)
            self._placed = not job.over
        while self._machines and not job.over:
            # An empty line is no longer than the makespan either.
            cost = tour_costs(shop, self._machines[-1], floors.makespan)
            bound = assign(cost, lambda: job.over).bound
            floors.prove(job, "tour (assignment)", makespan=-(-bound // shop.lines))
            if not job.over:
                self._machines.pop()


def _place_costs(floors: Floors) -> Array:
    """What each job pays at least in each place. No more jobs have a place than there are lines.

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
    return np.repeat(shop.costs(ends), shop.lines, axis=0)[:count]
