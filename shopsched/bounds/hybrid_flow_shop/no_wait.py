"""The search over the stages' queues as a prover, for a shop in which no job may wait."""

import numpy as np

from shopsched.bounds.deepening import Deepening
from shopsched.bounds.hybrid_flow_shop.queues import FAR, Line, Queues, Stack, explore
from shopsched.bounds.lagrangian.dual import PRICES, Guide
from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.run import Job
from shopsched.runtime.simd import padded

_PARTS = 256  # of the objective's unit, in which prices are counted
_MOST_WORKED, _MOST_STORED = 2_000_000, 4_000_000  # least costs: of one job, and kept of all
_MOST_TICKS = 50_000  # since queues that contradict each other may push starts tick by tick
_NODES_A_SLICE = 20_000


def suits(shop: ScaledShop) -> bool:
    """Jobs are rigid, each has a weight, and the table of least costs is soon made."""
    if shop.max_wait[:-1].any() or shop.makespan_weight or not shop.weight.all():
        return False
    ticks, largest = _priced_ticks(shop), _PARTS * int(shop.weight.sum()) * shop.serial_horizon
    few = ticks <= _MOST_TICKS and ticks << shop.stage_count <= _MOST_WORKED
    return few and shop.serial_horizon * shop.time.size < FAR // 4 and 0 < largest < 2**48


def _priced_ticks(shop: ScaledShop) -> int:
    return int((shop.first_plan() + shop.time).max())


class QueueTree(Deepening):
    """It takes the prices that the dual has left in the notes at its first turn."""

    source = "queue tree"
    first_stride = 1 / 100

    def __init__(self, shop: ScaledShop) -> None:
        super().__init__()
        self._shop = shop
        self._least: list[Array] = []

    def prove(self, shop: object, job: Job) -> None:
        own, least = self._shop, self._least
        if not least:
            self._rent = _rent_of(own, job.notes[PRICES])
        while len(least) < own.job_count:
            costs = _least_costs(own, len(least), self._rent)
            least.append(costs[:, :: 1 << _shift_of(own, self._rent)].copy())
            if len(least) == own.job_count:
                self._line = _line_of(own, self._rent, np.array(least))
            elif job.over:
                return
        super().prove(shop, job)

    def restart(self) -> None:
        self._queues, self._stack = _root_of(self._shop, self._line)

    def explore(self, cutoff: int) -> tuple[int, int]:
        return explore(self._line, self._queues, self._stack, _PARTS * cutoff, _NODES_A_SLICE)

    def finding(self) -> tuple[Plan, int]:
        shop = self._shop
        plan = shop.compact(self._stack.start[-1, : shop.job_count, None] + shop.head)
        return plan, shop.value(plan)


def _rent_of(shop: ScaledShop, guide: Guide) -> Array:
    """Any prices that are not negative give a bound, so they may be rounded and cut short."""
    dearest = _PARTS * int(shop.weight.sum())
    price = np.clip(np.rint(_PARTS * guide.price), 0, dearest).astype(np.int64)
    price = np.repeat(price, 1 << guide.shift, axis=1)[:, : _priced_ticks(shop)]
    return np.pad(price[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))


def _shift_of(shop: ScaledShop, rent: Array) -> int:
    return ((shop.job_count << shop.stage_count) * rent.shape[1] // _MOST_STORED).bit_length()


def _line_of(shop: ScaledShop, rent: Array, least: Array) -> Line:
    lanes = ((0, 0), (0, padded(shop.job_count) - shop.job_count))
    return Line(
        time=np.ascontiguousarray(np.pad(shop.time.T, lanes), np.int32),
        offset=np.ascontiguousarray(np.pad(shop.head.T, lanes), np.int32),
        number=np.arange(padded(shop.job_count), dtype=np.int32),
        weight=_PARTS * shop.weight,
        first_machine=np.cumsum([0, *shop.machines]).astype(np.uint32),
        least=least,
        shift=_shift_of(shop, rent),
        rent=np.ascontiguousarray(rent),
        horizon=shop.serial_horizon,
    )


def _least_costs(shop: ScaledShop, job: int, rent: Array) -> Array:
    """[queued stages, tick]: the least that the job pays, from that start on, for its end and its
    pending operations. Past the last tick nothing has a price, so the cost only grows."""
    starts = np.arange(rent.shape[1])
    costs = _PARTS * shop.weight[job] * (starts[None] + shop.work[job])
    for rents, head, time in zip(rent, shop.head[job], shop.time[job], strict=True):
        paid = rents.take(starts + head, mode="clip") - rents.take(
            starts + head + time, mode="clip"
        )
        costs = np.concatenate([costs + paid, costs])
    return np.minimum.accumulate(costs[:, ::-1], axis=1)[:, ::-1]


def _root_of(shop: ScaledShop, line: Line) -> tuple[Queues, Stack]:
    (stages, lanes), depths = line.time.shape, np.count_nonzero(shop.time) + 1
    queued = (1 << np.arange(stages)) @ (line.time == 0)
    queued[shop.job_count :] = 0
    queues = Queues(
        jobs=np.zeros((stages, lanes), np.uint32),
        length=np.zeros(stages, np.int64),
        queued=queued,
        pending=np.where(line.time, line.offset, FAR).astype(np.int32),
        untouched=np.where(queued, 0, FAR).astype(np.int32),
        hopefuls=np.zeros((stages, lanes), np.uint32),
        hopeful_count=np.zeros(stages, np.int64),
        promise=np.zeros(stages),
    )
    stack = Stack(
        start=np.zeros((depths, lanes), np.int32),
        free=np.zeros((depths, padded(int(shop.machines.sum()))), np.int32),
        stage=np.zeros(depths, np.int64),
        children=np.zeros((depths, lanes), np.uint32),
        left=np.full(depths, -1),
        bound=np.zeros(depths, np.int64),
        depth=np.zeros(1, np.int64),
    )
    return queues, stack
