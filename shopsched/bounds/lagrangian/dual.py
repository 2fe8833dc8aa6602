"""The dual as a prover: at the root, then in a tree that splits windows."""

import heapq
import itertools
import math
from abc import ABC, abstractmethod
from typing import Generic, NamedTuple

import numpy as np

from shopsched.bounds.lagrangian.ascent import Ascent
from shopsched.bounds.lagrangian.grid import Relaxation
from shopsched.bounds.lagrangian.network import NEVER, Network
from shopsched.bounds.lagrangian.programme import solve
from shopsched.bounds.lagrangian.volume import Volume, ascend, restart
from shopsched.bounds.lagrangian.windows import narrow
from shopsched.instances.scaled import Array, Plan, S
from shopsched.runtime.run import Job

PRICES = "capacity prices"  # the key of a `Guide` in a run's notes

_LONGEST_STEP = 0.8  # seconds, in which a run cannot be stopped
_NODE_ITERATIONS = 100
_TREE_BYTES = 2**28


class Guide(NamedTuple):
    """What the dual has learnt, for a search."""

    start: Array  # of each operation, on average over the relaxed solutions
    price: Array  # [pool, slot], in units of the objective for one tick
    origin: int  # slot k begins k << shift ticks of its pool's open time after this
    shift: int


class Dual(ABC, Generic[S]):
    """Both provers need a plan, and go on at each turn from where they stopped. The tree needs
    `branches`."""

    stretch = 1.1  # time is priced for so many times the length of the best plan

    def __init__(self, *, branches: bool = False) -> None:
        self._branches = branches
        self.planted = False  # whether the root is done, so that the nodes cover every better plan
        self._ascent: Ascent | None = None
        self._nodes: list[tuple[float, int, Array, Array]] = []
        self._tickets = itertools.count()
        self._unresolved = math.inf  # the least bound of a node that cannot be split

    @abstractmethod
    def network_of(self, shop: S, job: Job) -> Network: ...

    @abstractmethod
    def ends_of(self, shop: S, plan: Plan) -> Array:
        """Of the network's operations."""

    def starts_in(self, shop: S, starts: Array) -> Array:
        """Those of the shop's operations, from those of the network's."""
        return starts

    def advise(self, shop: S, job: Job) -> None:
        shift, origin = self.relaxation.shift, self.relaxation.origin
        start, price = self._volume.mean_start.copy(), self._volume.centre.copy()
        job.note(PRICES, Guide(self.starts_in(shop, start), price, origin, shift))

    def settle(self, shop: S, job: Job, starts: Array) -> bool:
        """Offer the best plan with these starts, if there is one. Returns False if it cannot."""
        return False

    @property
    def value(self) -> float:
        """The root's bound, without the network's constant."""
        return self._ascent.bound if self._ascent else -math.inf

    @property
    def relaxation(self) -> Relaxation:
        assert self._ascent is not None
        return self._ascent.relaxation

    @property
    def _volume(self) -> Volume:
        assert self._ascent is not None
        return self._ascent.volume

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
        if self._ascent is None:
            self._network = self.network_of(shop, job)
            self._ascent = Ascent(self._network, self.ends_of(shop, job.plan), self.stretch)
        ascent = self._ascent
        while not job.over and self.value <= self._upper(job) - 1:
            if ascent.seconds > min(job.remaining + 0.1, _LONGEST_STEP):
                break
            if not ascent.settled:
                ascent.climb(self._upper(job))
                if self.value > -math.inf:
                    job.prove(self._network.constant + math.ceil(self.value), "Lagrangian dual")
                continue
            self.advise(shop, job)
            if not ascent.refine(self.ends_of(shop, job.plan)):
                if self._branches and self._rule_out(job):
                    self._keep(float(self._volume.state[0]["best"]))
                    self.planted = True
                return
        if self.value > -math.inf:
            self.advise(shop, job)

    def _upper(self, job: Job) -> int:
        assert job.value is not None
        return job.value - self._network.constant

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
        relaxation, volume, state = self.relaxation, self._volume, self._volume.state[0]
        room = _TREE_BYTES // (2 * relaxation.window.size + 4 * relaxation.price.size + 400)
        while not job.over:
            upper = self._upper(job)
            floor = min(self._nodes[0][0] if self._nodes else math.inf, self._unresolved, upper)
            if self._network.constant + math.ceil(floor) > job.bound:
                job.prove(self._network.constant + math.ceil(floor), "Lagrangian tree")
            if floor > upper - 1 or floor == self._unresolved or len(self._nodes) > room:
                return
            bound, ticket, relaxation.window[:], volume.centre[:] = heapq.heappop(self._nodes)
            restart(volume, stride=0.08, blur=0)
            ascend(relaxation, volume, upper + 1.0, upper - 1.0, _NODE_ITERATIONS, 10)
            bound = max(bound, float(state["best"]))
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
