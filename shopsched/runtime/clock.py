"""Wall time, less the time that went to one-off compilation."""

import threading
import time


class _Compilation:
    """How long this process has spent compiling. Compilations nest, so it counts their depth."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._since = 0.0
        self._total = 0.0

    @property
    def active(self) -> bool:
        return self._depth > 0

    def enter(self) -> None:
        with self._lock:
            if not self._depth:
                self._since = time.perf_counter()
            self._depth += 1

    def leave(self) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self._total += time.perf_counter() - self._since

    def now(self) -> float:
        with self._lock:
            return (self._since if self._depth else time.perf_counter()) - self._total


compilation = _Compilation()
now = compilation.now  # seconds on a clock that stands still while numba compiles
