"""Numbered blocks of work on several threads, with progress and Ctrl-C."""

import itertools
import math
import threading
from collections.abc import Callable
from typing import TypeVar

from shopsched.instances.scaled import Scaled
from shopsched.runtime.run import Run
from shopsched.runtime.supervisor import Task, supervise
from shopsched.simulation.runners import Going

T = TypeVar("T")
Worker = Callable[[int, Going], T | None]


def in_blocks(
    shop: Scaled,
    count: int,
    worker: Callable[[], Worker[T]],
    collect: Callable[[int, T], None],
    workers: int,
    interrupt: threading.Event,
    progress: Callable[[], None] | None = None,
) -> None:
    """Each thread has a `worker`. Results are collected in order, however they come."""
    run, numbers, lock = Run(shop, time_limit=math.inf), itertools.count(), threading.Lock()
    waiting: dict[int, T] = {}
    collected, is_open = 0, True

    def going() -> bool:
        return not run.stop[0]

    def work() -> None:
        nonlocal collected
        do = worker()
        while going() and (block := next(numbers)) < count:
            if (result := do(block, going)) is not None:
                with lock:
                    waiting[block] = result
                    while is_open and collected in waiting:
                        collect(collected, waiting.pop(collected))
                        collected += 1

    def team() -> None:
        for task in [Task(run, work) for _ in range(min(workers, count))]:
            task.finish()

    supervise(run, team, interrupt, progress)
    with lock:
        is_open = False
