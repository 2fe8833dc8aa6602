"""What a shop holds while a list of its operations is timed."""

from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.portable import inline, unsigned
from shopsched.timing.data import ShopData
from shopsched.timing.records import NONE, record_type, records
from shopsched.timing.resources import full_stocks

STRIDE = 16  # ranks from one checkpoint to the next

# An operation's decisions are its `option`, its `rank` in the list, the `pieces` of its part, the
# end that it has to `hold` to, and its `load`. Each `least` is what later operations hold it back
# to, and the last of those is at the rank `held_by`. It is `queued` if others wait behind it.
_WHOLE = "pieces work start end early worked hold least_end"
_NARROW = "option machine family rank cause before stretch retries"
_TIMING = record_type(_WHOLE, narrow=_NARROW, flags="pauses queued")
_FLOOR_TIMING = record_type(
    f"{_WHOLE} load least_start least_work stocked",
    narrow=f"{_NARROW} person last_duty lead held_by",
    flags="pauses queued",
)
_QUEUE, _FLOOR_QUEUE = record_type("load", narrow="last"), record_type("load filled", narrow="last")
_TOTALS = record_type("moved work setup violation", "rise")  # a search keeps the first and last


class State(NamedTuple):
    """The present, and rows of checkpoints. Row 0 is the empty shop."""

    queues: Array
    lots: Array
    totals: Array
    saved_queues: Array
    saved_lots: Array
    saved_totals: Array


def new_state(data: ShopData, rows: int) -> State:
    machines, lots = len(data.machines), full_stocks(data)
    kind, count = (_QUEUE, machines) if data.floor is None else (_FLOOR_QUEUE, data.floor.queues)
    queues = records(kind, count, last=NONE)
    queues["last"][:machines] = len(data.operations) + np.arange(machines)
    saved = np.tile(queues, (rows, 1)), np.tile(lots, (rows, 1)), np.zeros(rows, _TOTALS)
    return State(queues, lots, np.zeros(1, _TOTALS), *saved)


def new_timing(data: ShopData, pieces: Array) -> Array:
    """After the operations comes one record for each machine, which stands for its past."""
    size, first = len(data.operations), data.machines["first_stretch"]
    family = np.r_[data.operations["family"], data.machines["family"]]
    kind = _TIMING if data.floor is None else _FLOOR_TIMING
    timing = records(kind, len(family), family=family, cause=size, rank=-1)
    timing["stretch"][size:], timing["end"][size:] = first, data.stretches["opens"][first]
    timing["pieces"][:size], timing["pauses"][:size] = pieces, data.operations["pauses"]
    return timing


def set_loads(timing: Array, plan: Plan) -> None:
    """Those that start together in a plan, if they are in an oven; none without an option."""
    if "load" in (timing.dtype.names or ()):
        size = plan.shape[1]
        timing["load"][:size] = np.where(plan[0] < 0, -1 - np.arange(size), plan[1])


@inline
def save(state: State, row: int) -> None:
    _copy(state.queues, state.saved_queues[unsigned(row)])
    _copy(state.lots, state.saved_lots[unsigned(row)])
    state.saved_totals[unsigned(row)] = state.totals[0]


@inline
def restore(state: State, row: int) -> None:
    _copy(state.saved_queues[unsigned(row)], state.queues)
    _copy(state.saved_lots[unsigned(row)], state.lots)
    state.totals[0] = state.saved_totals[unsigned(row)]


@inline
def copy_checkpoint(state: State, source: int, target: int) -> None:
    _copy(state.saved_queues[unsigned(source)], state.saved_queues[unsigned(target)])
    _copy(state.saved_lots[unsigned(source)], state.saved_lots[unsigned(target)])
    state.saved_totals[unsigned(target)] = state.saved_totals[unsigned(source)]


@inline
def _copy(source: Array, target: Array) -> None:
    for at in range(len(source)):
        target[at] = source[at]
