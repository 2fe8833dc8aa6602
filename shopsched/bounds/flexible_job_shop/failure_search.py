"""Failure-directed search (Vilim, Laborie and Shaw 2015), which refutes a trial makespan.

A *choice* splits an operation's starts at a pivot. Each of its two branches has a rating, which
falls when the branch fails or tightens much. The search takes the choice with the lowest ratings,
so that dead ends come early. It restarts ever more rarely, and keeps what each run has ruled out.
"""

from typing import NamedTuple

from shopsched.bounds.flexible_job_shop.edge_finding import Floor, lift, propagate
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, step, unsigned
from shopsched.runtime.simd import LANES, if_less, lanes_below, load, lowest_lane, spread, store

GOING, FOUND, REFUTED, TOO_DEEP = range(4)
ENTRY, VALUE, BRANCH, SECOND = range(4)  # of a step: raise an entry to a value
DEPTH, FAILS, ALLOWED, LEARNT = range(4)
SCORE_UNIT = 2000  # a rating of 1, as a whole score
_WORST = 30_000


class Choices(NamedTuple):
    seats: Array  # of the operations that take time
    pivot: Array  # [choice]: the least start of its late branch. Each operation has LANES
    score: Array  # [choice]: both ratings together
    rating: Array  # [2 * choice + branch], of which the late one is first
    usual: Array  # outcome at each depth


class Path(NamedTuple):
    states: Array  # [depth, entry], before that depth's step
    steps: Array  # [depth, 4]
    learnt: Array  # earlier runs' steps. The first row of each run says where the next begins
    counts: Array


@inline
def _against(floor: Floor, makespan: int, entry: int, value: int) -> tuple[int, int]:
    """The entry and value that say the contrary."""
    at = unsigned(entry)
    return floor.opposite[at], makespan - floor.time[at] - value + 1


@inline
def _recall(floor: Floor, path: Path, state: Array, makespan: int) -> bool:
    """Where the first branches on an earlier run's path hold, so do the second ones below them."""
    learnt, begin = path.learnt, 0
    while begin < path.counts[LEARNT]:
        doubt, end = -1, learnt[begin, ENTRY]
        for at in range(begin + 1, end):
            entry, value = learnt[unsigned(at), ENTRY], learnt[unsigned(at), VALUE]
            if state[unsigned(entry)] >= value:
                continue
            other, contrary = _against(floor, makespan, entry, value)
            denied = state[other] >= contrary
            if not learnt[unsigned(at), SECOND]:
                if denied or doubt >= 0:
                    break
                doubt = at
            elif doubt < 0:
                if not lift(floor, state, makespan, entry, value):
                    return False
            elif denied:
                other, contrary = _against(
                    floor, makespan, learnt[doubt, ENTRY], learnt[doubt, VALUE]
                )
                lift(floor, state, makespan, other, contrary)
                break
        begin = end
    return True


@step
def _settle(floor: Floor, path: Path, state: Array, makespan: int) -> bool:
    while propagate(floor, state, makespan) and _recall(floor, path, state, makespan):
        if not floor.pending[0]:
            return True
    floor.pending[0] = 0
    return False


@inline
def _rate(choices: Choices, branch: int, depth: int, outcome: float) -> None:
    """An outcome counts against what is usual at its depth, since deep branches fail anyway."""
    choices.usual[depth] += 0.1 * (outcome - choices.usual[depth])
    relative = outcome / (choices.usual[depth] + 0.01)
    choices.rating[branch] += 0.05 * (relative - choices.rating[branch])
    both = choices.rating[branch] + choices.rating[branch ^ 1]
    choices.score[branch >> 1] = min(_WORST - 1, int(SCORE_UNIT * both))


@step
def _take(floor: Floor, choices: Choices, path: Path, depth: int, makespan: int) -> bool:
    """Make the next depth's state by this depth's step. Returns False if it has no schedule."""
    source, state, taken = path.states[depth], path.states[depth + 1], path.steps[depth]
    for block in range(0, len(state), LANES):
        store(state, block, load(source, block))
    floor.pending[1] = 0
    alive = lift(floor, state, makespan, taken[ENTRY], taken[VALUE])
    alive = alive and _settle(floor, path, state, makespan)
    floor.pending[0] = 0
    if taken[BRANCH] >= 0:
        outcome = 1 + 1 / (1 + floor.pending[1] / 30) if alive else 0.0
        _rate(choices, taken[BRANCH], depth, outcome)
    return alive


