"""A *runner* fills a sample with numbered runs of a plan or a rule. It is for one thread."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from shopsched.instances.errors import InputError
from shopsched.runtime.simd import LANES
from shopsched.simulation.draws import Dice
from shopsched.simulation.events import advance
from shopsched.simulation.lanes import Sequence, draw_plan, lanes_for, run_plan
from shopsched.simulation.scene import Pause, Sample, Scene, scene_of_plan
from shopsched.simulation.works import Works

Going = Callable[[], bool]  # asked between slices of work
Helper = Callable[[Scene], None]  # that sets keys or makes a plan, when the jitted code pauses
_EVENTS = 20_000  # in a slice, among ten machines


class Runner(Protocol):
    def __call__(self, first_run: int, count: int, going: Going) -> Sample | None:
        """The first `count` columns hold the runs, until the next call. None if it was stopped."""


def width_for(works: Works, most: int = 1024) -> int:
    """How many runs to make at a time, so that they stay in the processor's cache."""
    size = max(works.shop.size, len(works.law) // 8)
    return int(np.clip(40_000 // size // LANES * LANES, LANES, most))


def runner_of(works: Works, sequence: Sequence, dice: Dice, width: int) -> Runner:
    """Rework that goes back upsets a plan's order, and is run event by event."""
    if works.goes_back:
        return EventRunner(works, scene_of_plan(works.plant, sequence), dice, width)
    return PlanRunner(works, sequence, dice, width)


class PlanRunner:
    def __init__(self, works: Works, sequence: Sequence, dice: Dice, width: int) -> None:
        self._works, self._sequence, self._dice = works, sequence, dice
        self._lanes = lanes = lanes_for(works.plant, width, np.float64)
        self.held = lanes.held.reshape(-1, width)
        self.sample = Sample(
            lanes.starts.reshape(-1, width),
            lanes.ends.reshape(-1, width)[1:],
            np.zeros((works.shop.machine_count, width)),
            np.zeros(width),
        )

    def __call__(self, first_run: int, count: int, going: Going) -> Sample:
        plant, option = self._works.plant, self._sequence.option
        draw_plan(plant, self._dice, option, first_run, self._lanes.held, self.sample.workloads)
        return self.run()

    def run(self) -> Sample:
        """At the times in `held`."""
        self.sample.setups[:] = run_plan(self._works.plant, self._sequence, self._lanes)
        return self.sample


class EventRunner:
    def __init__(
        self, works: Works, scene: Scene, dice: Dice, width: int, helper: Helper | None = None
    ) -> None:
        self._works, self.scene, self._dice, self._helper = works, scene, dice, helper
        size = 0 if len(scene.slots) else works.shop.size
        self._sample = Sample.empty(size, works.shop.machine_count, width)
        self._events = 1 + _EVENTS // max(1, works.shop.machine_count // 10, size // 1000)

    def __call__(self, first_run: int, count: int, going: Going) -> Sample | None:
        state, arguments = self.scene.state, (self._works.plant, self._dice, self.scene)
        state["run"], state["lane"], state["begun"], state["paused"] = first_run, 0, False, False
        while (pause := advance(*arguments, self._sample, count, self._events)) != Pause.DONE:
            if pause == Pause.OVERFLOW:
                raise InputError(
                    f"the shop cannot keep up, and over {len(self.scene.slots):,} orders wait; "
                    "setups, resources or slow machines take more than is left, so lower the "
                    "utilisation"
                )
            if not going():
                return None
            if pause != Pause.SLICE and self._helper:
                self._helper(self.scene)
        return self._sample
