"""The queue of runs. While it is empty, the solver's process compiles what they will need."""

import contextlib
import threading
from collections.abc import Callable
from typing import Any

from shopsched.board.steps import MAX_QUEUED, Made, Record, Refusal
from shopsched.board.store import CUT_OFF, Store
from shopsched.board.workers import Worker

_REHEARSALS = ("works", "promise", "textbook", "due dates", "overtime")  # the likeliest first
_LAST_WORDS = 3.0  # seconds that a run gets to hand in its best, when the board stops


class Runs:
    def __init__(self, store: Store, keep_view: Callable[[int, bytes], None]) -> None:
        self._store, self._keep_view = store, keep_view
        self._worker = Worker(store.path, patient=True)
        self._waiting: dict[str, Record] = {}  # each one's arguments
        self._rehearsals = list(_REHEARSALS)
        self._running: str | None = None
        self._reports: Record = {}
        self._stopping = self._closed = self._compiling = False
        self._changed, self.rehearsed = threading.Condition(), threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def add(self, scenario: str, kind: str, settings: Record, **more: object) -> str:
        with self._changed:
            if len(self._waiting) >= MAX_QUEUED:
                raise Refusal(429, f"{MAX_QUEUED} runs are waiting, which is the limit. Try later.")
            run = self._store.add_run(scenario, kind, settings)
            self._waiting[run] = settings | more
            self._changed.notify_all()
            return run

    def stop(self, run: str) -> None:
        """One that is under way keeps its best so far."""
        with self._changed:
            if self._waiting.pop(run, None) is not None:
                self._store.mark_run(run, "failed", "The run was stopped before it began.")
            elif run == self._running:
                self._stopping = True
                self._worker.interrupt()

    def stop_orphans(self) -> None:
        """Those whose scenario has been deleted."""
        for run in filter(None, [*self._waiting, self._running]):
            try:
                self._store.run(run)
            except Refusal:
                self.stop(run)

    def standing(self, run: str) -> Record:
        """What only the queue knows of a run."""
        with self._changed:
            if run in self._waiting:
                ahead = list(self._waiting).index(run) + (self._running is not None)
                return {"ahead": ahead, "compiling": not ahead and self._compiling}
            return self._reports.get("progress", {}) if run == self._running else {}

    def view(self, run: str) -> bytes | None:
        """Of the best plan so far."""
        with self._changed:
            return self._reports.get("view") if run == self._running else None

    def _serve(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._rehearsals or self._closed)
                if self._closed:
                    return
                self._running = run = next(iter(self._waiting), None)
                arguments = {} if run is None else self._waiting.pop(run)
                self._reports, self._stopping = {}, False
            with contextlib.suppress(Refusal):  # a full disk, or a rehearsal's crash
                if run is None:
                    self._rehearse()
                else:
                    self._conduct(run, arguments)
            with self._changed:
                self._running = None

    def _rehearse(self) -> None:
        """A run waits for the first, which it is likely to need. Any other makes way for it."""
        gave_way = False

        def make_way(_: str, state: Record) -> None:
            nonlocal gave_way
            self._compiling |= state["compiling"]
            if self._waiting and state["compiling"] and kind != _REHEARSALS[0]:
                gave_way = True
                self._worker.kill()

        kind = self._rehearsals[0]
        try:
            self._worker.call("rehearse", make_way, kind=kind)
        finally:
            self._compiling = False
            if not gave_way:
                self._rehearsals.remove(kind)
            if not self._rehearsals:
                self.rehearsed.set()

    def _conduct(self, run: str, arguments: Record) -> None:
        try:
            row = self._store.run(run)
            self._store.mark_run(run, "running")
            step = self._store.step(row["step"])
            made: Made = self._worker.call(row["kind"], self._report, step=step, **arguments)
            if (number := self._store.finish_run(run, made)) is not None:
                self._keep_view(number, made.view)
        except Refusal as refusal:
            self._store.mark_run(run, "failed", CUT_OFF if self._closed else refusal.message)

    def _report(self, kind: str, content: Any) -> None:
        self._reports[kind] = content
        if self._stopping:  # the first request may have come before the call
            self._worker.interrupt()

    def close(self) -> None:
        with self._changed:
            self._closed, run = True, self._running
            self._changed.notify_all()
        if run is not None:
            self.stop(run)
            self._thread.join(_LAST_WORDS)
        self._worker.close()
        self._thread.join()
