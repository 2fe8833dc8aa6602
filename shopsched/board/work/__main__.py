"""A worker's process. It ends the moment its server is gone."""

import _thread
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

from shopsched.board.steps import Refusal
from shopsched.instances.errors import InputError
from shopsched.runtime.lean import collect_seldom


def _tasks() -> dict[str, Callable[..., object]]:
    from shopsched.board.work import edits, exports, outputs, pins, planning, uploads

    modules = edits, exports, outputs, pins, planning, uploads
    return {name: task for module in modules for name, task in module.TASKS.items()}


def _listen(calls: queue.SimpleQueue, stopping: threading.Event) -> None:
    try:
        while True:
            kind, *call = pickle.load(sys.stdin.buffer)
            if kind == "stop":
                stopping.set()
            else:
                stopping.clear()
                calls.put(call)
    finally:
        os._exit(0)


def _press_ctrl_c(stopping: threading.Event, working: threading.Event) -> None:
    """Again and again, since a run heeds it only once it has begun."""
    while working.wait() and stopping.wait():
        _thread.interrupt_main()
        time.sleep(0.05)


def main(database: str, patient: str = "") -> None:
    collect_seldom()
    if patient and hasattr(os, "nice"):
        os.nice(5)
    pipe, writing = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # so that nothing else can write to the pipe
    signal.signal(signal.SIGINT, lambda *_: None)
    calls: queue.SimpleQueue = queue.SimpleQueue()
    stopping, working = threading.Event(), threading.Event()
    threading.Thread(target=_listen, args=[calls, stopping], daemon=True).start()
    threading.Thread(target=_press_ctrl_c, args=[stopping, working], daemon=True).start()

    def send(kind: str, content: Any) -> None:
        with writing:
            try:
                pipe.write(pickle.dumps((kind, content)))
                pipe.flush()
            except OSError:
                os._exit(0)

    from shopsched.board.work.shelf import Shelf

    tasks = _tasks()
    while True:
        name, arguments = calls.get()
        working.set()
        try:
            with Shelf(database, send) as shelf:
                answer = "returned", tasks[name](shelf, **arguments)
        except Refusal as refusal:
            answer = "refused", refusal
        except InputError as error:
            answer = "refused", Refusal(422, str(error))
        except Exception as error:
            traceback.print_exc()
            answer = "refused", Refusal(500, f"A fault in shopsched ({error!r}); nothing changed.")
        working.clear()
        send(*answer)


if __name__ == "__main__":
    main(*sys.argv[1:])
