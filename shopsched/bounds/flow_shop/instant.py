"""Bounds for the flow shop that need no solver."""

from collections.abc import Iterator

import numpy as np

from shopsched.instances.flow_shop.scaled import ScaledShop
from shopsched.instances.real_line.scaled import RealLine
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Job

_MOST_CELLS = 500_000  # jobs times pairs of machines; past it, the busiest machines are paired


def instant_bounds(shop: ScaledShop, job: Job) -> None:
    for bound, source in makespan_bounds(shop):
        job.prove(bound, source)


def makespan_bounds(shop: ScaledShop | RealLine) -> Iterator[tuple[int, str]]:
    """They hold for one line, whatever else its keys demand."""
    time = shop.time
    # Every other job is before this one on the first machine, or after it on the last.
    outer = np.minimum(time[:, 0], time[:, -1])
    yield int((time.sum(axis=1) - outer).max() + outer.sum()), "longest job"

    by_machine = time.sum(axis=0) + _least_ends(shop.head, shop.tail)
    yield int(by_machine.max()), "one-machine"

    busiest = np.argsort(-by_machine)[: max(2, int((2 * _MOST_CELLS / shop.job_count) ** 0.5))]
    first, second = np.sort(busiest)[np.array(np.triu_indices(len(busiest), 1))]
    if len(first):
        yield _two_machines(shop, first, second), "two-machine (Johnson with lags)"


def _least_ends(heads: Array, tails: Array) -> Array:
    """For each column, the least head of one job plus tail of another."""
    if len(heads) == 1:
        return heads[0] + tails[0]
    head, tail = np.partition(heads, 1, axis=0), np.partition(tails, 1, axis=0)
    same_job = heads.argmin(axis=0) == tails.argmin(axis=0)
    return np.where(same_job, np.minimum(head[0] + tail[1], head[1] + tail[0]), head[0] + tail[0])


def johnson_order(first: Array, second: Array) -> Array:
    """Johnson's rule, along the last axis."""
    early = first < second
    return np.argsort(np.where(early, first, 2 * second.max() - second), kind="stable")


def _two_machines(shop: ScaledShop | RealLine, first: Array, second: Array) -> int:
    """Only two machines can be busy; those between are lags. Johnson's rule with the lag added to
    both times then gives the best permutation (Mitten)."""
    time, head = shop.time.T, shop.head.T
    a, b = time[first], time[second]
    lag = head[second] - head[first] - a
    order = johnson_order(a + lag, b + lag)
    a, b, lag = (np.take_along_axis(each, order, axis=1) for each in (a, b, lag))
    through = a.cumsum(axis=1) + lag + b[:, ::-1].cumsum(axis=1)[:, ::-1]
    ends = shop.head.min(axis=0)[first] + shop.tail.min(axis=0)[second]
    return int((through.max(axis=1) + ends).max())
