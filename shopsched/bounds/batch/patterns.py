"""Batches as patterns over the kinds of job, and the way back from patterns to a plan."""

import bisect
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from shopsched.instances.batch.scaled import ScaledShop
from shopsched.instances.scaled import Plan


class Pattern(NamedTuple):
    machine_class: int
    kinds: tuple[int, ...]  # in rising order, so the first is the longest


class Kinds:
    """Jobs with the same time and size are of one kind. Kinds are in the jobs' order."""

    def __init__(self, shop: ScaledShop) -> None:
        self.shop = shop
        new = (np.diff(shop.time, prepend=-1) != 0) | (np.diff(shop.size, prepend=-1) != 0)
        self.of_job = np.cumsum(new) - 1
        self.time, self.size, self.demand = shop.time[new], shop.size[new], np.bincount(self.of_job)

    def patterns(self, plan: Plan) -> list[Pattern]:
        members: dict[int, list[int]] = {}
        for leader, kind in zip(plan[1].tolist(), self.of_job.tolist(), strict=True):
            members.setdefault(leader, []).append(kind)
        classes = np.searchsorted(self.shop.classes, self.shop.capacity[plan[0]]).tolist()
        return [Pattern(classes[leader], tuple(kinds)) for leader, kinds in members.items()]

    def plan(self, batches: Iterable[tuple[Pattern, int | None]]) -> Plan:
        """Fill batches, each on the machine given or on the least busy of its class.

        Each kind in a pattern is a place for a job that is no longer and no larger. From the
        longest on, each job takes the smallest such place. One that finds none runs alone.
        """
        shop, load = self.shop, np.zeros(self.shop.machine_count, np.int64)

        def least_busy(first: int, last: int, time: int) -> int:
            machine = first + int(load[first:last].argmin())
            load[machine] += time
            return machine

        machine_of, places = [], []
        for number, (pattern, machine) in enumerate(sorted(batches, key=lambda b: b[0].kinds[0])):
            first, time = int(shop.class_start[pattern.machine_class]), self.time[pattern.kinds[0]]
            last = first + shop.class_count[pattern.machine_class]
            if machine is not None:
                first, last = machine, machine + 1
            machine_of.append(least_busy(first, last, time))
            room = shop.capacity[first]
            for kind in pattern.kinds:
                if self.size[kind] <= room:  # pricing may have rounded the sizes down
                    room -= self.size[kind]
                    places.append((int(time), int(self.size[kind]), number))

        places.reverse()
        open_places: list[tuple[int, int]] = []
        batch_of = []
        for job, (time, size) in enumerate(
            zip(shop.time.tolist(), shop.size.tolist(), strict=True)
        ):
            while places and places[-1][0] >= time:
                bisect.insort(open_places, places.pop()[1:])
            if (best := bisect.bisect_left(open_places, (size, 0))) < len(open_places):
                batch_of.append(open_places.pop(best)[1])
            else:
                batch_of.append(len(machine_of))
                machine_of.append(least_busy(shop.smallest_machine[job], len(load), time))
        return shop.plan_of([machine_of[batch] for batch in batch_of], batch_of)
