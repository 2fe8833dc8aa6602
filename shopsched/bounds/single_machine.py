"""Bounds from one machine, or from machines pooled into one."""

import heapq
import math
from fractions import Fraction

from shopsched.instances.scaled import Array


def weighted_completion_floor(times: Array, weights: Array, machines: int) -> int:
    """A bound on the weighted completion of jobs that share identical machines from time 0.

    Smith's rule is optimal on one machine that is `machines` times as fast. A job that runs on one
    machine at a time ends at least half its length after the mean moment of its work, which gives
    the bound of Eastman, Even and Isaacs, with or without preemption.
    """
    jobs = [job for job in zip(times.tolist(), weights.tolist(), strict=True) if job[1]]
    jobs.sort(key=lambda job: job[0] / job[1])
    jobs.sort(key=lambda job: Fraction(*job))  # exact, and quick on a list that is nearly sorted
    now = in_turn = alone = 0
    for time, weight in jobs:
        now += time
        in_turn += weight * now
        alone += weight * time
    return -(-(2 * in_turn + (machines - 1) * alone) // (2 * machines))


def preemptive_ends(operations: list[list[int]]) -> list[int]:
    """Jackson's preemptive schedule of (head, time, tail), sorted by head: longest tail first."""
    waiting: list[list[int]] = []
    ends, now = [0] * len(operations), 0

    def work_until(moment: float) -> None:
        nonlocal now
        while waiting and now + waiting[0][2] <= moment:
            _, number, left = heapq.heappop(waiting)
            ends[number] = now = now + left

    for number, (head, time, tail) in enumerate(operations):
        work_until(head)
        if waiting:
            waiting[0][2] -= head - now
        now = head
        heapq.heappush(waiting, [-tail, number, time])
    work_until(math.inf)
    return ends
