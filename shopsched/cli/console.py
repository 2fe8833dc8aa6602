"""The terminal: notices and progress on standard error, results on standard output."""

import io
import logging
import signal
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from shopsched.instances.errors import InputError
from shopsched.instances.wording import counted

if TYPE_CHECKING:
    from shopsched.solving.answer import Progress

_PLAIN_LINE_EVERY = 1.0  # seconds


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"note: {record.getMessage()}", file=sys.stderr)  # looked up now: Rich swaps it


def show_notices() -> None:
    logger = logging.getLogger("shopsched")
    logger.addHandler(_Notices())
    logger.propagate = False


def print_json(document: Mapping[str, Any]) -> None:
    from shopsched.files.documents import json_pieces

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.writelines(json_pieces(document))


def deliver(outcome: Any, paths: list[str] | None, as_json: bool) -> None:
    """Write and print a result or a front. One file that fails does not stop the rest."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the work is done; a late Ctrl-C must not lose it
    failures = []
    for path in paths or ():
        try:
            outcome.write(path)
        except InputError as error:
            failures.append(str(error))
    if as_json:
        from shopsched.reports.document import result_document
        from shopsched.solving.answer import Answer

        print_json(result_document(outcome) if isinstance(outcome, Answer) else outcome.to_dict())
    else:
        print(outcome.summary())
    if failures:
        raise InputError("; ".join(failures))


@contextmanager
def live_progress() -> Iterator[Callable[["Progress"], None]]:
    """One line that updates itself on a terminal; elsewhere, a plain line now and then."""
    from shopsched.reports.summary import figure, percent

    def line(now: "Progress") -> str:
        return (
            f"{now.seconds:6.1f} s  best {figure(now.objective)}  bound {figure(now.bound)}  "
            f"gap {percent(now.gap)}  ({now.source})"
        )

    if sys.stderr.isatty():
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        with Live(console=Console(stderr=True), auto_refresh=False, transient=True) as live:
            yield lambda now: live.update(Text(line(now)), refresh=True)
        return

    shown: tuple[Any, ...] = (-_PLAIN_LINE_EVERY, None, None)

    def show(now: "Progress") -> None:
        nonlocal shown
        news = now.objective is not None and now[1:3] != shown[1:3]
        if news and now.seconds >= shown[0] + _PLAIN_LINE_EVERY:
            shown = now
            print(line(now), file=sys.stderr)

    yield show


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; elsewhere, a plain line for each step."""
    if not sys.stderr.isatty():
        yield lambda done, count: print(f"{done} of {counted(count, 'run')} done", file=sys.stderr)
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=2) as bar:
        task = bar.add_task("runs")
        yield lambda done, count: bar.update(task, completed=done, total=count)
