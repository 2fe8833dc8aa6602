"""The timetable as a kernel, for shops so large that compiling it pays."""

from shopsched.instances.scaled import Array
from shopsched.runtime.jit import kernel
from shopsched.timing.data import ShopData
from shopsched.timing.state import State
from shopsched.timing.timetable import time_list


@kernel
def time_quickly(
    data: ShopData, state: State, timing: Array, order: Array, options: Array, retries: int
) -> int:
    return time_list(data, state, timing, order, options, retries)
