"""Beam search that appends whole jobs, and judges a partial plan by the machine time it has used.

While a weight W is unfinished, a tick for which every machine stands idle costs W. So each
machine's time has a price, its share of W, which falls as jobs end. A node's guide is what its
jobs have paid, plus the rent of each machine up to when it is free, plus what each other job
would pay in completion and rent if it fitted in perfectly. Jobs stay within 32 places of a given
order.
"""

from typing import NamedTuple

import numpy as np

from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.jit import inline, kernel, signed, step, unsigned

_SPAN, _BEHIND = 64, 32  # the places that a node's bits cover, and those of them before its depth
_FITS = 4  # how many of a stage's first free machines a job may take
_NEAR = 18  # places, over which the pace is taken
_NEGLECT, _NEGLECTED = 0.05, 24  # in idle times of a typical job; and the bits that it grows over
_FAR = 1e300


class Queue(NamedTuple):
    """The jobs in the given order, with blank ones before and after."""

    time: Array  # [stage, place]
    weight: Array
    duration: Array  # the job's times, averaged by the stages' shares
    max_wait: Array
    first_machine: Array
    share: Array  # [stage]: of the price of time, for one machine
    makespan_weight: float
    stale: float  # a machine that is passed over loses its idle time, but for so many ticks


class Layer(NamedTuple):
    free: Array  # [node, machine], rising within each stage
    placed: Array  # a bit for each place of the span
    cost: Array
    left: Array  # the unfinished weight


class Beam(NamedTuple):
    layers: tuple[Layer, Layer]
    steps: Array  # [depth, node]: its parent times _SPAN, plus the bit of its job
    guides: Array  # a heap of the best children, the worst first
    children: Array
    seen: Array
    outlook: Array  # [bit]: what the job would pay if it fitted in perfectly
    tariff: Array  # [stage]: the present moment, the price then, its fall a tick, and when it is 0
    start: Array  # [stage, bit], of the children of the node in hand
    scratch: Array
    state: Array  # the depth, the number of nodes, and the best of them


def queue_of(shop: ScaledShop, order: Array, staleness: float) -> Queue:
    def padded(values: Array) -> Array:
        return np.pad(values[order].astype(float), (_BEHIND, _SPAN))

    load = shop.time.sum(axis=0) / shop.machines
    share = load / load.sum() / shop.machines
    return Queue(
        time=np.array([padded(times) for times in shop.time.T]),
        weight=padded(shop.weight),
        duration=padded(shop.time @ share),
        max_wait=shop.max_wait.astype(float),
        first_machine=np.cumsum([0, *shop.machines]),
        share=share,
        makespan_weight=float(shop.makespan_weight),
        stale=float(round(staleness * shop.time.mean())),
    )


def new_beam(shop: ScaledShop, widest: int) -> Beam:
    def layer() -> Layer:
        free, weight = np.zeros((widest, shop.machines.sum())), shop.weight.sum(dtype=float)
        return Layer(
            free, np.full(widest, 2**_BEHIND - 1), np.zeros(widest), np.full(widest, weight)
        )

    return Beam(
        layers=(layer(), layer()),
        steps=np.zeros((shop.job_count, widest), np.uint32),
        guides=np.zeros(widest),
        children=np.zeros(widest, np.uint32),
        seen=np.zeros(8 << widest.bit_length(), np.int64),
        outlook=np.zeros(_SPAN),
        tariff=np.zeros((shop.stage_count, 4)),
        start=np.zeros((shop.stage_count, _SPAN)),
        scratch=np.zeros((2, _SPAN)),
        state=np.array([0, 1, 0]),
    )


@inline
def _rent(tariff: Array, moment: float) -> float:
    since = min(moment - tariff[0], tariff[3])
    return since * (tariff[1] - 0.5 * tariff[2] * since)


@inline
def _set_tariffs(queue: Queue, beam: Beam, free: Array, left: float, pace: float) -> None:
    """The unfinished weight is `left`, and falls by `pace` a tick."""
    for stage in range(len(queue.time)):
        machines, now = free[queue.first_machine[stage] : queue.first_machine[stage + 1]], 0.0
        for vacant in machines:
            now += vacant / len(machines)
        tariff, share = beam.tariff[stage], queue.share[stage]
        tariff[0], tariff[1], tariff[2], tariff[3] = now, share * left, share * pace, left / pace


