"""The objective as a sum over lanes of a vector, each a function of one longest path.

A lane follows the end of one job, of a group of jobs, or of the last or latest of all. It counts
time from where that end lies now, so single precision holds the differences that matter.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.flexible_job_shop.objective import job_rates
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline
from shopsched.runtime.simd import Vector, aligned_zeros, if_less, load, padded, spread

NO_PATH = -1e18
_MOST_SINGLES = 120  # jobs with a lane of their own
_LEAST_GROUPS = 6


class Lanes(NamedTuple):
    rate: Array  # the cost of a tick
    late_rate: Array  # the further cost of a tick beyond `due`
    fine: Array  # for passing `due` at all
    due: Array
    free_until: Array  # up to here the lane costs nothing


@inline
def lane_costs(lanes: Lanes, lane: int, ends: Vector) -> Vector:
    due = load(lanes.due, lane)
    costs = load(lanes.rate, lane) * ends + load(lanes.late_rate, lane) * max(ends, due)
    return costs + if_less(due, ends, load(lanes.fine, lane), spread(0, lanes.fine))


def vectors(count: int, value: float = 0) -> Array:
    numbers = aligned_zeros((count,), np.float32)
    numbers[:] = value
    return numbers


def tie_rate(shop: ScaledShop, ends: Array) -> float:
    """A price on the makespan that is too small to outweigh one unit of the objective."""
    return 0.5 / (1 + int(ends.max()) - shop.least_terms.makespan + shop.shortest.mean())


def lanes_of(
    shop: ScaledShop, ends: Array, near: Array, far: Array, origin: int
) -> tuple[Lanes, Array]:
    """Lanes for the jobs that can still change, and each job's vector of paths from its own end.

    `near` jobs get a lane each. `far` ones share lanes, in which a group counts as much delayed as
    its most delayed job. That never understates the cost of a tick.
    """
    rate, late_rate, fine = job_rates(shop)
    near, far = near[:_MOST_SINGLES], np.concatenate([near[_MOST_SINGLES:], far])
    shared = 1 + bool(shop.coefficients.max_tardiness)
    width = padded(shared + len(near) + min(len(far), _LEAST_GROUPS))
    room = width - shared - len(near)
    if len(far) <= room:
        near, far = np.concatenate([near, far]), far[:0]
    far = far[np.argsort(ends[far], kind="stable")]
    single = shared + np.arange(len(near))
    group = width - room + _groups(len(far), room)

    lanes = Lanes(*(vectors(width) for _ in Lanes._fields))
    zero = np.where(late_rate + fine > 0, np.maximum(ends, shop.due), ends)
    lanes.rate[single], lanes.late_rate[single] = rate[near], late_rate[near]
    lanes.fine[single], lanes.due[single] = fine[near], np.minimum(shop.due - zero, 0)[near]
    late = ends[far] > shop.due[far]
    np.add.at(lanes.rate, group, rate[far] + late * late_rate[far])
    np.add.at(lanes.late_rate, group, ~late * late_rate[far])
    np.add.at(lanes.fine, group, ~late * fine[far])

    sinks = vectors(len(ends) * width, NO_PATH).reshape(-1, width)
    sinks[near, single], sinks[far, group] = origin - zero[near], origin - zero[far]
    lanes.rate[0] = shop.coefficients.makespan or tie_rate(shop, ends)
    sinks[:, 0] = origin - ends.max()
    if shop.coefficients.max_tardiness:
        latest = max(0, (ends - shop.due).max())
        lanes.late_rate[1], lanes.due[1] = shop.coefficients.max_tardiness, -latest
        sinks[:, 1] = np.maximum(origin - shop.due - latest, NO_PATH)
    lanes.free_until[:] = np.where(lanes.rate > 0, NO_PATH, lanes.due)
    return lanes, sinks


def _groups(count: int, room: int) -> Array:
    """Groups grow with their distance, since the paths to the farthest jobs have merged."""
    position = np.arange(count)
    return np.minimum(position, (room * np.log1p(position) / np.log1p(count + 1e-9)).astype(int))
