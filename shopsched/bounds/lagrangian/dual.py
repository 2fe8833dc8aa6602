"""The dual as a prover: at the root on ever finer grids, then in a tree that splits windows."""

import heapq
import itertools
import math
from abc import ABC, abstractmethod
from typing import Generic, NamedTuple

import numpy as np

from shopsched.bounds.lagrangian.grid import relaxation_of
from shopsched.bounds.lagrangian.network import NEVER, Network
from shopsched.bounds.lagrangian.programme import solve
from shopsched.bounds.lagrangian.volume import ascend, new_volume
from shopsched.bounds.lagrangian.windows import narrow
from shopsched.instances.scaled import Array, Plan, S
from shopsched.runtime.run import Job

PRICES = "capacity prices"  # the key of a `Guide` in a run's notes

# A grid's cells are its buckets times the options and their demands.
_FIRST_CELLS, _MOST_CELLS, _CELLS_A_SLICE = 600_000, 40_000_000, 6_000_000
_MOST_STORED = 3_000_000  # cells of one tree, or of the pools
_FEWEST_BUCKETS, _MOST_BUCKETS = 64, 8192
_ROOT_ITERATIONS, _NODE_ITERATIONS = 4000, 100
_LEAST_STRIDE, _LEAST_COARSE_STRIDE = 2e-4, 2e-3
_TREE_BYTES = 2**28


class Guide(NamedTuple):
    """What the dual has learnt, for a search."""

    start: Array  # of each operation, on average over the relaxed solutions
    price: Array  # [pool, slot], in units of the objective for one tick
    origin: int  # slot k begins k << shift ticks of its pool's open time after this
    shift: int