@inline
def _best_choice(floor: Floor, choices: Choices, state: Array, makespan: int) -> int:
    """Of those that are open, or -1."""
    half = len(state) // 2
    best, least, worst = -1, _WORST, spread(_WORST, state)
    for number, seat in enumerate(choices.seats):
        head = spread(state[seat], state)
        latest = spread(makespan - state[unsigned(half + seat)] - floor.time[seat], state)
        pivot, score = load(choices.pivot, number * LANES), load(choices.score, number * LANES)
        score = if_less(head, pivot, if_less(latest, pivot, worst, score), worst)
        lanes = lanes_below(score, spread(least, state))
        while lanes:
            choice = number * LANES + lowest_lane(lanes)
            if choices.score[unsigned(choice)] < least:
                best, least = choice, choices.score[unsigned(choice)]
            lanes &= lanes - 1
    return best


@inline
def _overlap(floor: Floor, state: Array) -> tuple[int, int]:
    """Two on a machine that meet if all start at their heads: one, and the other's end. Or -1."""
    for machine, first in enumerate(floor.first_seat):
        for one in range(first, first + floor.seated[machine]):
            for other in range(first, first + floor.seated[machine]):
                end = state[other] + floor.time[other]
                if one != other and state[other] <= state[one] < end:
                    return one, end
    return -1, 0


@inline
def _set(taken: Array, entry: int, value: int, branch: int, second: int) -> None:
    taken[ENTRY], taken[VALUE], taken[BRANCH], taken[SECOND] = entry, value, branch, second


@inline
def _turn(floor: Floor, taken: Array, makespan: int, second: int) -> None:
    """To the other branch."""
    entry, value = _against(floor, makespan, taken[ENTRY], taken[VALUE])
    _set(taken, entry, value, taken[BRANCH] ^ 1, second)  # an unrated branch stays negative


@step
def _choose(floor: Floor, choices: Choices, path: Path, depth: int, makespan: int) -> bool:
    """Write the depth's first step. Returns False if the heads are a schedule."""
    state, taken = path.states[depth], path.steps[depth]
    choice = _best_choice(floor, choices, state, makespan)
    if choice >= 0:
        _set(taken, choices.seats[choice // LANES], choices.pivot[choice], 2 * choice, 0)
        if choices.rating[2 * choice + 1] < choices.rating[2 * choice]:
            _turn(floor, taken, makespan, 0)
        return True
    seat, end = _overlap(floor, state)
    if seat >= 0:
        latest = makespan - state[floor.opposite[seat]] - floor.time[seat]
        _set(taken, seat, min(end, latest), -1, 0)
    return seat >= 0


@inline
def _remember(path: Path, depth: int) -> bool:
    """The path down to its last second branch. Returns False if there is no room for it."""
    while depth and not path.steps[depth - 1, SECOND]:
        depth -= 1
    begin = path.counts[LEARNT]
    if begin + depth + 1 > len(path.learnt):
        return False
    path.learnt[begin, ENTRY] = path.counts[LEARNT] = begin + depth + 1
    for at in range(depth):
        for column in range(4):
            path.learnt[begin + 1 + at, column] = path.steps[at, column]
    return True


@kernel
def explore(floor: Floor, choices: Choices, path: Path, makespan: int, nodes: int) -> int:
    """Go on for so many nodes. A depth of -1 is a new root. A schedule that is found is the heads
    of the deepest state."""
    counts, depth = path.counts, path.counts[DEPTH]
    for _ in range(nodes):
        if depth < 0 and not _settle(floor, path, path.states[0], makespan):
            return REFUTED
        counts[DEPTH] = depth = max(depth, 0)
        if depth + 1 == len(path.states):
            return TOO_DEEP
        if not _choose(floor, choices, path, depth, makespan):
            return FOUND
        while not _take(floor, choices, path, depth, makespan):
            counts[FAILS] += 1
            while depth >= 0 and path.steps[depth, SECOND]:
                depth -= 1
            if depth < 0:
                return REFUTED
            _turn(floor, path.steps[depth], makespan, 1)
        depth += 1
        if counts[FAILS] >= counts[ALLOWED] and _remember(path, depth):
            depth, counts[FAILS], counts[ALLOWED] = -1, 0, counts[ALLOWED] * 21 // 20 + 1
        counts[DEPTH] = depth
    return GOING
