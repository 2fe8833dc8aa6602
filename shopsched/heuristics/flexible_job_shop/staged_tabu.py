"""`staged-tabu`: tabu search on a list of the operations, with a mix of moves for each stage.

The list names each job once for each of its operations, so that every order of it is a schedule.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.flexible_job_shop.builder import NO_VALUE, Builder, builder_of, clear
from shopsched.heuristics.flexible_job_shop.partial import append, partial_value
from shopsched.heuristics.parameters import Count
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.jit import inline, kernel, step
from shopsched.runtime.random import below, new_state, uniform
from shopsched.runtime.run import Run

_SWAP, _INSERTION, _REVERSAL, _MACHINE = range(4)
# The shares of swaps and of insertions in each stage. The rest are reversals.
_STAGES = ((0.2, 0.2), (0.2, 0.6), (0.6, 0.35))
_SLICE = 300_000  # operations decoded between two reports


class Move(NamedTuple):
    kind: int
    source: int  # a place in the list
    target: int  # another place, or the new option


class Search(NamedTuple):
    jobs: Array  # the list
    operations: Array  # what its places stand for
    options: Array
    starts: Array
    tabu_until: Array  # by operation
    best: Plan
    neighbours: int
    tenure: int
    rng: Array


def staged_tabu(
    shop: ScaledShop,
    run: Run,
    *,
    neighbours: Count = 30,
    tenure: Count = 7,
    stage_length: Count = 2000,
) -> None:
    """An iteration takes the best of `neighbours` random moves. The three stages repeat, and the
    last of them starts from the best schedule."""
    best = shop.first_plan() if run.plan is None else run.plan.copy()
    run.offer(best, "staged-tabu")
    jobs, operations, options, starts, tabu_until = np.zeros((5, shop.size), np.int64)
    rng, builder = new_state(run.seed), builder_of(shop)
    search = Search(jobs, operations, options, starts, tabu_until, best, neighbours, tenure, rng)
    while not run.over and (done := run.iterations_done) != run.iterations:
        stages, into_stage = divmod(done, stage_length)
        stage = stages % len(_STAGES)
        if not done or (stage == len(_STAGES) - 1 and not into_stage):
            jobs[:], options[:] = shop.job[np.argsort(best[1], kind="stable")], best[0]
        count = min(stage_length - into_stage, 1 + _SLICE // (neighbours * shop.size))
        last = min(done + count, run.iterations or NO_VALUE)
        run.iterations_done = _iterate(
            builder, search, _STAGES[stage], done, last, shop.value(best), run.stop
        )
        run.offer(best, "staged-tabu")


@kernel
def _iterate(
    builder: Builder,
    search: Search,
    mix: tuple[float, float],
    first: int,
    last: int,
    record: int,
    stop: Array,
) -> int:
    """The iterations from `first` to `last`. Returns the one that it reached."""
    _settle(builder, search)
    for now in range(first, last):
        chosen, least = Move(_SWAP, 0, 0), NO_VALUE
        for _ in range(search.neighbours):
            if stop[0]:
                return now
            move = _draw(builder, search, mix)
            undo = _make(search, move)
            value = _decode(builder, search)
            allowed = value < record or search.tabu_until[search.operations[move.source]] <= now
            if value < least and allowed and (move.kind == _MACHINE or _differs(builder, search)):
                chosen, least = move, value
            _make(search, undo)
        if least == NO_VALUE:
            continue
        search.tabu_until[search.operations[chosen.source]] = now + 1 + search.tenure
        if chosen.kind != _MACHINE:
            search.tabu_until[search.operations[chosen.target]] = now + 1 + search.tenure
        _make(search, chosen)
        _settle(builder, search)
        if least < record:
            record = least
            for operation, start in enumerate(search.starts):
                search.best[0, operation] = search.options[operation]
                search.best[1, operation] = start
    return last


@inline
def _draw(builder: Builder, search: Search, mix: tuple[float, float]) -> Move:
    """Another machine for a third of the operations that have one; else a move to a near place."""
    rng, size, first_option = search.rng, len(search.jobs), builder.routes.first_option
    source = below(rng, size)
    operation = search.operations[source]
    others = first_option[operation + 1] - first_option[operation] - 1
    if others and not below(rng, 3):
        option = first_option[operation] + below(rng, others)
        return Move(_MACHINE, source, option + (option >= search.options[operation]))
    reach = 2 * len(builder.release)
    low, high = max(0, source - reach), min(size, source + reach + 1)
    draw = uniform(rng)
    kind = _SWAP if draw < mix[0] else _INSERTION if draw < mix[0] + mix[1] else _REVERSAL
    return Move(kind, source, low + below(rng, high - low))


@step
def _make(search: Search, move: Move) -> Move:
    """Returns the move that undoes it."""
    jobs, (kind, source, target) = search.jobs, move
    if kind == _MACHINE:
        operation = search.operations[source]
        former, search.options[operation] = search.options[operation], target
        return Move(kind, source, former)
    if kind == _SWAP:
        jobs[source], jobs[target] = jobs[target], jobs[source]
    elif kind == _INSERTION:
        way = 1 if source < target else -1
        for place in range(source, target, way):
            jobs[place], jobs[place + way] = jobs[place + way], jobs[place]
    else:
        low, high = min(source, target), max(source, target)
        for inward in range((high - low + 1) // 2):
            jobs[low + inward], jobs[high - inward] = jobs[high - inward], jobs[low + inward]
    return Move(kind, target, source)


@step
def _decode(builder: Builder, search: Search) -> int:
    clear(builder)
    for job in search.jobs:
        append(builder.routes, builder.partial, search.options[builder.partial.next[job]])
    return partial_value(builder.partial, builder.goal)


@step
def _settle(builder: Builder, search: Search) -> None:
    """Take the list as the current one: note its starts, and what each place stands for."""
    _decode(builder, search)
    for place in range(len(search.jobs) - 1, -1, -1):
        builder.partial.next[search.jobs[place]] -= 1
        search.operations[place] = operation = builder.partial.next[search.jobs[place]]
        search.starts[operation] = builder.partial.plan[1, operation]


@inline
def _differs(builder: Builder, search: Search) -> bool:
    """Many lists stand for one schedule, and a move between them is none."""
    for operation, start in enumerate(search.starts):
        if builder.partial.plan[1, operation] != start:
            return True
    return False
