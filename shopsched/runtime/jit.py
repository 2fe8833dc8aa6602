"""Compilation: the decorators for jitted code, its cache, and the notice that it is under way."""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event

from shopsched.instances.errors import notice
from shopsched.runtime.clock import compilation

F = TypeVar("F", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parent.parent
# Casts for jitted code. Indexing with an unsigned number spares numba's test for a negative one.
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
unsigned: Callable[[Any], int] = np.uint32  # type: ignore[assignment]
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
    return numba.njit(function, _nrt=False, no_cpython_wrapper=True, **_OPTIONS)


def inline(function: F) -> F:
    """Compile a small step into its callers."""
    return numba.njit(function, _nrt=False, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)


def _cached(function: F, **options: bool) -> F:
    folder = _cache_folder(function.__module__.split(".")[2])
    # numba reads its setting while it decorates, so other users of numba keep their own folder.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(function, cache=folder is not None, **options, **_OPTIONS)
    finally:
        numba.config.CACHE_DIR = theirs


@cache
def _cache_folder(problem: str) -> Path | None:
    """A folder named for all of a problem's jitted sources, since numba misses a changed callee."""
    digest = hashlib.sha256(str(numba.config.BOUNDSCHECK).encode())
    patterns = ("runtime/jit.py", "runtime/random.py", "runtime/simd.py", f"[bh]*/{problem}/*.py")
    for source in sorted(path for pattern in patterns for path in _PACKAGE.glob(pattern)):
        digest.update(source.read_bytes())
    for root in _cache_roots():
        folder = root / f"{problem}-{digest.hexdigest()[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_roots() -> Iterator[Path]:
    for variable in ("SHOPSCHED_CACHE", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if os.environ.get(variable):
            yield Path(os.environ[variable], "shopsched")
    with contextlib.suppress(RuntimeError):  # a user may have no home
        yield Path.home() / ".cache" / "shopsched"
    try:
        # The cache holds code, so in a shared place it must be this user's alone.
        private = Path(tempfile.gettempdir(), f"shopsched-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
    except (OSError, AttributeError):
        return
    if status.st_uid == os.getuid() and not status.st_mode & 0o077:
        yield private


class _Announcer(event.Listener):
    """Stops the clock while our kernels compile, and says so once."""

    announced = False

    def on_start(self, happening: Any) -> None:
        if self._ours(happening):
            compilation.enter()
            if not self.announced:
                self.announced = True
                notice("Compiling for this machine. It happens once, and the time is not counted.")

    def on_end(self, happening: Any) -> None:
        if self._ours(happening):
            compilation.leave()

    @staticmethod
    def _ours(happening: Any) -> bool:
        return str(happening.data["dispatcher"].py_func.__module__).startswith("shopsched.")


event.register("numba:compile", _Announcer())
