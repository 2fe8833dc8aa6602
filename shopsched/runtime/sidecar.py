"""Runs HiGHS and CP-SAT in a second process.

Neither engine always stops when asked, nor does building a model, and either can crash. A process
can be killed on time, and what it has reported so far stays. One that stops by itself is used
again.
"""

import atexit
import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import IO, Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from shopsched.instances.errors import InputError, notice
from shopsched.instances.scaled import Plan
from shopsched.runtime.run import Job, Notes

T = TypeVar("T")
R = TypeVar("R")
P = ParamSpec("P")
LOADED = "engine loaded"  # the note with which the work itself begins
_GRACE = 0.1  # seconds between asking the process to stop and killing it
_idle: list["_Sidecar"] = []


class State(NamedTuple):
    """A job, as it crosses to the other process."""

    seed: int
    workers: int
    plan: Plan | None
    value: int | None
    bound: int
    notes: Notes
    deadline: float  # on the system's clock


class _Sidecar:
    def __init__(self) -> None:
        paths = (path or os.curdir for path in sys.path if isinstance(path, str))  # as imports do
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(paths),
            "OPENBLAS_NUM_THREADS": "1",
        }
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "shopsched.runtime.remote"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            # Ctrl-C is for the parent alone. Windows ignores the first, and the others the second.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.inbox: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self.outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=self._read, args=[self.process.stdout], daemon=True).start()
        threading.Thread(target=self._write, args=[self.process.stdin], daemon=True).start()

    def _read(self, pipe: IO[bytes]) -> None:
        with pipe, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.inbox.put(pickle.load(pipe))
        self.inbox.put(("died", self.process.wait()))

    def _write(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError), pipe:
            while (message := self.outbox.get()) is not None:
                pipe.write(message)
                pipe.flush()

    def send(self, *message: object) -> None:
        self.outbox.put(pickle.dumps(message))

    def kill(self) -> None:
        with contextlib.suppress(OSError):
            if hasattr(os, "killpg") and self.process.poll() is None:
                os.killpg(self.process.pid, signal.SIGKILL)  # with any solver that it has started
            self.process.kill()
        self.outbox.put(None)


def run_remotely(
    load: Callable[[], Callable[Concatenate[T, Job, P], R]],
    shop: T,
    job: Job,
    /,
    *positional: P.args,
    **named: P.kwargs,
) -> R | None:
    """Call what `load` returns, with the shop, a stand-in for `job` and the other arguments.

    `load` is a function at the top of a module, so that only the other process imports an engine.
    Returns what the function does, or None if its process was killed or crashed.
    """
    sidecar = _take()
    state = (job.seed, job.workers, job.plan, job.value, job.bound, dict(job.notes))
    deadline = time.time() + job.remaining
    sidecar.send("call", pickle.dumps((load, shop, State(*state, deadline), positional, named)))
    kill_at = float("inf")
    reusable, told = False, job.plan
    try:
        while time.monotonic() < kill_at:
            if job.over and kill_at == float("inf"):
                sidecar.send("stop")
                kill_at = time.monotonic() + _GRACE
            try:
                kind, *content = sidecar.inbox.get(timeout=0.01)
            except queue.Empty:
                continue
            if kind == "died":
                notice(
                    f"The solver's process ended with status {content[0]}; its results so far stay."
                )
                break
            if kind == "failed":
                raise RuntimeError(f"{load.__qualname__} failed:\n{content[0]}")
            reusable = kind in ("returned", "refused")
            if kind == "refused":
                raise InputError(content[0])
            if kind == "returned":
                return content[0]
            if kind == "ask":
                news, told = None if job.plan is told else job.plan, job.plan
                sidecar.send("news", news, job.workers)
            else:
                getattr(job, kind)(*content)
        return None
    finally:
        if reusable:
            _idle.append(sidecar)
        else:
            sidecar.kill()


def catch_up(job: Job) -> None:
    """In the other process, a job's plan and workers stay as they were unless this is called.

    The answer arrives in a moment.
    """
    getattr(job, "ask", bool)()


def preload(load: Callable[[], object]) -> None:
    """Have a process ready, with an engine loaded or on its way."""
    if not _idle:
        sidecar = _Sidecar()
        sidecar.send("load", pickle.dumps(load))
        _idle.append(sidecar)


def _take() -> _Sidecar:
    with contextlib.suppress(IndexError):
        while (sidecar := _idle.pop()).process.poll() is not None:
            sidecar.kill()
        return sidecar
    return _Sidecar()


@atexit.register
def _dismiss() -> None:
    while _idle:
        _idle.pop().kill()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)
