"""The second process's side of `sidecar`."""

import os
import pickle
import queue
import threading
import time
import traceback
from collections.abc import Callable
from typing import IO, Any

from shopsched.instances.errors import InputError
from shopsched.instances.scaled import Plan, Scaled
from shopsched.runtime.lean import become_engines_process
from shopsched.runtime.sidecar import LOADED, State


class _Call:
    """What the parent says while a call lasts."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.news: queue.SimpleQueue[list[Any]] = queue.SimpleQueue()


class RemoteJob:
    """A `Job` whose reports travel to the parent."""

    def __init__(self, shop: Scaled, state: State, send: Callable[..., None], call: _Call) -> None:
        self.seed, self.workers, self.plan, self.value, self.bound, self.notes = state[:-1]
        self._deadline = state.deadline
        self._shop, self._send, self._call = shop, send, call

    @property
    def over(self) -> bool:
        return self._call.stop.is_set()

    @property
    def remaining(self) -> float:
        return max(0.0, self._deadline - time.time())

    def offer(self, plan: Plan, source: str) -> bool:
        value = self._shop.value(plan)
        if self.value is not None and value >= self.value:
            return False
        self.plan, self.value = plan, value
        self._send("offer", plan, source)
        return True

    def prove(self, bound: int, source: str) -> None:
        self.bound = max(self.bound, bound)
        self._send("prove", bound, source)

    def suggest(self, start: Plan) -> None:
        self._send("suggest", start)

    def note(self, key: str, value: object) -> None:
        self.notes[key] = value
        self._send("note", key, value)

    def ask(self) -> None:
        while not self._call.news.empty():
            plan, self.workers = self._call.news.get()
            if plan is not None and (self.plan is None or (plan != self.plan).any()):
                self.plan, self.value = plan, self._shop.value(plan)
        self._send("ask")


def _take_over(standard: int, flags: int) -> int:
    """A private copy of a standard stream, in whose place others find the null device.

    Engines print to standard output. A read that waits on standard input hangs whatever else
    touches it: a forked child that closes it, or on Windows a library as it loads.
    """
    private, null = os.dup(standard), os.open(os.devnull, flags)
    os.dup2(null, standard)
    if hasattr(os, "register_at_fork"):  # a child that held the pipe would hide our death
        os.register_at_fork(after_in_child=lambda: os.dup2(null, private, inheritable=False))
    return private


def _listen(pipe: IO[bytes], calls: "queue.SimpleQueue[tuple[str, bytes, _Call]]") -> None:
    call = _Call()
    try:
        while True:
            kind, *content = pickle.load(pipe)
            if kind == "stop":
                call.stop.set()
            elif kind == "news":
                call.news.put(content)
            else:
                calls.put((kind, content[0], call := _Call()))
    finally:
        os._exit(0)  # the parent is gone


def main() -> None:
    become_engines_process()
    requests = os.fdopen(_take_over(0, os.O_RDONLY), "rb")
    pipe = os.fdopen(_take_over(1, os.O_WRONLY), "wb")
    lock = threading.Lock()

    def send(*message: object) -> None:
        with lock:
            try:
                pipe.write(pickle.dumps(message))
                pipe.flush()
            except OSError:
                os._exit(0)

    calls: queue.SimpleQueue[tuple[str, bytes, _Call]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[requests, calls], daemon=True).start()
    while True:
        kind, payload, call = calls.get()
        if kind == "load":
            pickle.loads(payload)()
            continue
        try:
            load, shop, state, positional, named = pickle.loads(payload)
            job = RemoteJob(shop, state, send, call)
            function = load()
            job.note(LOADED, True)
            send("returned", function(shop, job, *positional, **named))
        except InputError as error:
            send("refused", str(error))
        except Exception:
            send("failed", traceback.format_exc())


if __name__ == "__main__":
    main()
