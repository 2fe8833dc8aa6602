"""The Lagrangian dual as a prover: first at the root, then in a tree that splits time windows."""

import heapq
import itertools
import math

import numpy as np

from shopsched.bounds.hybrid_flow_shop.relaxation import relaxation_of
from shopsched.bounds.hybrid_flow_shop.volume import ascend, new_volume, rule_out
from shopsched.instances.hybrid_flow_shop.checker import check
from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Job

_CELLS_A_SLICE = 3_000_000
_ROOT_ITERATIONS, _NODE_ITERATIONS = 4000, 100
_LEAST_STRIDE = 2e-4
_TREE_BYTES = 2**28


class Dual:
    """Both provers go on, at each turn, from where they stopped."""

    def __init__(self, shop: ScaledShop, horizon: int) -> None:
        self._shop, self.relaxation = shop, relaxation_of(shop, horizon)
        self._volume = new_volume(self.relaxation)
        self._state, self._iterations = self._volume.state[0], 0
        self._nodes: list[tuple[float, int, Array, Array]] = []
        self._tickets = itertools.count()
        self._planted = False
        self._unresolved = math.inf  # the least bound of a node that cannot be split

    @property
    def value(self) -> float:
        return float(self._state["best"])

    @property
    def planted(self) -> bool:
        """Whether the root is done, so that the nodes cover every better plan."""
        return self._planted

    def root(self, shop: ScaledShop, job: Job) -> None:
        relaxation, volume = self.relaxation, self._volume
        count = 1 + min(200, _CELLS_A_SLICE // (shop.time.size * relaxation.price.shape[1]))
        if not self._iterations and job.plan is not None:
            volume.centre[:] = self._fluid_prices(job.plan)
            self._state["stride"] = 0.1
        while self._iterations < _ROOT_ITERATIONS and self._state["stride"] > _LEAST_STRIDE:
            if job.over or job.value is None:
                break
            ascend(
                relaxation,
                volume,
                job.value + 1.0,
                job.value - 1e-9,
                count,
                20 if count > 30 else 5,
            )
            self._iterations += count
            job.prove(math.ceil(self.value), "Lagrangian dual")
            if self.value > job.value - 1 and job.bound == job.value:
                return
        else:
            if job.value is not None and rule_out(relaxation, volume, job.value - 1.0):
                job.note("windows", self._windows())
                self._keep(self.value)
                self._planted = True
        job.suggest(volume.mean_start.copy())

    def _fluid_prices(self, plan: Array) -> Array:
        """If all machines stood still for a tick, every job not yet done would end a tick later."""
        shop, (stages, buckets) = self._shop, self.relaxation.price.shape
        ends = (0.9 * plan[:, -1]).astype(int) >> self.relaxation.shift
        waiting = np.cumsum(np.bincount(ends, shop.weight, buckets)[::-1])[::-1][:buckets]
        return waiting / stages / shop.machines[:, None]

    def _windows(self) -> Array:
        """Each operation's first and last start. The last bucket stands for all later times."""
        window, shift, head = self.relaxation.window, self.relaxation.shift, self._shop.head
        latest = head + ((window[..., 1] + 1) << shift) - 1
        latest[window[..., 1] == self.relaxation.price.shape[1]] = self._shop.serial_horizon
        return np.array([head + (window[..., 0] << shift), latest])

    def tree(self, shop: ScaledShop, job: Job) -> None:
        """Best first: split the window of the operation whose start is least settled."""
        relaxation, volume, state = self.relaxation, self._volume, self._state
        room = _TREE_BYTES // (2 * relaxation.window.size + 4 * relaxation.price.size + 400)
        while self._planted and not job.over and job.value is not None:
            floor = min(self._nodes[0][0] if self._nodes else math.inf, self._unresolved, job.value)
            if math.ceil(floor) > job.bound:
                job.prove(math.ceil(floor), "Lagrangian tree")
            if floor > job.value - 1 or floor == self._unresolved or len(self._nodes) > room:
                return
            bound, ticket, relaxation.window[:], volume.centre[:] = heapq.heappop(self._nodes)
            state["best"], state["stride"], state["blend"] = -np.inf, 0.08, 0.1
            ascend(relaxation, volume, job.value + 1.0, job.value - 1.0, _NODE_ITERATIONS, 10)
            bound = max(bound, self.value)
            if bound <= job.value - 1 and rule_out(relaxation, volume, job.value - 1.0):
                self._split(bound, job)
                if ticket % 256 == 0:
                    job.suggest(volume.mean_start.copy())

    def _split(self, bound: float, job: Job) -> None:
        shop, volume, window = self._shop, self._volume, self.relaxation.window
        open_ones = window[..., 0] < window[..., 1]
        if not open_ones.any():
            earliest, latest = self._windows()
            if (earliest < latest).any():
                self._unresolved = min(self._unresolved, bound)
            elif _feasible(shop, earliest):
                job.offer(shop.compact(earliest), "Lagrangian tree")
            return
        variance = np.maximum(volume.mean_square - volume.mean_start**2, 0) + 1e-6
        score = open_ones * variance * (shop.weight[:, None] + 1e-3) * (shop.time + 0.5)
        operation = np.unravel_index(score.argmax(), score.shape)
        low, high = window[operation]
        delay = int(volume.mean_start[operation] - shop.head[operation]) >> self.relaxation.shift
        middle = min(max(delay, low), high - 1)
        for window[operation] in ((low, middle), (middle + 1, high)):
            self._keep(bound)

    def _keep(self, bound: float) -> None:
        window, prices = self.relaxation.window.astype(np.int16), self._volume.centre
        heapq.heappush(self._nodes, (bound, next(self._tickets), window, prices.astype(np.float32)))


def _feasible(shop: ScaledShop, plan: Array) -> bool:
    return not check(shop.instance, shop.to_schedule(plan)).violations
