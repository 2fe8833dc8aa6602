"""The calling thread's part in a run: it watches the clock and Ctrl-C while others work."""

import atexit
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from shopsched.runtime.clock import compilation
from shopsched.runtime.run import Run

_POLL = 0.02
_PROGRESS_EVERY = 0.1
_GRACE = 0.25  # seconds that workers get to hand in their best, once told to stop
_LOADING = 5  # seconds that such a worker gets when the program ends


@contextmanager
def catching_interrupts() -> Iterator[threading.Event]:
    """Turn Ctrl-C into an event, so that it cannot strike between two statements."""
    pressed = threading.Event()
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or previous is None:
        yield pressed
        return
    signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, previous)


class Task(threading.Thread):
    """A thread of a run. If it fails it halts the run, and `finish` raises the error."""

    def __init__(self, run: Run, work: Callable[[], object]) -> None:
        super().__init__(daemon=True, name="shopsched")
        self._run, self._work = run, work
        self._error: BaseException | None = None
        self.start()

    def run(self) -> None:
        try:
            self._work()
        except BaseException as error:
            self._error = error
            self._run.halt()

    def finish(self, timeout: float | None = None) -> None:
        self.join(timeout)
        if self._error is not None:
            raise self._error


@atexit.register
def _outwait_tasks() -> None:
    """A very short run can leave a thread loading code, which might not survive the shutdown."""
    for thread in threading.enumerate():
        if isinstance(thread, Task) and thread._run.over:
            thread.join(_LOADING)


def supervise(
    run: Run,
    work: Callable[[], object],
    interrupt: threading.Event,
    progress: Callable[[], None] | None = None,
) -> None:
    """Do `work` until it ends, the run is over or `interrupt` is set."""
    task = Task(run, work)
    shown = time.monotonic()
    try:
        while task.is_alive() and not run.over and not interrupt.is_set():
            task.join(max(0.001, min(_POLL, run.time_limit - run.elapsed)))
            if progress and time.monotonic() - shown >= _PROGRESS_EVERY:
                shown = time.monotonic()
                progress()
    finally:
        run.halt()
    # A compilation under way is let finish, so that it reaches the cache, unless the user objects.
    given_up = run.elapsed + _GRACE
    while task.is_alive() and run.elapsed < given_up:
        if interrupt.is_set() and compilation.active:
            break
        task.join(_POLL)
    task.finish(0)
