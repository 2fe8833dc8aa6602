"""The `shopsched` command. Its modules import the rest of the package only when a command runs."""

import contextlib
import io
import os
import sys
import threading

from shopsched.runtime.lean import QuickExit, collect_seldom


def main() -> None:
    collect_seldom()
    quick_exit = QuickExit()
    # No matrix is multiplied here, and BLAS would start a thread on every core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")

    from shopsched.cli.app import app
    from shopsched.cli.console import show_notices
    from shopsched.instances.errors import InputError, NoSchedule

    show_notices()
    status: int | str | None = 0
    try:
        app(prog_name="shopsched")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        status = 1 if isinstance(error, NoSchedule) else 2
    except SystemExit as ending:
        status = ending.code
    if any(thread.name == "shopsched" for thread in threading.enumerate()):
        # Ctrl-C has left a worker in the compiler, which would not survive Python's shutdown.
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(status if isinstance(status, int) else 1)
    quick_exit.status = status if isinstance(status, int) else None
    sys.exit(status)
