"""Bounds for batch machines that need no solver."""

from collections.abc import Iterator

import numpy as np

from shopsched.instances.batch.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Job

_CELLS = 3_000_000  # jobs times the functions that are tried


def instant_bounds(shop: ScaledShop, job: Job) -> None:
    job.prove(paper_bound(shop), "equation 8")
    firsts = shop.class_start[-8:].tolist()
    job.prove(max(_bin_packing(shop, first, len(firsts)) for first in firsts), "bin packing")


def paper_bound(shop: ScaledShop) -> int:
    """The jobs too large for smaller machines, cut into unit squares, fill the larger ones."""
    areas = [0] * shop.machine_count
    for first, time, size in np.column_stack(
        [shop.smallest_machine, shop.time, shop.size]
    ).tolist():
        areas[first] += time * size
    bound, area, room = int(shop.time[0]), 0, 0
    for own, capacity in zip(areas[::-1], shop.capacity[::-1].tolist(), strict=True):
        area, room = area + own, room + capacity
        bound = max(bound, -(-area // room))
    return bound


def _bin_packing(shop: ScaledShop, first: int, classes: int) -> int:
    """The jobs that need machine `first` or a larger one, packed as if all were the largest."""
    chosen = shop.smallest_machine >= first
    time, size = shop.time[chosen], shop.size[chosen]
    if not len(time):
        return 0
    total = least_batch_time(time, size, int(shop.capacity[-1]), _CELLS // classes // len(time))
    return -(-total // (shop.machine_count - first))


def least_batch_time(time: Array, size: Array, capacity: int, effort: int) -> int:
    """Of the batches that hold these jobs, which come by falling time.

    Batches that last t or more hold all jobs that do, so they are at least as many as the bins that
    those jobs need. Summed over t, that is the machines' total time.
    """
    bins = np.ones_like(time)
    for shares, whole in _shares(size, capacity, effort):
        bins = np.maximum(bins, -(-np.cumsum(shares) // whole))
    return int(bins @ -np.diff(time, append=0))


def _shares(size: Array, capacity: int, most: int) -> Iterator[tuple[Array, int]]:
    """Changed sizes and a capacity, under which whatever fitted a bin still does."""
    yield size, capacity
    for k in range(1, min(most, 8)):  # Fekete and Schepers
        parts, rest = np.divmod((k + 1) * size, capacity)
        yield np.where(rest == 0, k * parts, (k + 1) * parts), k * (k + 1)
    if capacity * len(size) < 2**62:
        small = np.unique(np.minimum(size, capacity - size + 1))
        small = small[2 * small <= capacity]
        for least in small[:: 1 + len(small) // max(1, most)]:  # Martello and Toth
            yield np.where(size > capacity - least, capacity, size * (size >= least)), capacity
