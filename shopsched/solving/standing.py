"""What `progress` is given."""

from collections.abc import Callable
from typing import Self

from shopsched.instances.schedule import Schedule
from shopsched.solving.answer import Progress


class Standing(Progress):
    """Progress whose `schedule()` makes and checks the best so far, if there is one."""

    _best: Callable[[], Schedule | None] | None = None

    @classmethod
    def of(cls, progress: Progress, schedule: Callable[[], Schedule | None]) -> Self:
        standing = cls(*progress)
        standing._best = schedule
        return standing

    def schedule(self) -> Schedule | None:
        return None if self._best is None else self._best()

    def __reduce__(self) -> tuple[type, tuple]:
        return Progress, tuple(self)
