"""A plan as a list of operations, and the times that follow from it.

Each operation in turn goes after all that is on its machine, as in `instances.real_shop.timetable`.
The floor's state is kept at every `STRIDE`th place, so that a change is timed from there on.
"""

from typing import NamedTuple

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.jit import inline, signed, unsigned
from shopsched.simulation.floor import (
    changeover,
    full_stocks,
    in_stock,
    records,
    span,
    stretch_records,
    take,
)

STRIDE = 16


def _record(narrow: str, wide: str = "") -> np.dtype:
    fields = [(name, "i8") for name in wide.split()] + [(name, "i4") for name in narrow.split()]
    return np.dtype(fields, align=True)


_STEP = _record(
    "job part first_link last_link first_need last_need first_option last_option family pauses "
    "any_order is_last is_only_last old_machine old_rank",
    "ready setup_from fixed_start max_lag deadline",
)
_LINK = _record("source within moves", "lag")  # `within` a job, where transport `moves` it
_NEED = _record("header", "amount")
_OPTION = _record("node machine", "base each")
_MACHINE = _record("layer place calendar")
# `hold` is the search's choice of an earliest end. `floor` also has what max lags ask for.
_TIMING = _record(
    "option machine rank cause before stretch retries", "pieces work start end worked hold floor"
)
QUEUE = _record("last", "load")
TOTALS = np.dtype(
    [*((name, "i8") for name in ("moved", "work", "setup", "violation")), ("rise", "f8")]
)


class Shop(NamedTuple):
    """After the operations comes one *step* for each machine, which stands for its past."""

    steps: Array
    links: Array
    needs: Array
    options: Array
    machines: Array
    first_step: Array  # of each job
    first_of_part: Array
    stretches: Array
    setups: Array
    transport: Array
    reach: int


class Floor(NamedTuple):
    """The state of the floor. Row 0 of each is the present; then come the kept and the trial
    checkpoints."""

    queues: Array
    lots: Array
    totals: Array


class Listing(NamedTuple):
    """The list on trial, and the one that is kept."""

    order: Array
    timing: Array
    kept_order: Array
    kept: Array


def _links(shop: RealShop, is_last: Array) -> tuple[Array, Array, Array]:
    """Sources, targets and whether within a job. A job's first operations wait for the last of the
    jobs before it."""
    pairs = []
    if len(shop.awaited):
        edges = shop.first_operation
        firsts, lasts = (
            np.split(chosen, np.searchsorted(chosen, edges[1:-1]))
            for chosen in (np.flatnonzero(np.diff(shop.first_link) == 0), np.flatnonzero(is_last))
        )
        waiting = np.repeat(np.arange(shop.job_count), np.diff(shop.first_awaited))
        for job, other in zip(waiting, shop.awaited, strict=True):
            pairs += [(source, target) for target in firsts[job] for source in lasts[other]]
    source, target = np.array(pairs, np.int64).reshape(-1, 2).T
    source, target = np.r_[shop.link_source, source], np.r_[shop.link_target, target]
    by_target = np.argsort(target, kind="stable")
    return source[by_target], target[by_target], by_target < len(shop.link_source)


