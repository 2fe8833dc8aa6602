"""Refuting one trial makespan after another in a classical job shop."""

from collections.abc import Callable

import numpy as np

from shopsched.bounds.flexible_job_shop.edge_finding import Floor
from shopsched.bounds.flexible_job_shop.failure_search import (
    DEPTH,
    FOUND,
    REFUTED,
    SCORE_UNIT,
    TOO_DEEP,
    Choices,
    Path,
    explore,
)
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Job
from shopsched.runtime.simd import LANES, padded

SOURCE = "failure-directed search"
_DEEPEST, _MOST_LEARNT = 1500, 20_000  # steps
_FIRST_RUN = 30  # dead ends
_SEATS_A_SLICE = 100_000  # nodes times operations, between looks at the clock


def suits(shop: ScaledShop) -> bool:
    """A classical shop, whose machines fit the bits of a number and whose times fit 32 bits."""
    if not shop.makespan_only or len(shop.option_time) > shop.size or shop.machine_count > 61:
        return False
    small = shop.size <= 2500 and np.bincount(shop.option_machine).max() <= 128
    return bool(small and shop.serial_horizon < 2**29 and shop.option_time.any())


class Refutation:
    """It keeps its place between turns, and its ratings between trials."""

    def __init__(self, shop: ScaledShop, makespan: int) -> None:
        """No trial is longer than `makespan`."""
        self._shop, self._kind = shop, np.int16 if makespan < 8000 else np.int32
        self._floor, self._seat = _floor_of(shop, self._kind, makespan)
        self._choices = _choices_of(shop, self._seat, self._kind, makespan)
        self._trial, self._path = -1, self._root()
        self._stride, self._slices, self._slices_before = 0.0, 0, 0

    def prove(self, job: Job) -> None:
        nodes = max(1, _SEATS_A_SLICE // self._shop.size)
        while not job.over and job.value is not None and job.bound < job.value:
            stuck = self._trial > job.bound and self._slices > 6 * self._slices_before + 50
            if stuck or not job.bound <= self._trial < job.value:
                self._aim(job.bound, job.value)
            outcome = explore(self._floor, self._choices, self._path, self._trial, nodes)
            self._slices += 1
            if outcome == FOUND:
                starts = self._path.states[self._path.counts[DEPTH], self._seat]
                job.offer(self._shop.compact(np.array([np.arange(len(starts)), starts])), SOURCE)
            elif outcome == REFUTED:
                job.prove(self._trial + 1, SOURCE)
            elif outcome == TOO_DEEP:
                return

    def _aim(self, bound: int, value: int) -> None:
        """Each trial should cost a little more than the one before."""
        if not self._stride:
            self._stride = (value - bound) / 20
        elif self._slices < max(10, 1.2 * self._slices_before):
            self._stride = min(1.3 * self._stride, (value - bound) / 4)
        elif self._slices > 2 * self._slices_before:
            self._stride *= 0.6
        self._slices, self._slices_before = 0, self._slices
        self._trial, self._path = min(value - 1, bound + int(self._stride)), self._root()

    def _root(self) -> Path:
        floor, shop = self._floor, self._shop
        states = np.empty((_DEEPEST, len(floor.time)), self._kind)
        states[0] = 0
        states[0, self._seat], states[0, floor.opposite[self._seat]] = shop.head, shop.tail
        floor.pending[0] = np.bitwise_or.reduce(floor.bit)
        steps, learnt = (np.zeros((rows, 4), np.int64) for rows in (_DEEPEST, _MOST_LEARNT))
        return Path(states, steps, learnt, np.array([-1, 0, _FIRST_RUN, 0]))


def refuter() -> Callable[[ScaledShop, Job], None]:
    """A prover's work, which goes on where its last turn ended."""
    made: list[Refutation] = []

    def work(shop: ScaledShop, job: Job) -> None:
        if job.value is not None:
            job.prove(shop.least_terms.makespan, "longest job")  # which every trial takes as given
            made[:] = made or [Refutation(shop, job.value)]
            made[0].prove(job)

    return work


def _floor_of(shop: ScaledShop, kind: type[np.integer], largest: int) -> tuple[Floor, Array]:
    """And each operation's seat. Those of no time sit at a last machine, which has no bit."""
    machine = np.where(shop.option_time > 0, shop.option_machine, shop.machine_count)
    count = np.bincount(machine, minlength=shop.machine_count + 1)
    first_seat = np.cumsum([0, *map(padded, count.tolist())])
    order, half = np.argsort(machine, kind="stable"), int(first_seat[-1])
    seat = np.argsort(order) + (first_seat[:-1] - np.cumsum(count) + count)[machine]
    time, bit, onward = np.zeros(half, kind), np.zeros(half, np.int64), np.full(2 * half, -1)
    time[seat], bit[seat] = shop.option_time, (shop.option_time > 0) << machine
    inner = np.flatnonzero(np.diff(shop.job) == 0)
    onward[seat[inner]], onward[half + seat[inner + 1]] = seat[inner + 1], half + seat[inner]
    widest = padded(int(count[:-1].max()))
    floor = Floor(
        time=np.tile(time, 2),
        onward=onward,
        opposite=np.roll(np.arange(2 * half, dtype=np.uint32), half),
        bit=np.tile(bit, 2),
        first_seat=first_seat[:-2],
        seated=count[:-1],
        barred=np.eye(widest, dtype=kind) * kind(largest + 1),
        rank=np.zeros((2, widest), kind),
        queue=np.zeros((4, widest), kind),
        wanted=np.zeros((3, widest), kind),
        pending=np.zeros(2, np.int64),
    )
    return floor, seat


def _choices_of(shop: ScaledShop, seat: Array, kind: type[np.integer], makespan: int) -> Choices:
    timed = np.flatnonzero(shop.option_time)
    head, time = shop.head[timed, None], shop.option_time[timed, None]
    room = makespan - shop.tail[timed, None] - time - head
    step = np.maximum(room / (LANES + 1), time / 2)
    pivot = np.minimum(head + np.ceil(step * np.arange(1, LANES + 1)), makespan).astype(kind)
    rating = np.repeat(1.02 - 0.02 * time / time.max(), 2 * LANES).astype(np.float32)  # long first
    return Choices(
        seats=seat[timed].astype(np.uint32),
        pivot=pivot.ravel(),
        score=(2 * SCORE_UNIT * rating[::2]).astype(kind),
        rating=rating,
        usual=np.ones(_DEEPEST, np.float32),
    )
