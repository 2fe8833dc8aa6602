"""A plan at planned times, where the hard limits do hold: an operation waits for a maximum lag."""

from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.runtime.jit import kernel, step
from shopsched.runtime.reference import refer
from shopsched.runtime.simd import LANES
from shopsched.timing.calendars import start_to_end_at
from shopsched.timing.data import ShopData
from shopsched.timing.lanes import Lanes, Sequence, lanes_for, row, run_from


class Planned(NamedTuple):
    data: ShopData  # a copy, whose operations are held back
    lanes: Lanes
    ready: Array  # as stated
    passes: int  # a search takes 0 to mean that there are no limits


def planned_for(data: ShopData, kind: type[np.floating], most_passes: int) -> Planned:
    lanes = lanes_for(data, LANES, kind)
    lanes.held[:] = data.options["time"].repeat(LANES)
    # Without calendars each limited link needs one pass at most, as in Bellman and Ford's method.
    limited = int(np.isfinite(data.links["max_lag"]).sum())
    passes = 1 + min(most_passes, limited * (20 if data.machines["closes"].any() else 1))
    copy = data._replace(operations=data.operations.copy())
    return Planned(copy, lanes, data.operations["ready"].copy(), passes)


def planned_starts(planned: Planned, sequence: Sequence) -> Array | None:
    """None if a hard limit fails."""
    if _time(planned, sequence):
        return None
    lanes = planned.lanes
    if planned.data.plain:
        return lanes.ends[LANES::LANES] - planned.data.options["time"][sequence.option]
    return lanes.starts[::LANES]


@kernel
def _time(planned: Planned, sequence: Sequence) -> float:
    return excess(refer(planned), refer(sequence))


@step
def excess(planned: Planned, sequence: Sequence) -> float:
    """The time by which hard limits are missed, in all."""
    data, lanes, missed = planned.data, planned.lanes, 0.0
    for operation in range(len(data.operations)):
        data.operations[operation].ready = planned.ready[operation]
    for _ in range(planned.passes):
        run_from(data, sequence, lanes, 0, lanes.width)
        missed = 0.0 if data.plain else _hold_back(data, sequence, lanes)
        if not missed:
            break
    for operation in range(len(data.operations)):
        own = data.operations[operation]
        missed += max(0.0, lanes.ends[row(lanes, operation)] - data.jobs[own.job].deadline)
        if own.fixed:
            missed += abs(lanes.starts[operation * lanes.width] - own.fixed_start)
    return missed


@step
def _hold_back(data: ShopData, sequence: Sequence, lanes: Lanes) -> float:
    """Delay each operation whose successor waits too long. Returns by how much they did."""
    total = 0.0
    for number in range(len(data.links)):
        link = data.links[number]
        least_end = lanes.starts[link.target * lanes.width] - link.max_lag
        early = least_end - lanes.ends[row(lanes, link.source)]
        if early > 0:
            total += early
            option, source = (
                data.options[sequence.option[link.source]],
                data.operations[link.source],
            )
            start = start_to_end_at(data, option.machine, least_end, option.time)
            source.ready = max(source.ready, start)
    return total