@inline
def _set_outlook(queue: Queue, beam: Beam, free: Array, left: float, depth: int) -> None:
    """As the best node sees it. A job that is passed over waits for others, which costs it more
    than it saves in rent if it is urgent. One that falls far behind is made to look dear, lest the
    awkward jobs all be left until they are forced."""
    weight, duration, left = 0.0, 1e-9, max(0.0, left) + queue.makespan_weight
    for place in range(depth + _BEHIND - _NEAR // 3, depth + _BEHIND + 2 * _NEAR // 3):
        weight, duration = weight + queue.weight[place], duration + queue.duration[place]
    pace, typical = weight / duration + 1e-12, duration / _NEAR
    _set_tariffs(queue, beam, free, left, pace)
    wait = 2 * typical
    for bit in range(_SPAN):
        place, moment, rent = depth + bit, free[0], 0.0
        for stage in range(len(queue.time)):
            rent -= _rent(beam.tariff[stage], moment)
            moment += queue.time[stage, place]
            rent += _rent(beam.tariff[stage], moment)
        wait += 0.5 * queue.duration[place] * (bit > _BEHIND)
        urgency = queue.weight[place] - pace * queue.duration[place]
        neglect = _NEGLECT * left * typical * max(0.0, 1 - bit / _NEGLECTED) ** 2
        beam.outlook[bit] = queue.weight[place] * moment + rent + urgency * wait + neglect


@inline
def _earliest_starts(
    queue: Queue, free: Array, first: int, last: int, start: Array, ready: Array
) -> None:
    """For the jobs from place `first` to `last`, each on its own, within the waiting limits."""
    count = last - first
    for bit in range(count):
        ready[bit] = 0.0
    for stage in range(len(start)):
        time, starts, vacant = (
            queue.time[stage, first:last],
            start[stage],
            free[queue.first_machine[stage]],
        )
        for bit in range(count):
            starts[bit] = vacant if (time[bit] > 0) & (vacant > ready[bit]) else ready[bit]
            ready[bit] = starts[bit] + time[bit]
    for stage in range(len(start) - 2, -1, -1):
        time, starts, later = queue.time[stage, first:last], start[stage], start[stage + 1]
        wait = queue.max_wait[stage]
        for bit in range(count):
            held = later[bit] - wait - time[bit]
            starts[bit] = held if held > starts[bit] else starts[bit]


@inline
def _fits(queue: Queue, stage: int) -> int:
    return min(_FITS, queue.first_machine[stage + 1] - queue.first_machine[stage])


@inline
def _add_rents(queue: Queue, beam: Beam, free: Array, stage: int, depth: int) -> None:
    """To each child's guide, for the machine that it takes and those that it passes over."""
    guides, since, first = beam.scratch[0], beam.scratch[1], queue.first_machine[stage]
    time, starts, tariff = queue.time[stage, depth:], beam.start[stage], beam.tariff[stage]
    now, price, fall, end, stale = tariff[0], tariff[1], 0.5 * tariff[2], tariff[3], queue.stale
    for bit in range(_SPAN):
        since[bit] = free[first]
    for fit in range(1, _fits(queue, stage)):
        vacant, a = free[first + fit], min(free[first + fit - 1] - now, end)
        for bit in range(_SPAN):
            passed = (vacant <= starts[bit]) & (time[bit] > 0)
            b = max(a, min(starts[bit] - stale - now, end))
            guides[bit] += (b - a) * (price - fall * (a + b)) if passed else 0.0
            since[bit] = vacant if passed else since[bit]
    for bit in range(_SPAN):
        a, b = min(since[bit] - now, end), min(starts[bit] + time[bit] - now, end)
        guides[bit] += (b - a) * (price - fall * (a + b)) if time[bit] > 0 else 0.0


@inline
def _judge_children(queue: Queue, beam: Beam, layer: Layer, node: int, depth: int) -> None:
    """Leaves their guides in the first row of `scratch`."""
    free, guides, own = layer.free[node], beam.scratch[0], layer.cost[node]
    _earliest_starts(queue, free, depth, depth + _SPAN, beam.start, guides)
    placed, weight = layer.placed[node], queue.weight[depth:]
    for bit in range(_SPAN):
        own += 0.0 if placed >> bit & 1 else beam.outlook[bit]
    for stage in range(len(beam.start)):
        for machine in range(queue.first_machine[stage], queue.first_machine[stage + 1]):
            own += _rent(beam.tariff[stage], free[unsigned(machine)])
    for bit in range(_SPAN):
        guides[bit] = own + weight[bit] * guides[bit] - beam.outlook[bit]
    for stage in range(len(beam.start)):
        _add_rents(queue, beam, free, stage, depth)


@inline
def _keep(beam: Beam, width: int, guide: float, child: int) -> None:
    """In place of the worst."""
    guides, children, at = beam.guides, beam.children, 0
    while 2 * at + 1 < width:
        below = 2 * at + 1
        below += below + 1 < width and guides[unsigned(below + 1)] > guides[unsigned(below)]
        if guides[unsigned(below)] <= guide:
            break
        guides[unsigned(at)], children[unsigned(at)] = (
            guides[unsigned(below)],
            children[unsigned(below)],
        )
        at = below
    guides[unsigned(at)], children[unsigned(at)] = guide, child


@step
def _append(queue: Queue, free: Array, place: int, start: Array, ready: Array) -> None:
    """Each operation takes the machine that it keeps idle least."""
    _earliest_starts(queue, free, place, place + 1, start, ready)
    for stage in range(len(start)):
        if queue.time[stage, place]:
            at, last = queue.first_machine[stage], queue.first_machine[stage + 1] - 1
            for _ in range(_fits(queue, stage) - 1):
                if free[at + 1] <= start[stage, 0]:
                    free[at] = max(free[at], start[stage, 0] - queue.stale)
                    at += 1
            end = start[stage, 0] + queue.time[stage, place]
            while at < last and free[at + 1] < end:
                free[at] = free[at + 1]
                at += 1
            free[at] = end


@inline
def _grow(queue: Queue, beam: Beam, old: Layer, new: Layer, depth: int, width: int) -> None:
    count, best = 0, _FAR
    for index in range(width):
        guide, child = beam.guides[index], beam.children[index]
        if guide == _FAR:
            continue
        node, bit = divmod(signed(child), _SPAN)
        for machine in range(old.free.shape[1]):
            new.free[count, machine] = old.free[node, machine]
        _append(queue, new.free[count], depth + bit, beam.start, beam.scratch[0])
        new.placed[count] = (old.placed[node] | 1 << bit) >> 1 & (1 << 63) - 1
        new.cost[count] = old.cost[node] + queue.weight[depth + bit] * beam.scratch[0, 0]
        new.left[count] = old.left[node] - queue.weight[depth + bit]
        beam.steps[depth, count] = child
        if guide < best:
            beam.state[2], best = count, guide
        count += 1
    beam.state[1] = count


@inline
def _is_new(beam: Beam, jobs: int, guide: float) -> bool:
    """Two orders of the same jobs often give the same node."""
    key = (jobs + signed(16 * min(max(guide, -1e17), 1e17))) * 0x1E3779B97F4A7C15
    slot = unsigned(key >> 40 & len(beam.seen) - 1)
    known, beam.seen[slot] = beam.seen[slot] == key, key
    return not known


@kernel
def advance(queue: Queue, beam: Beam, width: int, depths: int) -> None:
    jobs = len(beam.steps)
    for depth in range(beam.state[0], min(jobs, beam.state[0] + depths)):
        old, new, barren = beam.layers[depth & 1], beam.layers[~depth & 1], True
        _set_outlook(queue, beam, old.free[beam.state[2]], old.left[beam.state[2]], depth)
        for index in range(width):
            beam.guides[index] = _FAR
        for node in range(beam.state[1]):
            _judge_children(queue, beam, old, node, depth)
            placed, guides = old.placed[node], beam.scratch[0]
            # A job that is about to drop out of the span must go now.
            for bit in range(min(_SPAN, jobs + _BEHIND - depth) if placed & 1 else 1):
                if guides[bit] >= beam.guides[0] or placed >> bit & 1:
                    continue
                if _is_new(beam, (placed | 1 << bit) + depth, guides[bit]) or barren:
                    _keep(beam, width, guides[bit], node * _SPAN + bit)
                    barren = False
        _grow(queue, beam, old, new, depth, width)
        beam.state[0] = depth + 1


@kernel
def _replay(queue: Queue, beam: Beam, node: int, free: Array, places: Array, plan: Array) -> None:
    for depth in range(len(places) - 1, -1, -1):
        node, bit = divmod(signed(beam.steps[depth, node]), _SPAN)
        places[depth] = depth + bit
    for place in places:
        _append(queue, free, place, beam.start, beam.scratch[0])
        for stage in range(plan.shape[1]):
            plan[place - _BEHIND, stage] = beam.start[stage, 0]


def best_plan(queue: Queue, beam: Beam) -> Plan:
    """Of a beam that has reached its end. The rows are in the given order."""
    jobs, count = len(beam.steps), beam.state[1]
    layer, plan = beam.layers[jobs & 1], np.zeros((jobs, len(beam.start)), np.int64)
    node = (layer.cost[:count] + queue.makespan_weight * layer.free[:count].max(axis=1)).argmin()
    _replay(queue, beam, int(node), np.zeros_like(layer.free[0]), np.zeros(jobs, np.int64), plan)
    return plan
