"""Starting and ending quickly, in the processes that are ours: the command's and the engines'."""

import atexit
import contextlib
import gc
import os
import sys
from collections.abc import Iterator
from types import ModuleType

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_is_engines_process = False


def collect_seldom() -> None:
    """Importing and reading make many objects and free few, which each collection would rescan."""
    gc.set_threshold(500_000)


def return_large_arrays() -> None:
    """Have glibc give a freed array of 2 MiB or more back to the system. Left alone, it keeps those
    of up to 32 MiB for the thread that made them, which is a quarter of a large shop's memory."""
    if sys.platform == "linux":
        import ctypes

        with contextlib.suppress(OSError, AttributeError):
            tune = ctypes.CDLL(None).mallopt
            tune(_M_MMAP_THRESHOLD, 2**21)
            tune(_M_TRIM_THRESHOLD, 2**24)


class QuickExit:
    """Once it has a status, ends the process after the exit handlers that were registered later.

    That spares taking numba and a large shop apart, object by object.
    """

    def __init__(self) -> None:
        self.status: int | None = None
        atexit.register(self._leave)

    def _leave(self) -> None:
        if self.status is not None:
            with contextlib.suppress(OSError, ValueError, AttributeError):
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(self.status)


def become_engines_process() -> None:
    global _is_engines_process
    _is_engines_process = True
    collect_seldom()


class _EmptyClasses(ModuleType):
    def __getattr__(self, name: str) -> type:
        if name.startswith("_"):
            raise AttributeError(name)
        return vars(self).setdefault(name, type(name, (), {}))


@contextlib.contextmanager
def without_pandas() -> Iterator[None]:
    """Half of CP-SAT's import goes to pandas, for methods that no model here calls. A user's own
    process is left as it is."""
    if not _is_engines_process or "pandas" in sys.modules:
        yield
        return
    sys.modules["pandas"] = _EmptyClasses("pandas")
    try:
        yield
    finally:
        del sys.modules["pandas"]
