"""A warm process that does the board's work, one call at a time. A crash costs only that call."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shopsched.board.steps import Refusal


class Worker:
    """One that is `patient` yields the cores to others. Any other is ended if a call takes too
    long."""

    LONGEST = 300.0  # seconds

    def __init__(self, database: Path, *, patient: bool) -> None:
        self._command = [sys.executable, "-P", "-m", "shopsched.board.work", str(database)]
        self._command += ["patient"] * patient
        self._patient, self._closed = patient, False
        self._busy, self._writing = threading.Lock(), threading.Lock()
        self._process = self._started()

    def _started(self) -> "subprocess.Popen[bytes]":
        paths = os.pathsep.join(path or os.curdir for path in sys.path if isinstance(path, str))
        return subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the server alone
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def _send(self, *message: object) -> None:
        assert self._process.stdin
        with self._writing:
            self._process.stdin.write(pickle.dumps(message))
            self._process.stdin.flush()

    def call(
        self, task: str, on_report: Callable[[str, Any], None] | None = None, /, **arguments: Any
    ) -> Any:
        with self._busy:
            if self._closed:
                raise Refusal(503, "The board is stopping.")
            if self._process.poll() is not None:
                self._process = self._started()
            watchdog = threading.Timer(self.LONGEST, self._process.kill)
            watchdog.daemon = True
            if not self._patient:
                watchdog.start()
            try:
                self._send("call", task, arguments)
                return self._answer(on_report)
            except (EOFError, OSError, pickle.UnpicklingError):
                self._process.kill()
                status = self._process.wait()
                message = f"The process that worked on it ended with status {status}. Try again."
                raise Refusal(500, message) from None
            finally:
                watchdog.cancel()

    def _answer(self, on_report: Callable[[str, Any], None] | None) -> Any:
        assert self._process.stdout
        while True:
            kind, content = pickle.load(self._process.stdout)
            if kind == "returned":
                return content
            if kind == "refused":
                raise content
            if on_report:
                on_report(kind, content)

    def interrupt(self) -> None:
        """As Ctrl-C would, if a call is under way."""
        with contextlib.suppress(OSError):
            self._send("stop")

    def kill(self) -> None:
        """The next call starts another."""
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self._closed = True
        self.kill()
