"""From many demands that cannot all hold to a few."""

from collections.abc import Callable
from typing import TypeVar

from shopsched.runtime.run import Job, briefly

T = TypeVar("T")
CLASH = "clash"  # the note of the fewest rows so far


def narrowed(demands: list[T], cannot_hold: Callable[[list[T]], bool], time: Job) -> list[T]:
    """Drop halves, then quarters and so on. If the time lasts, no single demand can go."""
    size = len(demands)
    while size > 1:
        size, at = (size + 1) // 2, 0
        while at < len(demands) and not time.over:
            rest = demands[:at] + demands[at + size :]
            if rest and cannot_hold(rest):
                demands = rest
            else:
                at += size
    return demands


def name_a_clash(rows: list[int], cannot_hold: Callable[[list[int], Job], bool], job: Job) -> None:
    """Each question gets a share of the time. No row is left if the model fails without them."""

    def asked(kept: list[int]) -> bool:
        if answer := cannot_hold(kept, briefly(job, job.remaining / 4)):
            job.note(CLASH, kept)
        return answer

    if len(narrowed(rows, asked, job)) == 1:
        asked([])
