"""Where a sweep's runs happen: on this machine, or on a Dask cluster."""

import queue
import threading
from collections.abc import Iterator, Sequence

from shopsched.instances.errors import InputError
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
        for future in distributed.as_completed(futures, loop=client.loop):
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
