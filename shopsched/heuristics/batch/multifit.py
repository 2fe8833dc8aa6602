"""`multifit`: Jia, Li, Wen and Li's algorithm H."""

import numpy as np

from shopsched.bounds.batch.instant import paper_bound
from shopsched.instances.batch.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import kernel
from shopsched.runtime.run import Run


def multifit(shop: ScaledShop, run: Run) -> None:
    """Bisect on the makespan. Each trial packs the largest class first, longest job first."""
    jobs = np.argsort(-shop.smallest_machine, kind="stable")
    plan, batches = np.zeros((2, shop.job_count), np.int64), np.zeros((3, len(jobs)), np.int64)
    low, high = paper_bound(shop), int(shop.time.sum())
    trial = min(2 * low, high)
    while low <= high and not run.over:
        load = np.zeros(shop.machine_count, np.int64)
        if _pack(shop.time, shop.size, shop.capacity, jobs, trial, load, batches, plan, run.stop):
            run.offer(shop.plan_of(*plan), "multifit")
            high = int(load.max()) - 1
        else:
            low = trial + 1
        trial = (low + high) // 2


@kernel
def _pack(
    time: Array,
    size: Array,
    capacity: Array,
    jobs: Array,
    deadline: int,
    load: Array,
    batches: Array,
    plan: Array,
    stop: Array,
) -> bool:
    """A job joins the first batch with room that it does not lengthen, or else opens one on the
    largest machine that has time for it."""
    room, length, home, count = batches[0], batches[1], batches[2], 0
    for job in jobs:
        batch = 0
        while batch < count and (room[batch] < size[job] or length[batch] < time[job]):
            batch += 1
        if batch == count:
            machine = len(load) - 1
            while machine >= 0 and load[machine] + time[job] > deadline:
                machine -= 1
            if machine < 0 or capacity[machine] < size[job] or stop[0]:
                return False
            room[batch], length[batch], home[batch] = capacity[machine], time[job], machine
            load[machine] += time[job]
            count += 1
        room[batch] -= size[job]
        plan[0, job], plan[1, job] = home[batch], batch
    return True
