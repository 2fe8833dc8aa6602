"""The second process's side of `sidecar`."""

import os
import pickle
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable

from shopsched.instances.errors import InputError
from shopsched.instances.scaled import Plan, Scaled
from shopsched.runtime.lean import become_engines_process
from shopsched.runtime.sidecar import LOADED, State


class RemoteJob:
    """A `Job` whose reports travel to the parent."""

    def __init__(
        self, shop: Scaled, state: State, send: Callable[..., None], stop: threading.Event
    ) -> None:
        self.seed, self.workers, self.plan, self.value, self.bound, self.notes = state[:-1]
        self._deadline = state.deadline
        self._shop, self._send, self._stop = shop, send, stop

    @property
    def over(self) -> bool:
        return self._stop.is_set()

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


def _listen(calls: "queue.SimpleQueue[tuple[str, bytes, threading.Event]]") -> None:
    stop = threading.Event()
    try:
        while True:
            kind, *content = pickle.load(sys.stdin.buffer)
            if kind == "stop":
                stop.set()
            else:
                stop = threading.Event()
                calls.put((kind, content[0], stop))
    finally:
        os._exit(0)  # the parent is gone


def main() -> None:
    become_engines_process()
    # Engines print to standard output, so the messages take a copy of it and they get none.
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    lock = threading.Lock()

    def send(*message: object) -> None:
        with lock:
            try:
                pipe.write(pickle.dumps(message))
                pipe.flush()
            except OSError:
                os._exit(0)

    calls: queue.SimpleQueue[tuple[str, bytes, threading.Event]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[calls], daemon=True).start()
    while True:
        kind, payload, stop = calls.get()
        if kind == "load":
            pickle.loads(payload)()
            continue
        try:
            load, shop, state, positional, named = pickle.loads(payload)
            job = RemoteJob(shop, state, send, stop)
            function = load()
            job.note(LOADED, True)
            send("returned", function(shop, job, *positional, **named))
        except InputError as error:
            send("refused", str(error))
        except Exception:
            send("failed", traceback.format_exc())


if __name__ == "__main__":
    main()