def pack(shop: RealShop) -> Shop:
    size, machines = shop.size, shop.machine_count
    is_last = np.bincount(shop.link_source, minlength=size) == 0
    source, target, within = _links(shop, is_last)
    first_link = np.searchsorted(target, np.arange(size + 1))
    has_setups = shop.setups.table.any()
    steps = records(_STEP, size + machines, family=np.r_[shop.family, shop.initial], old_rank=-1)
    steps[:size] = records(
        _STEP,
        size,
        job=shop.job,
        part=shop.part,
        first_link=first_link[:-1],
        last_link=first_link[1:],
        first_need=shop.first_need[:-1],
        last_need=shop.first_need[1:],
        first_option=shop.first_option[:-1],
        last_option=shop.first_option[1:],
        family=shop.family,
        pauses=shop.pauses,
        any_order=shop.any_order[shop.job],
        is_last=is_last,
        is_only_last=is_last & (np.bincount(shop.job, is_last) == 1)[shop.job],
        old_machine=shop.old_machine,
        old_rank=shop.old_rank,
        ready=shop.ready,
        setup_from=np.where(shop.needs_setup & has_setups, shop.setup_from, -1),
        fixed_start=np.where(shop.fixed_start < 0, NEVER, shop.fixed_start),
        max_lag=shop.max_lag,
        deadline=np.where(is_last, shop.deadline[shop.job], NEVER),
    )
    header = full_stocks(shop.capacity, machines, size)[1]
    moves = within & shop.transport.table.any()
    return Shop(
        steps,
        records(
            _LINK,
            len(source),
            source=source,
            within=within,
            moves=moves,
            lag=within * shop.lag[target],
        ),
        records(
            _NEED, len(shop.need_amount), header=header[shop.need_resource], amount=shop.need_amount
        ),
        records(
            _OPTION,
            len(shop.option_time),
            node=shop.option_operation,
            machine=shop.option_machine,
            base=shop.option_base,
            each=shop.option_each,
        ),
        records(
            _MACHINE,
            machines,
            layer=shop.setups.layer,
            place=shop.place,
            calendar=shop.stretches.calendar,
        ),
        shop.first_operation,
        shop.first_of_part,
        stretch_records(shop.stretches),
        shop.setups.table,
        shop.transport.table,
        shop.stretches.reach,
    )


