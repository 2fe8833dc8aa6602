"""The real line as its kernels see it.

Times are in single precision, which is exact up to 16 million ticks and near enough beyond: an
order that comes out is timed and valued again. Where no job waits, the line is one machine whose
setups hold the delays between neighbours.
"""

from typing import NamedTuple

import numpy as np

from shopsched.bounds.real_line.relaxations import MOST_JOBS
from shopsched.instances.real_line.scaled import RealLine
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline

ZERO, NEVER = np.float32(0), np.float32(1e37)


class Line(NamedTuple):
    """After the jobs come *gates*, which take no time: one before each line, and one at the end."""

    time: Array  # [job, machine]
    kind: Array
    setup: Array  # [from, to, machine]
    rest: Array  # from a job's end on the last machine here to its true end
    release: Array
    due: Array
    weight: Array
    late_weight: Array
    makespan_weight: float
    has_sums: bool
    blocking: bool


def line_of(shop: RealLine, jobs: Array) -> Line:
    """Of some of the jobs, which are numbered anew. Among too many for a table of their delays,
    blocking stands in for the ban on waiting."""
    time, kind, setup, rest = shop.time[jobs], shop.kind[jobs], shop.setup, 0 * jobs
    if as_one := shop.no_wait and shop.job_count <= MOST_JOBS:
        time, kind = shop.work[jobs, None] // shop.machine_count, np.arange(len(jobs))
        setup = np.zeros((len(jobs) + 1, len(jobs) + 1, 1), np.float32)
        setup[:-1, :-1, 0] = shop.delays[np.ix_(jobs, jobs)] - time
        setup[-1, :-1, 0], rest = shop.first_start[jobs, 0], shop.work[jobs] - time[:, 0]

    def with_gates(values: Array) -> Array:
        return np.concatenate([values, np.zeros((shop.lines + 1, *values.shape[1:]))], dtype="f4")

    return Line(
        with_gates(time),
        np.r_[kind, [len(setup) - 1] * (shop.lines + 1)].astype(np.uint32),
        setup.astype(np.float32, copy=False),
        with_gates(rest),
        with_gates(shop.release[jobs]),
        with_gates(shop.due[jobs]),
        with_gates(shop.weight[jobs]),
        with_gates(shop.late_weight[jobs]),
        float(shop.makespan_weight),
        shop.has_sums,
        shop.blocking or (shop.no_wait and not as_one),
    )


@inline
def later(one: np.float32, other: np.float32) -> np.float32:
    """`max` in one instruction, with no thought for NaN."""
    return one if one > other else other


@inline
def follow(line: Line, before: int, free: Array, job: int, leaves: Array) -> np.float32:
    """Time a job after another, which left the machines `free`. Returns its end."""
    time, setup = line.time[job], line.setup[line.kind[before], line.kind[job]]
    end = leaves[0] = later(line.release[job], free[0] + setup[0]) + time[0]
    for machine in range(1, len(time)):
        start = later(end, free[machine] + setup[machine])
        if line.blocking:
            leaves[machine - 1] = start
        end = leaves[machine] = start + time[machine]
    return end + line.rest[job]


@inline
def cost_of(line: Line, job: int, end: np.float32) -> float:
    late = later(end - line.due[job], ZERO)
    return np.float64(line.weight[job]) * end + np.float64(line.late_weight[job]) * late
