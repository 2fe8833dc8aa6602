"""Search threads: each works in short slices without the GIL, and shares between slices."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Protocol

from shopsched.runtime.run import Run
from shopsched.runtime.supervisor import Task


class Searcher(Protocol):
    """One thread's part in a search."""

    pace: int  # iterations in a slice of some milliseconds; it must not depend on the clock

    def share(self, progress: float) -> None:
        """Hand in results and take up new work. Only one searcher shares at a time.

        `progress` runs from 0 to 1 over the time limit, or over the iterations if those are given.
        """

    def work(self, iterations: int) -> int:
        """Search, touching nothing that is shared. Returns how many iterations it made."""


class Team:
    """Runs one searcher on each worker.

    With a number of iterations and `repeatable`, searchers share in strict rotation, so that the
    result does not depend on the threads' timing.
    """

    def __init__(self, run: Run, searcher: Callable[[int], Searcher], *, repeatable: bool) -> None:
        self._run, self._searcher = run, searcher
        self._rotate = repeatable and run.iterations is not None
        self._rota = list(range(run.workers))
        self._allowed = run.workers
        self.slices = 0  # about how many have been worked
        self._changed = threading.Condition()
        self._tasks = [Task(run, partial(self._search, lane)) for lane in range(run.workers)]

    def join(self) -> None:
        for task in self._tasks:
            task.finish()

    @contextmanager
    def lending(self, cores: int) -> Iterator[None]:
        """Rest `cores` searchers meanwhile."""
        self._allowed -= cores
        try:
            yield
        finally:
            with self._changed:
                self._allowed += cores
                self._changed.notify_all()

    def _search(self, lane: int) -> None:
        run, budget, done = self._run, self._run.iterations, 0
        try:
            searcher = self._searcher(lane)
            while True:
                with self._turn(lane):
                    if not run.closed:
                        searcher.share(done / budget if budget else run.elapsed / run.time_limit)
                self._wait(lambda: lane < self._allowed)
                if run.over or run.closed or done == budget:
                    break
                iterations = min(searcher.pace, budget - done) if budget else searcher.pace
                done += max(1, searcher.work(iterations))
                self.slices += 1
        finally:
            with self._changed:
                run.iterations_done += done
                self._rota.remove(lane)
                self._changed.notify_all()

    def _wait(self, ready: Callable[[], bool]) -> None:
        with self._changed:
            while not ready() and not self._run.over:
                self._changed.wait(0.02)

    @contextmanager
    def _turn(self, lane: int) -> Iterator[None]:
        with self._changed:
            if self._rotate:
                self._wait(lambda: self._rota[0] == lane)
            yield
            if self._rotate:
                self._rota.remove(lane)
                self._rota.append(lane)
                self._changed.notify_all()
