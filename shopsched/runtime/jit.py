"""Compilation: the decorators for jitted code, and the notice that it is under way."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import cache
from types import FunctionType

import numba
import numpy as np
from numba.core import event
from numba.extending import typeof_impl

from shopsched.instances.errors import notice
from shopsched.runtime.cache import KernelCache
from shopsched.runtime.clock import compilation
from shopsched.runtime.parts import F, jit_enabled, part

# Casts for jitted code. Indexing with an unsigned number spares numba's test for a negative one.
signed: Callable[[float], int] = np.int64  # type: ignore[assignment]
unsigned: Callable[[float], int] = np.uint32  # type: ignore[assignment]
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls. It cannot allocate: the caller owns every buffer.

    That also spares the reference counts, which cost more than the work in a small function.
    """
    return _cached(function, _nrt=False)


def allocating_kernel(function: F) -> F:
    """Compile a function that Python calls, and that makes arrays of its own."""
    return _cached(function, _nrt=True)


def step(function: F) -> F:
    """Compile a part of a kernel, which only jitted code calls."""
    return part(function, **_OPTIONS)


def inline(function: F) -> F:
    """Compile a small step into its callers."""
    return part(function, forceinline=True, **_OPTIONS)


@typeof_impl.register(FunctionType)
def _type_of_function(function: FunctionType, context: object) -> object:
    if (name := vars(function).get("compiled_as")) is None:
        return typeof_impl.dispatch(object)(function, context)
    return typeof_impl(_compiled(function, name), context)


@cache
def _compiled(portable: FunctionType, name: str) -> object:
    casts = {"signed": signed, "unsigned": unsigned}
    return casts.get(name) or {"step": step, "inline": inline}[name](portable)


def _cached(function: F, **options: bool) -> F:
    with jit_enabled():
        dispatcher = numba.njit(function, **options, **_OPTIONS)
    dispatcher._cache = KernelCache(function.__module__, function.__name__)
    return dispatcher


class _Announcer(event.Listener):
    """Stops the clock while our kernels compile, and says so once."""

    announced = False

    def __init__(self) -> None:
        self._enabled: list[ExitStack] = []  # numba compiles parts of its own on the way

    def on_start(self, happening: event.Event) -> None:
        if self._ours(happening):
            compilation.enter()
            self._enabled.append(stack := ExitStack())
            stack.enter_context(jit_enabled())
            if not self.announced:
                self.announced = True
                notice("Compiling for this machine. It happens once, and the time is not counted.")

    def on_end(self, happening: event.Event) -> None:
        if self._ours(happening):
            self._enabled.pop().close()
            compilation.leave()

    @staticmethod
    def _ours(happening: event.Event) -> bool:
        return str(happening.data["dispatcher"].py_func.__module__).startswith("shopsched.")


event.register("numba:compile", _Announcer())