def new_floor(shop: RealShop) -> Floor:
    rows = 1 + 2 * (shop.size // STRIDE + 1)
    queues = records(QUEUE, shop.machine_count, last=shop.size + np.arange(shop.machine_count))
    lots = full_stocks(shop.capacity, shop.machine_count, shop.size)[0]
    return Floor(np.tile(queues, (rows, 1)), np.tile(lots, (rows, 1)), np.zeros(rows, TOTALS))


def new_listing(shop: RealShop) -> Listing:
    first = shop.stretches.first[shop.stretches.calendar]
    timing = records(_TIMING, shop.size + shop.machine_count, cause=shop.size, rank=-1)
    timing["stretch"][shop.size :], timing["end"][shop.size :] = first, shop.stretches.opens[first]
    timing["pieces"][: shop.size] = shop.even_pieces
    order = np.zeros(shop.size, np.uint32)
    return Listing(order, timing, order.copy(), timing.copy())


def plan_in(shop: RealShop, timing: Array) -> Plan:
    own = timing[: shop.size]
    return shop.plan_of(own["option"], own["start"], own["pieces"])


@inline
def copy_floor(floor: Floor, source: int, target: int) -> None:
    for machine in range(floor.queues.shape[1]):
        floor.queues[unsigned(target), machine] = floor.queues[unsigned(source), machine]
    for lot in range(floor.lots.shape[1]):
        floor.lots[unsigned(target), lot] = floor.lots[unsigned(source), lot]
    floor.totals[target] = floor.totals[source]


@inline
def work_of(shop: Shop, timing: Array, option: int) -> int:
    own = shop.options[unsigned(option)]
    pieces = timing[unsigned(own.node)].pieces
    return own.base + own.each * pieces if pieces else 0


@inline
def assign(shop: Shop, timing: Array, node: int, option: int) -> None:
    own = timing[node]
    own.option, own.machine = option, shop.options[option].machine
    own.work = work_of(shop, timing, option)


@inline
def job_ready(shop: Shop, timing: Array, node: int, machine: int) -> tuple[int, int]:
    """When its predecessors let an operation start on a machine, and the one that decides it."""
    own = shop.steps[unsigned(node)]
    ready, cause = own.ready, len(timing) - 1
    for index in range(own.first_link, own.last_link):
        link = shop.links[unsigned(index)]
        source, gap = timing[unsigned(link.source)], link.lag
        if link.moves:
            places = shop.machines[source.machine].place, shop.machines[machine].place
            gap = max(gap, changeover(shop.transport, 0, places[0], places[1]))
        gap *= timing[unsigned(node)].pieces > 0
        if source.end + gap >= ready:
            ready, cause = source.end + gap, signed(link.source)
    return ready, cause


@inline
def others_ready(
    shop: Shop, timing: Array, lots: Array, node: int, rank: int, ready: int, cause: int
) -> tuple[int, int]:
    """The same, once it has its resources, and its part of the job to itself (order any)."""
    own = shop.steps[unsigned(node)]
    for index in range(own.first_need, own.last_need):
        need = shop.needs[unsigned(index)]
        free, holder = in_stock(lots, need.header, need.amount)
        if free > ready:
            ready, cause = free, holder
    if own.any_order:
        for other in range(shop.first_of_part[own.part], shop.first_of_part[own.part + 1]):
            mate = timing[unsigned(other)]
            if mate.rank < rank and mate.work and mate.end > ready:
                ready, cause = mate.end, other
    return ready, cause


@inline
def setup_between(shop: Shop, machine: int, before: int, node: int) -> int:
    own = shop.steps[unsigned(node)]
    if own.setup_from < 0:
        return 0
    layer = shop.machines[unsigned(machine)].layer
    return changeover(shop.setups, layer, shop.steps[unsigned(before)].family, own.family)


@inline
def fit(
    shop: Shop, timing: Array, node: int, before: int, setup: int, ready: int, floor: int, work: int
) -> tuple[int, int, int]:
    """An operation's start, end and stretch, if it follows `before` on its machine."""
    own, last = shop.steps[unsigned(node)], timing[unsigned(before)]
    free = max(last.end, own.setup_from)
    start = max(free + setup, ready, floor - work)
    if start + work <= shop.stretches[unsigned(last.stretch)].closes:
        return start, start + work, signed(last.stretch)
    return span(
        shop.stretches, signed(last.stretch), free, setup, ready, floor, work, own.pauses > 0
    )


@inline
def place(shop: Shop, timing: Array, floor: Floor, node: int) -> None:
    """Time an operation that has its option and its rank, after all that is on the floor."""
    step, own, totals = shop.steps[unsigned(node)], timing[unsigned(node)], floor.totals[0]
    ready, cause = job_ready(shop, timing, node, own.machine)
    if own.work:
        lots, queue = floor.lots[0], floor.queues[0, unsigned(own.machine)]
        ready, cause = others_ready(shop, timing, lots, node, own.rank, ready, cause)
        before = signed(queue.last)
        setup = setup_between(shop, own.machine, before, node)
        start, end, at = fit(shop, timing, node, before, setup, ready, own.floor, own.work)
        for index in range(step.first_need, step.last_need):
            need = shop.needs[unsigned(index)]
            take(lots, need.header, need.amount, start, end, node)
        stretch = shop.stretches[unsigned(at)]
        own.before, own.stretch, own.worked = before, at, stretch.before + end - stretch.opens
        cause = before if timing[unsigned(before)].end + setup > ready else cause
        queue.last = node
        queue.load += own.work
        totals.work += own.work
        totals.setup += setup
        if step.old_rank >= 0:
            overtaken = shop.steps[unsigned(before)].old_rank > step.old_rank
            totals.moved += own.machine != step.old_machine or overtaken
    else:
        start = end = max(ready, own.floor)
        own.before, own.worked = len(timing) - 1, timing[cause].worked
    own.start, own.end, own.cause = start, end, cause
    totals.violation += violation_of(shop, timing, node)


@inline
def violation_of(shop: Shop, timing: Array, node: int) -> int:
    """By how much it misses its fixed start or its job's deadline."""
    step, own = shop.steps[unsigned(node)], timing[unsigned(node)]
    return max(0, own.start - step.fixed_start) + max(0, own.end - min(step.deadline, shop.reach))
