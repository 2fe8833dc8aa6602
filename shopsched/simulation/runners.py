"""A *runner* fills a sample with numbered runs of a plan or a rule. It is for one thread."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from shopsched.instances.errors import InputError
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import kernel
from shopsched.runtime.reference import refer
from shopsched.runtime.simd import LANES
from shopsched.simulation.draws import Sampler, draw, seek
from shopsched.simulation.environment import Environment, Pause, Sample, environment_of_plan
from shopsched.simulation.events import advance
from shopsched.simulation.simulator import Simulator
from shopsched.timing.data import ShopData
from shopsched.timing.lanes import Sequence, lanes_for, run_plan

Going = Callable[[], bool]  # asked between slices of work
Helper = Callable[
    [Environment], None
]  # that sets keys or makes a plan, when the jitted code pauses
_EVENTS = 20_000  # in a slice, among ten machines


class Runner(Protocol):
    def __call__(self, first_run: int, count: int, going: Going) -> Sample | None:
        """The first `count` columns hold the runs, until the next call. None if it was stopped."""


@kernel
def draw_plan(
    data: ShopData, sampler: Sampler, option: Array, first_run: int, held: Array, workloads: Array
) -> None:
    """Draw the chosen options' times, and sum each machine's work."""
    sampler, width = refer(sampler), workloads.shape[1]
    workloads[:] = 0
    for operation in range(len(option)):
        chosen = data.options[option[operation]]
        for lane in range(width):
            seek(sampler, first_run + lane, operation, 0)
            work, time, _ = draw(sampler, chosen.law, chosen.time)
            held[option[operation] * width + lane] = time
            workloads[chosen.machine, lane] += work


def width_for(simulator: Simulator, most: int = 1024) -> int:
    """How many runs to make at a time, so that they stay in the processor's cache."""
    size = max(simulator.shop.size, len(simulator.law) // 8)
    return int(np.clip(40_000 // size // LANES * LANES, LANES, most))


def runner_of(simulator: Simulator, sequence: Sequence, sampler: Sampler, width: int) -> Runner:
    """Rework that goes back upsets a plan's order, and is run event by event."""
    if simulator.goes_back:
        return EventRunner(simulator, environment_of_plan(simulator.data, sequence), sampler, width)
    if simulator.data.floor is not None:
        from shopsched.simulation.shop_floor import FloorRunner

        return FloorRunner(simulator, sequence, sampler, width)
    return PlanRunner(simulator, sequence, sampler, width)


class PlanRunner:
    def __init__(
        self, simulator: Simulator, sequence: Sequence, sampler: Sampler, width: int
    ) -> None:
        self._simulator, self._sequence, self._sampler = simulator, sequence, sampler
        self._lanes = lanes = lanes_for(simulator.data, width, np.float64)
        self.held = lanes.held.reshape(-1, width)
        self.sample = Sample(
            lanes.starts.reshape(-1, width),
            lanes.ends.reshape(-1, width)[1:],
            np.zeros((simulator.shop.machine_count, width)),
            np.zeros(width),
        )

    def __call__(self, first_run: int, count: int, going: Going) -> Sample:
        data, option = self._simulator.data, self._sequence.option
        draw_plan(data, self._sampler, option, first_run, self._lanes.held, self.sample.workloads)
        return self.run()

    def run(self) -> Sample:
        """At the times in `held`."""
        self.sample.setups[:] = run_plan(self._simulator.data, self._sequence, self._lanes)
        return self.sample


class EventRunner:
    def __init__(
        self,
        simulator: Simulator,
        env: Environment,
        sampler: Sampler,
        width: int,
        helper: Helper | None = None,
    ) -> None:
        self._simulator, self.env, self._sampler, self._helper = simulator, env, sampler, helper
        size = 0 if len(env.slots) else simulator.shop.size
        self._sample = Sample.empty(size, simulator.shop.machine_count, width)
        self._events = 1 + _EVENTS // max(1, simulator.shop.machine_count // 10, size // 1000)

    def __call__(self, first_run: int, count: int, going: Going) -> Sample | None:
        state, arguments = self.env.state, (self._simulator.data, self._sampler, self.env)
        state["run"], state["lane"], state["begun"], state["paused"] = first_run, 0, False, False
        while (pause := advance(*arguments, self._sample, count, self._events)) != Pause.DONE:
            if pause == Pause.OVERFLOW:
                raise InputError(
                    f"the shop cannot keep up, and over {len(self.env.slots):,} orders wait; "
                    "setups, resources or slow machines take more than is left, so lower the "
                    "utilisation"
                )
            if not going():
                return None
            if pause != Pause.SLICE and self._helper:
                self._helper(self.env)
        return self._sample
