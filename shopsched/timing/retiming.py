"""Timing many lists of one shop, and seeing what each gives even where it misses a hard limit."""

import sys

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array, Plan
from shopsched.timing.data import pack
from shopsched.timing.interpreted import time_interpreted
from shopsched.timing.state import STRIDE, new_state, new_timing, set_loads

_RETRIES = 200  # for each operation, of going back to make earlier ones wait


def is_loaded_for(shop: RealShop) -> bool:
    """Whether this process has the compiled timetable at hand. A shop floor needs another."""
    module = sys.modules.get("shopsched.timing.compiled")
    return bool(module and module.time_quickly.signatures and not shop.instance.floor_keys)


class Retimer:
    def __init__(self, shop: RealShop, *, compiled: bool, max_lags: bool = True) -> None:
        self.shop, self.data, self._time = shop, pack(shop, max_lags=max_lags), time_interpreted
        self._retries = _RETRIES if self.data.retries else 0
        self._state = new_state(self.data, 1 + bool(self._retries) * shop.size // STRIDE)
        if compiled:
            from shopsched.timing.compiled import time_quickly

            self._time = time_quickly

    def __call__(self, order: Array, like: Plan, holds: Array | int = 0) -> tuple[Plan, int]:
        """As `TimedShop.timed`, with the time by which hard limits are missed. The order may leave
        out operations that none in it waits for."""
        pieces = self.shop.pieces(like)
        timing = new_timing(self.data, pieces)
        set_loads(timing, like)
        own = timing[: self.shop.size]
        own["hold"], own["option"] = holds, self.shop.first_option[:-1]
        order, options = np.array(order, np.int64), np.array(like[0], np.int64)
        missed = self._time(self.data, self._state, timing, order, options, self._retries)
        return self.shop.plan_of(own["option"], own["start"], pieces), int(missed)

    def links_to(self, operation: int) -> Array:
        """From its predecessors, and from the jobs that its job comes after."""
        own = self.data.operations[operation]
        return self.data.links[own["first_link"] : own["stop_link"]]
