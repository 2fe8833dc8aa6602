"""Evidence for batch machines: column generation's prices, and the jobs that are hard to place."""

import math

import numpy as np

from shopsched.bounds.batch import columns
from shopsched.bounds.batch.patterns import Kinds
from shopsched.bounds.batch.pricing import GRID
from shopsched.certificates.quest import Quest
from shopsched.instances.batch.scaled import ScaledShop
from shopsched.instances.batch.shop import BatchShop
from shopsched.instances.numbers import exact
from shopsched.runtime.run import Run
from shopsched.runtime.supervisor import supervise
from shopsched.verifier.batches import batchings

_MOST_JOBS = 20_000  # for column generation
_MOST_BATCHED = 60


def seek_prices(quest: Quest) -> None:
    assert isinstance(quest.instance, BatchShop)
    shop = ScaledShop(quest.instance)
    position = {job.name: at for at, job in enumerate(shop.jobs)}

    def offer(prices: list[int], grid: int) -> None:
        listed = [prices[position[job.name]] for job in quest.instance.jobs]
        quest.offer({"argument": "job_prices", "grid": grid, "prices": listed})

    if columns.PRICES in quest.notes:
        offer(quest.notes[columns.PRICES][Kinds(shop).of_job].tolist(), _grid(shop, GRID))
    for first in shop.class_start[-4:].tolist():  # by area, of the jobs that no smaller one takes
        if not quest.done:
            sizes = np.where(shop.smallest_machine >= first, shop.size, 0).tolist()
            grid = _grid(shop, max(GRID, min(10_000, 4_000_000 // shop.job_count)))
            offer([a * b for a, b in zip(shop.time.tolist(), sizes, strict=True)], grid)
    if not quest.done and columns.PRICES not in quest.notes and 8 < shop.job_count <= _MOST_JOBS:
        run = Run(shop, time_limit=0.7 * quest.remaining)
        if quest.schedule:
            run.offer(shop.from_schedule(quest.schedule), "the schedule")
        supervise(run, lambda: columns.best_prices(shop, run), quest.interrupt)
        if columns.PRICES in run.notes:
            offer(run.notes[columns.PRICES][Kinds(shop).of_job].tolist(), _grid(shop, GRID))


def _grid(shop: ScaledShop, most: int) -> int:
    return min(int(shop.classes[-1]), most)


def seek_batchings(quest: Quest) -> None:
    """For each capacity, ever more of the jobs that no smaller machine takes, by falling area."""
    shop = quest.instance
    assert isinstance(shop, BatchShop)
    below = math.ceil(quest.aim * quest.ticks / exact(shop.objective["makespan"]))

    def evidence(jobs: list[int]) -> dict[str, object]:
        return {"argument": "batchings", "ticks": quest.ticks, "below": below, "jobs": sorted(jobs)}

    everything = sorted(range(len(shop.jobs)), key=lambda j: -shop.jobs[j].size * shop.jobs[j].time)
    quest.offer(evidence([max(everything, key=lambda j: shop.jobs[j].time)]))
    smaller = sorted({-1, *(machine.capacity for machine in shop.machines)})[:-1]
    groups = [[j for j in everything if shop.jobs[j].size > each] for each in reversed(smaller)]
    groups = [group for group in groups if 0 < len(group) <= _MOST_BATCHED]
    for number, group in enumerate(groups):
        best, value = None, quest.certified
        with quest.spending(0.7 if number + 1 < len(groups) else 1, most=12):
            for count in [*range(min(8, len(group)), len(group), 2), len(group)]:
                if value >= quest.aim:
                    break
                if (found := batchings(shop, evidence(group[:count]), quest.audit())) > value:
                    best, value = group[:count], found
        if best:
            quest.offer(evidence(best))