def shift_for(network: Network, horizon: int, cells: int) -> int:
    """The finest grid that has about so many cells."""
    stored = max(int(np.diff(network.trees[1]).max()), len(network.capacity))
    most = min(cells // (len(network.time) + len(network.pool)), _MOST_STORED // stored)
    span = max(0, horizon - int(network.head.min()))
    return (span // min(max(most, _FEWEST_BUCKETS), _MOST_BUCKETS)).bit_length()


class Dual(ABC, Generic[S]):
    """Both provers need a plan, and go on at each turn from where they stopped."""

    stretch = 1.1  # time is priced for so many times the length of the best plan

    def __init__(self) -> None:
        self.planted = False  # whether the root is done, so that the nodes cover every better plan
        self._begun, self._iterations = False, 0
        self._nodes: list[tuple[float, int, Array, Array]] = []
        self._tickets = itertools.count()
        self._unresolved = math.inf  # the least bound of a node that cannot be split

    @abstractmethod
    def network_of(self, shop: S, job: Job) -> Network: ...

    @abstractmethod
    def ends_of(self, shop: S, plan: Plan) -> Array:
        """Of the network's operations."""

    def advise(self, shop: S, job: Job) -> None:
        shift, origin = self.relaxation.shift, self.relaxation.origin
        start, price = self._volume.mean_start.copy(), self._volume.centre.copy()
        job.note(PRICES, Guide(start, price, origin, shift))

    def settle(self, shop: S, job: Job, starts: Array) -> bool:
        """Offer the best plan with these starts, if there is one. Returns False if it cannot."""
        return False

    @property
    def value(self) -> float:
        """Without the network's constant."""
        return float(self._state["best"])

    @property
    def exact(self) -> bool:
        """Whether the root has ended on a grid of single ticks."""
        return self.planted and not self.relaxation.shift

    def windows(self) -> Array:
        """Each operation's first and last start."""
        window, shift, head = self.relaxation.window, self.relaxation.shift, self._network.head
        latest = head + ((window[:, 1] + 1) << shift) - 1
        latest[window[:, 1] == self.relaxation.price.shape[1]] = NEVER
        return np.array([head + (window[:, 0] << shift), latest])

    def root(self, shop: S, job: Job) -> None:
        if job.plan is None or self.planted:
            return
        if not self._begun:
            self._network, self._begun = self.network_of(shop, job), True
            self._lay_first_grid(self.ends_of(shop, job.plan))
        while not job.over and not self._closes(job):
            horizon = self._horizon(self.ends_of(shop, job.plan))
            finest = shift_for(self._network, horizon, _MOST_CELLS)
            last = self.relaxation.shift <= finest
            converged = self._climb(job, _LEAST_STRIDE if last else _LEAST_COARSE_STRIDE)
            self.advise(shop, job)
            if converged and last:
                if self._rule_out(job):
                    self._keep(self.value)
                    self.planted = True
                return
            if converged:
                self._refine(horizon, max(finest, self.relaxation.shift - 2))

    def _upper(self, job: Job) -> int:
        assert job.value is not None
        return job.value - self._network.constant

    def _closes(self, job: Job) -> bool:
        return self.value > self._upper(job) - 1

    def _horizon(self, ends: Array) -> int:
        origin = int(self._network.head.min())
        return origin + int(self.stretch * (int(ends.max()) - origin))

    def _lay_grid(self, horizon: int, shift: int, stride: float) -> None:
        self.relaxation = relaxation_of(self._network, horizon, shift)
        self._volume, self._iterations = new_volume(self.relaxation), 0
        self._state = self._volume.state[0]
        self._state["stride"] = stride

    def _lay_first_grid(self, ends: Array) -> None:
        """If all pools stood still for a tick, every job not yet done would end a tick later."""
        network, horizon = self._network, self._horizon(ends)
        self._lay_grid(horizon, shift_for(network, horizon, _FIRST_CELLS), 0.1)
        ending, (pools, slots) = network.ending, self.relaxation.price.shape
        fine = ending["fine"] / np.maximum(ends - self.relaxation.origin, 1)
        rate = ending["rate"] + (ending["tardiness"] + fine) * (ends > ending["due"])
        done = (0.9 * (ends - self.relaxation.origin)).astype(int) >> self.relaxation.shift
        waiting = np.cumsum(np.bincount(np.minimum(done, slots), rate, slots)[::-1])[::-1][:slots]
        self._volume.centre[:] = waiting / pools / network.capacity[:, None]

    def _refine(self, horizon: int, shift: int) -> None:
        prices = np.repeat(self._volume.centre, 1 << self.relaxation.shift - shift, axis=1)
        self._lay_grid(horizon, shift, 0.03)
        slots = min(prices.shape[1], self._volume.centre.shape[1])
        self._volume.centre[:, :slots] = prices[:, :slots]

    def _climb(self, job: Job, least_stride: float) -> bool:
        """Returns whether the prices have settled on this grid."""
        network, relaxation = self._network, self.relaxation
        cells = (len(network.time) + len(network.pool)) * relaxation.price.shape[1]
        count = 1 + min(200, _CELLS_A_SLICE // cells)
        patience = 20 if count > 8 else 10 if count > 2 else 5
        while self._iterations < _ROOT_ITERATIONS and self._state["stride"] > least_stride:
            if job.over or self._closes(job):
                return False
            upper = self._upper(job)
            ascend(relaxation, self._volume, upper + 1.0, upper - 1e-9, count, patience)
            self._iterations += count
            job.prove(network.constant + math.ceil(self.value), "Lagrangian dual")
        return True

    def _rule_out(self, job: Job) -> bool:
        """Narrow the windows to what a better plan can have. Returns whether any is left."""
        self.relaxation.price[:] = self._volume.centre
        slack = self._upper(job) - 1 - solve(self.relaxation)
        if slack >= 0:
            narrow(self.relaxation, slack)
        return slack >= 0

    def tree(self, shop: S, job: Job) -> None:
        """Best first: split the window of the operation whose start is least settled."""
        if not self.planted:
            return
        relaxation, volume, state = self.relaxation, self._volume, self._state
        room = _TREE_BYTES // (2 * relaxation.window.size + 4 * relaxation.price.size + 400)
        while not job.over:
            upper = self._upper(job)
            floor = min(self._nodes[0][0] if self._nodes else math.inf, self._unresolved, upper)
            if self._network.constant + math.ceil(floor) > job.bound:
                job.prove(self._network.constant + math.ceil(floor), "Lagrangian tree")
            if floor > upper - 1 or floor == self._unresolved or len(self._nodes) > room:
                return
            bound, ticket, relaxation.window[:], volume.centre[:] = heapq.heappop(self._nodes)
            state["best"], state["stride"], state["blend"] = -np.inf, 0.08, 0.1
            ascend(relaxation, volume, upper + 1.0, upper - 1.0, _NODE_ITERATIONS, 10)
            bound = max(bound, self.value)
            if bound <= upper - 1 and self._rule_out(job):
                self._split(bound, shop, job)
                if ticket % 256 == 0:
                    self.advise(shop, job)

    def _split(self, bound: float, shop: S, job: Job) -> None:
        network, volume, window = self._network, self._volume, self.relaxation.window
        open_ones = window[:, 0] < window[:, 1]
        if not open_ones.any():
            earliest, latest = self.windows()
            if (earliest < latest).any() or not self.settle(shop, job, earliest):
                self._unresolved = min(self._unresolved, bound)
            return
        variance = np.maximum(volume.mean_square - volume.mean_start**2, 0) + 1e-6
        score = open_ones * variance * (network.urgency + 1e-3) * (network.shortest + 0.5)
        operation = score.argmax()
        low, high = window[operation]
        delay = int(volume.mean_start[operation] - network.head[operation]) >> self.relaxation.shift
        middle = min(max(delay, low), high - 1)
        for window[operation] in ((low, middle), (middle + 1, high)):
            self._keep(bound)

    def _keep(self, bound: float) -> None:
        window, prices = self.relaxation.window.astype(np.int16), self._volume.centre
        heapq.heappush(self._nodes, (bound, next(self._tickets), window, prices.astype(np.float32)))
