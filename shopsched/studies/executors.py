"""Where a sweep's runs happen: on this machine, or on a Dask cluster."""

import queue
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from typing import Any

from shopsched.instances.errors import InputError, notice
from shopsched.instances.wording import counted
from shopsched.studies.trial import Record, Trial, perform, record_of

Finished = Iterator[tuple[Trial, Record]]


def locally(trials: Sequence[Trial], processes: int) -> Finished:
    """Each lane is a thread that watches one process."""
    waiting = list(reversed(trials))
    finished: queue.SimpleQueue[tuple[Trial, Record]] = queue.SimpleQueue()

    def lane() -> None:
        while True:
            try:
                trial = waiting.pop()
            except IndexError:
                return
            try:
                finished.put((trial, perform(trial)))
            except Exception as error:
                finished.put((trial, record_of(trial, {"status": "crashed", "error": repr(error)})))

    for _ in range(processes):
        threading.Thread(target=lane, daemon=True).start()
    try:
        for _ in trials:
            yield finished.get()
    finally:
        waiting.clear()


def on_cluster(trials: Sequence[Trial], address: str) -> Finished:
    """The scheduler gives a lost worker's runs to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install shopsched with the extra `cluster`"
        ) from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error})") from None
    with client:
        futures = {client.submit(perform, trial, pure=False): trial for trial in trials}
        for future in _as_they_end(futures, client.nthreads, address):
            try:
                record = future.result()
            except distributed.KilledWorker:
                outcome = {"status": "crashed", "error": "every worker that took it was lost"}
                record = record_of(futures[future], outcome)
            except Exception as error:
                raise InputError(
                    f"the cluster failed ({error!r}); the runs so far are saved"
                ) from None
            yield futures[future], record


def _as_they_end(
    futures: Collection[Any], workers: Callable[[], object], address: str
) -> Iterator[Any]:
    """It says what it waits for whenever the cluster is left without a worker."""
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(ended.put)
    left, staffed = len(futures), True
    while left:
        try:
            yield ended.get(timeout=1)
            left -= 1
        except queue.Empty:
            with suppress(OSError):  # a lost scheduler ends the futures, and they report it
                was_staffed, staffed = staffed, bool(workers())
                if was_staffed and not staffed:
                    notice(
                        f"The scheduler at {address} has no workers, so "
                        f"{counted(left, 'run waits', 'runs wait')} for one. Start one with "
                        f"`dask worker {address}`, or stop with Ctrl-C; the same command "
                        "resumes the sweep."
                    )
