"""The search for prices: on rough grids that grow finer, while the finest says what they prove."""

import math

import numpy as np

from shopsched.bounds.lagrangian.grid import Relaxation, relaxation_of
from shopsched.bounds.lagrangian.network import Network
from shopsched.bounds.lagrangian.programme import solve
from shopsched.bounds.lagrangian.volume import ascend, new_volume, restart
from shopsched.instances.scaled import Array

# A grid's cells are its buckets times the options and their demands.
_FIRST_CELLS, _MOST_CELLS, _CELLS_A_SLICE = 1_000_000, 120_000_000, 6_000_000
_CELLS_A_STRETCH = 100  # as many take the time of a calendar's stretch
_MOST_STORED = 3_000_000  # cells of one tree, or of the pools
_FEWEST_BUCKETS, _MOST_BUCKETS = 128, 8192
_ITERATIONS, _ROUGH_ITERATIONS = 4000, 300
_LEAST_STRIDE, _LEAST_ROUGH_STRIDE = 2e-4, 1e-3


def shift_for(network: Network, horizon: int, cells: int) -> int:
    """The finest grid that has about so many cells."""
    stored = max(int(np.diff(network.trees[1]).max()), len(network.capacity))
    most = max(cells // (len(network.time) + len(network.pool)), _FEWEST_BUCKETS)
    span = max(0, horizon - int(network.head.min()))
    return (span // min(most, _MOST_BUCKETS, 8 + _MOST_STORED // stored)).bit_length()


class Ascent:
    """`ends` are those of the best plan, and time is priced for `stretch` times as long."""

    def __init__(self, network: Network, ends: Array, stretch: float) -> None:
        self._network, self._stretch = network, stretch
        self.bound = -math.inf  # without the network's constant
        self.prices: tuple[Array, int, int] | None = None  # that prove it; their origin and shift
        self._unproven = 0  # cells worked since the prices were last tried on the finest grid
        horizon = self._horizon(ends)
        cheap = shift_for(network, horizon, _CELLS_A_SLICE) == shift_for(
            network, horizon, _MOST_CELLS
        )
        self._lay_grids(ends, 0 if cheap else shift_for(network, horizon, _FIRST_CELLS))
        if cheap:
            restart(self.volume, stride=0.1, blur=2, blend=0.04)
        else:
            restart(self.volume, stride=0.1, blur=self.relaxation.price.shape[1] / 24)
        self.volume.centre[:], self._halvings = self._fluid_prices(ends), 3

    @property
    def seconds(self) -> float:
        """About the longest that a climb can take."""
        return 2e-9 * self._cells(self._finest)

    @property
    def settled(self) -> bool:
        """Whether this grid has no more to give."""
        state, rough = self.volume.state[0], self.relaxation is not self._finest
        if rough:
            return self._iterations >= _ROUGH_ITERATIONS or state["stride"] < _LEAST_ROUGH_STRIDE
        return self._iterations >= _ITERATIONS or state["stride"] < _LEAST_STRIDE

    def climb(self, upper: int) -> None:
        """For some milliseconds, toward the value of a plan."""
        cells, state = self._cells(self.relaxation), self.volume.state[0]
        if self._halvings:  # a poor plan makes the first prices far too high
            self.relaxation.price[:] = self.volume.centre
            if solve(self.relaxation) < 0:
                self.volume.centre[:] /= 2
            self._halvings -= 1
            return
        count = 1 + min(100, _CELLS_A_SLICE // cells)
        patience = 20 if count > 8 and self.relaxation is self._finest else 10 if count > 2 else 5
        ascend(self.relaxation, self.volume, upper + 1.0, upper - 1e-9, count, patience)
        self._iterations += count
        self._unproven += count * cells
        if self.relaxation is self._finest:
            self._record(float(state["best"]), self.volume.centre)
            return
        if state["best"] >= upper:
            state["stride"] = 0
        if self.settled or self._unproven > 3 * self._cells(self._finest):
            self._finest.price[:] = _resampled(self.volume.centre, self.relaxation, self._finest)
            self._record(solve(self._finest), self._finest.price)
            self._unproven = 0

    def _record(self, bound: float, prices: Array) -> None:
        if bound > self.bound:
            self.bound = bound
            self.prices = prices.copy(), self._finest.origin, self._finest.shift

    def refine(self, ends: Array) -> bool:
        """Go on to a finer grid, if there is one."""
        coarse, prices = self.relaxation, self.volume.centre
        if coarse is self._finest:
            return False
        self._lay_grids(ends, coarse.shift - 2)
        self.volume.centre[:] = _resampled(prices, coarse, self.relaxation)
        restart(self.volume, stride=0.05, blur=2 if self.relaxation is self._finest else 8)
        return True

    def _horizon(self, ends: Array) -> int:
        origin = int(self._network.head.min())
        return origin + int(self._stretch * (int(ends.max()) - origin))

    def _lay_grids(self, ends: Array, shift: int) -> None:
        network, horizon = self._network, self._horizon(ends)
        finest = relaxation_of(network, horizon, shift_for(network, horizon, _MOST_CELLS))
        rough = shift > finest.shift
        self.relaxation = relaxation_of(network, horizon, shift, rough=True) if rough else finest
        self._finest, self.volume, self._iterations = finest, new_volume(self.relaxation), 0
        self._stretches = int((finest.stretches["opens"] <= horizon).sum()) - 1

    def _cells(self, relaxation: Relaxation) -> int:
        network = self._network
        stretches = self._stretches // max(1, len(network.calendars))
        buckets = relaxation.price.shape[1] + _CELLS_A_STRETCH * stretches
        return (len(network.time) + len(network.pool)) * buckets

    def _fluid_prices(self, ends: Array) -> Array:
        """If all pools stood still for a tick, every job not yet done would end a tick later."""
        ending, (pools, slots) = self._network.ending, self.relaxation.price.shape
        elapsed = ends - self.relaxation.origin
        late = ending["tardiness"] + ending["fine"] / np.maximum(elapsed, 1)
        rate = ending["rate"] + late * (ends > ending["due"])
        done = np.minimum((0.9 * elapsed).astype(int) >> self.relaxation.shift, slots)
        waiting = np.cumsum(np.bincount(done, rate, slots)[::-1])[::-1][:slots]
        return waiting / pools / self._network.capacity[:, None]


def _resampled(prices: Array, source: Relaxation, target: Relaxation) -> Array:
    """Straight between the middles of the source's slots."""
    ratio = 2.0 ** (target.shift - source.shift)
    places = (np.arange(target.price.shape[1]) + 0.5) * ratio - 0.5
    return np.array([np.interp(places, np.arange(len(row)), row, right=0) for row in prices])
