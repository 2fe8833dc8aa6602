"""Annealing on a sequence. Moves come mostly from the critical path of a random draw."""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.uncertain_shop.judging import Judge, judged
from shopsched.heuristics.uncertain_shop.moves import Draft, keep, mutate, undo
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, step
from shopsched.runtime.random import below, uniform
from shopsched.runtime.reference import refer
from shopsched.runtime.simd import load, total
from shopsched.timing.data import ShopData
from shopsched.timing.lanes import Sequence, row
from shopsched.timing.planned import Planned, excess
from shopsched.timing.records import NONE

_MOVES_A_PATH = 12
_MOVES_A_SORT = 600


class Walk(NamedTuple):
    draft: Draft
    best: Sequence  # of the latest call
    path: Array
    keys: Array
    rng: Array


def walk_of(draft: Draft, rng: Array) -> Walk:
    size = len(draft.kept)
    return Walk(draft, draft.sequence.copy(), np.zeros(size, np.int64), np.zeros(size), rng)


@kernel
def anneal(
    data: ShopData,
    judge: Judge,
    walk: Walk,
    planned: Planned,
    hot: float,
    cold: float,
    moves: int,
    stop: Array,
) -> float:
    """Cool from `hot` to `cold`, and return the best figure. It keeps any hard limits."""
    data, judge, walk, planned = refer(data), refer(judge), refer(walk), refer(planned)
    draft, rng, size = walk.draft, walk.rng, len(walk.path)
    sequence, temperature, cooling = draft.sequence, hot, (cold / hot) ** (1 / moves)
    value, missed = judged(data, judge, sequence, 0), 0.0
    if planned.passes:
        missed = excess(planned, sequence)
    best, right, length = np.inf if missed else value, size, 0  # the ends before `right` are
    copy_to(sequence, walk.best)
    for move in range(moves):
        if move % _MOVES_A_PATH == 0:
            if stop[0]:
                break
            if right < size:
                value, right = judged(data, judge, sequence, right), size
            if move % _MOVES_A_SORT == 0 and not len(data.needs):
                _sort_by_time(judge, walk)
            length = _critical_path(data, judge, walk)
        temperature *= cooling
        on_path = length and below(rng, 5)
        mutate(data, draft, walk.path[below(rng, length)] if on_path else below(rng, size), rng)
        first = draft.trail[0].first
        if first == size:
            continue
        new_value, new_missed = judged(data, judge, sequence, min(first, right)), 0.0
        accepted = new_value - value <= -temperature * np.log(uniform(rng))
        if planned.passes and (accepted or missed):
            new_missed = excess(planned, sequence)
            accepted = new_missed < missed or (accepted and new_missed == missed)
        if not accepted:
            undo(draft)
            right = first
            continue
        keep(draft)
        value, missed, right = new_value, new_missed, size
        if value < best and not missed:
            best = value
            copy_to(sequence, walk.best)
    return best


@inline
def copy_to(source: Sequence, target: Sequence) -> None:
    for at in range(len(source.order)):
        target.order[at], target.option[at] = source.order[at], source.option[at]


@step
def _sort_by_time(judge: Judge, walk: Walk) -> None:
    """So that an operation that changes its machine lands there at about the same time."""
    for position, operation in enumerate(walk.draft.sequence.order):
        walk.keys[position] = total(load(judge.lanes.ends, row(judge.lanes, operation)))
    sort_by_keys(walk)


@step
def sort_by_keys(walk: Walk) -> None:
    """By insertion, since the order is nearly right. The keys are by position."""
    draft, order, keys = walk.draft, walk.draft.sequence.order, walk.keys
    for position in range(len(order)):
        operation, key, at = order[position], keys[position], position
        while at and keys[at - 1] > key:
            order[at], keys[at] = order[at - 1], keys[at - 1]
            at -= 1
        order[at], keys[at] = operation, key
    for position in range(len(order)):
        draft.position[order[position]], draft.kept[position] = position, order[position]


@step
def _critical_path(data: ShopData, judge: Judge, walk: Walk) -> int:
    """Of a job that costs something, in a draw that counts. Returns its length."""
    lanes, lane = judge.lanes, below(walk.rng, judge.lanes.width)
    for _ in range(3 if judge.low > 0.5 else 0):
        other = below(walk.rng, lanes.width)
        lane = other if judge.values[other] > judge.values[lane] else lane
    operation, length = _costly_end(data, judge, lane, walk.rng), 0
    while operation != NONE:
        walk.path[length] = operation
        length += 1
        own, cause = data.operations[operation], lanes.before[operation]
        for link in range(own.first_link, own.stop_link):
            source = data.links[link].source
            if lanes.ends[row(lanes, source) + lane] >= lanes.ends[row(lanes, cause) + lane]:
                cause = source
        operation = cause if lanes.ends[row(lanes, cause) + lane] >= own.ready else NONE
    return length


@inline
def _costly_end(data: ShopData, judge: Judge, lane: int, rng: Array) -> int:
    rates, lanes, chosen, late = judge.rates, judge.lanes, NONE, 0
    by_due = rates.weighted_tardiness or rates.tardy_jobs or rates.max_tardiness
    by_latest = rates.makespan and (not (by_due or rates.weighted_completion) or below(rng, 2))
    for number in range(len(data.jobs)):
        job, last = data.jobs[number], data.jobs[number].stop - 1
        for operation in range(job.first, job.first if data.plain else job.stop - 1):
            if lanes.ends[row(lanes, operation) + lane] > lanes.ends[row(lanes, last) + lane]:
                last = operation
        end = lanes.ends[row(lanes, last) + lane]
        if by_latest:
            chosen = last if end > lanes.ends[row(lanes, chosen) + lane] else chosen
        elif end > job.due or not by_due:
            late += 1
            chosen = chosen if below(rng, late) else last
    return chosen
