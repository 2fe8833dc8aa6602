"""Running a plan that has people, ovens, materials, overlap or blocking: one run at a time, by the
steps that time a search's lists. Those count in whole numbers, so a grain is split finely."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel
from shopsched.runtime.reference import refer
from shopsched.simulation.draws import Sampler, draw, seek
from shopsched.simulation.environment import Sample
from shopsched.simulation.simulator import Simulator
from shopsched.timing.data import ShopData, pack
from shopsched.timing.floor_data import FloorData
from shopsched.timing.lanes import Sequence
from shopsched.timing.state import STRIDE, State, new_state, new_timing, set_loads
from shopsched.timing.timetable import time_list

_FINEST = 10**6  # parts of a grain
_RETRIES = 200


class _Planned(NamedTuple):
    """What is drawn anew for each run, at its planned value."""

    options: Array
    first_work: Array
    last_work: Array
    parts: int  # of a grain


class FloorRunner:
    def __init__(
        self, simulator: Simulator, sequence: Sequence, sampler: Sampler, width: int
    ) -> None:
        shop, table = simulator.shop, simulator.stretches
        latest = max(table.opens.max(), 100 * shop.serial_horizon, 1) * simulator.grain
        parts = int(np.clip(NEVER // 4 // int(latest), 1, _FINEST))
        data = pack(shop, table, grain=simulator.grain * parts, max_lags=False)
        assert data.floor is not None
        data.floor.options["planned"] = data.options["time"]
        first_work, last_work = data.floor.options["first_work"], data.floor.last_work
        planned = _Planned(simulator.data.options, first_work.copy(), last_work.copy(), parts)
        floor = data.floor._replace(last_work=last_work.copy())
        timing = new_timing(data, shop.even_pieces)
        set_loads(timing, simulator.plan)
        state = new_state(data, 1 + shop.size // STRIDE)
        self._parts = data._replace(floor=floor), state, timing, sequence, planned, sampler
        self._sample = Sample.empty(shop.size, shop.machine_count, width)
        self._causes = np.zeros((shop.size, width), np.int64)

    def __call__(self, first_run: int, count: int, going: Callable[[], bool]) -> Sample:
        _run(*self._parts, first_run, count, self._sample, self._causes)
        return self._sample

    def count(self, starts: Array, ends: Array, critical: Array) -> Array:
        """In how many of the last runs each operation was on a chain of waits that ends at a mark
        in `critical`."""
        marked = np.nonzero(critical)
        while len(marked[0]):
            cause, lane = self._causes[marked], marked[1]
            new = cause < len(critical)
            new[new] = ~critical[cause[new], lane[new]]
            marked = cause[new], lane[new]
            critical[marked] = True
        return critical.sum(axis=1)


@kernel
def _run(
    data: ShopData,
    state: State,
    timing: Array,
    sequence: Sequence,
    planned: _Planned,
    sampler: Sampler,
    first_run: int,
    count: int,
    sample: Sample,
    causes: Array,
) -> None:
    data, state, sampler = refer(data), refer(state), refer(sampler)
    for lane in range(count):
        sample.workloads[:, lane] = 0
        for node, option in enumerate(sequence.option):
            seek(sampler, first_run + lane, node, 0)
            own = planned.options[option]
            work, held, _ = draw(sampler, own.law, own.time)
            _stretch(data, data.floor, planned, node, option, held)
            sample.workloads[own.machine, lane] += work - held  # repairs are no work
        time_list(
            data, state, timing, sequence.order, sequence.option, _RETRIES * (data.retries > 0)
        )
        for node in range(len(causes)):
            own_times = timing[node]
            sample.starts[node, lane] = own_times.start / planned.parts
            sample.ends[node, lane] = own_times.end / planned.parts
            causes[node, lane] = own_times.cause
        for machine in range(len(data.machines)):
            sample.workloads[machine, lane] += state.queues[machine].load / planned.parts
        sample.setups[lane] = state.totals[0].setup / planned.parts


@inline
def _stretch(
    data: ShopData, floor: FloorData | None, planned: _Planned, node: int, option: int, held: float
) -> None:
    """Give an option the time that was drawn, and its pieces their share of that."""
    if floor is not None and planned.options[option].time:
        factor = held / planned.options[option].time
        data.options[option].time = max(1, round(held * planned.parts))
        floor.options[option].first_work = round(factor * planned.first_work[option])
        for link in range(data.operations[node].first_link, data.operations[node].stop_link):
            if floor.operations[data.links[link].source].sends:
                at = floor.link_offsets[link] + option
                floor.last_work[at] = round(factor * planned.last_work[at])
