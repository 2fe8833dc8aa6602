"""Bounds for the fuzzy job shop that need no solver. Each bounds the penalty's three components,
and both objectives grow with every one."""

import numpy as np

from shopsched.instances.fuzzy_job_shop.goal import Linear
from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Job

_SPREAD_ROUNDS = 30


def instant_bounds(shop: ScaledShop, job: Job) -> None:
    if isinstance(shop.goal, Linear) and min(shop.goal.weights) < 0:
        return  # a floor under the penalty says nothing of its worst
    earliest = (shop.head + shop.time)[shop.last_operation]
    late = np.maximum(earliest - shop.closes[:, None], 0)
    early = shop.earliness @ np.maximum(shop.opens[:, None] - shop.horizon[::-1], 0)
    alone = early + shop.tardiness @ late
    job.prove(shop.goal.value(alone.tolist()), "jobs alone")

    queued = early + [_machine_tardiness(shop, part, late[:, part]) for part in range(3)]
    job.prove(shop.goal.value(queued.tolist()), "machine load")

    # The high component pays for the low end's earliness and the high end's tardiness.
    forced = np.minimum(shop.earliness, shop.tardiness) * np.maximum(
        least_spreads(shop)[shop.last_operation] - (shop.closes - shop.opens), 0
    )
    spread = [*alone[:2].tolist(), int(np.maximum(forced, shop.tardiness * late[:, 2]).sum())]
    job.prove(shop.goal.value(spread), "spread")
    if (value := shop.goal.value(np.maximum(queued, spread).tolist())) > job.bound:
        job.prove(value, "best bound of each component")


def least_spreads(shop: ScaledShop) -> Array:
    """A floor under each end's high minus low.

    A job's spreads do not simply add up, since waiting for a machine can hide them. But the maximum
    of two triangles is at least as wide as the narrower, so each round here stays valid.
    """
    own = shop.time[:, 2] - shop.time[:, 0]
    spread, first = own, np.diff(shop.job, prepend=-1) > 0
    holders = np.flatnonzero(shop.holds)
    for _ in range(min(_SPREAD_ROUNDS, 1 + 200_000 // shop.size)):
        # Of the other operations on its machine, the narrowest
        by_machine = holders[np.lexsort((spread[holders], shop.machine[holders]))]
        machine, widths = shop.machine[by_machine], np.append(spread[by_machine], shop.horizon[2])
        other = np.searchsorted(machine, machine)
        other += other == np.arange(len(other))
        before = np.where(first, 0, np.roll(spread, 1))
        shared = np.append(machine, -1)[other] == machine
        np.minimum.at(before, by_machine[shared], widths[other[shared]])
        spread = own + before
    return spread


def _machine_tardiness(shop: ScaledShop, part: int, late: Array) -> int:
    """On one machine, the k-th operation to end does so after the k shortest, and is least tardy
    against the k-th earliest due date. That counts at the least weight; the rest of each weight
    counts with the job's own tardiness."""
    alone = best = int(shop.tardiness @ late)
    paying = np.flatnonzero(shop.holds & (shop.tardiness[shop.job] > 0))[::-1]
    paying = paying[np.unique((shop.machine * len(late) + shop.job)[paying], return_index=True)[1]]
    for group in np.split(paying, np.flatnonzero(np.diff(shop.machine[paying])) + 1):
        if len(group) > 1:
            jobs = shop.job[group]
            ends = shop.head[group, part].min() + np.cumsum(np.sort(shop.time[group, part]))
            dues = np.sort(shop.closes[jobs] - shop.tail[group, part])
            gain = int(np.maximum(ends - dues, 0).sum() - late[jobs].sum())
            best = max(best, alone + int(shop.tardiness[jobs].min()) * gain)
    return best
