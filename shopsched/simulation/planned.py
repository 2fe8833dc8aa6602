"""A plan at planned times, where the hard limits do hold: an operation waits for a maximum lag."""

from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.runtime.jit import kernel, step
from shopsched.runtime.reference import refer
from shopsched.runtime.simd import LANES
from shopsched.simulation.floor import moment_at
from shopsched.simulation.lanes import Lanes, Sequence, lanes_for, row, run_from
from shopsched.simulation.plant import Plant, open_time_by


class Planned(NamedTuple):
    plant: Plant  # a copy, whose operations are held back
    lanes: Lanes
    ready: Array  # as stated
    passes: int  # a search takes 0 to mean that there are no limits


def planned_for(plant: Plant, kind: type[np.floating], most_passes: int) -> Planned:
    lanes = lanes_for(plant, LANES, kind)
    lanes.held[:] = plant.options["time"].repeat(LANES)
    # Without calendars each limited link needs one pass at most, as in Bellman and Ford's method.
    limited = int(np.isfinite(plant.links["max_lag"]).sum())
    passes = 1 + min(most_passes, limited * (20 if plant.machines["closes"].any() else 1))
    copy = plant._replace(operations=plant.operations.copy())
    return Planned(copy, lanes, plant.operations["ready"].copy(), passes)


def planned_starts(planned: Planned, sequence: Sequence) -> Array | None:
    """None if a hard limit fails."""
    if _time(planned, sequence):
        return None
    lanes = planned.lanes
    if planned.plant.plain:
        return lanes.ends[LANES::LANES] - planned.plant.options["time"][sequence.option]
    return lanes.starts[::LANES]


@kernel
def _time(planned: Planned, sequence: Sequence) -> float:
    return excess(refer(planned), refer(sequence))


@step
def excess(planned: Planned, sequence: Sequence) -> float:
    """The time by which hard limits are missed, in all."""
    plant, lanes, missed = planned.plant, planned.lanes, 0.0
    for operation in range(len(plant.operations)):
        plant.operations[operation].ready = planned.ready[operation]
    for _ in range(planned.passes):
        run_from(plant, sequence, lanes, 0, lanes.width)
        missed = 0.0 if plant.plain else _hold_back(plant, sequence, lanes)
        if not missed:
            break
    for operation in range(len(plant.operations)):
        own = plant.operations[operation]
        missed += max(0.0, lanes.ends[row(lanes, operation)] - plant.jobs[own.job].deadline)
        if own.fixed:
            missed += abs(lanes.starts[operation * lanes.width] - own.fixed_start)
    return missed


@step
def _hold_back(plant: Plant, sequence: Sequence, lanes: Lanes) -> float:
    """Delay each operation whose successor waits too long. Returns by how much they did."""
    total = 0.0
    for number in range(len(plant.links)):
        link = plant.links[number]
        least_end = lanes.starts[link.target * lanes.width] - link.max_lag
        early = least_end - lanes.ends[row(lanes, link.source)]
        if early > 0:
            total += early
            option, source = (
                plant.options[sequence.option[link.source]],
                plant.operations[link.source],
            )
            start = _start_for(plant, option.machine, least_end, option.time)
            source.ready = max(source.ready, start)
    return total


@step
def _start_for(plant: Plant, machine: int, end: float, work: float) -> float:
    """The earliest whole moment from which the work does not end before `end`."""
    if not work or not plant.machines[machine].closes:
        return end - work
    worked, at = open_time_by(plant, machine, end - 1)
    worked += 1 - work
    while at > plant.machines[machine].first_stretch and plant.stretches[at].before > worked:
        at -= 1
    return moment_at(plant.stretches, at, worked)[0]
