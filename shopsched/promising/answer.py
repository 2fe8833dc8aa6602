"""What `promise` gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from shopsched.files.output import PathLike
from shopsched.instances.clock import Clock
from shopsched.instances.errors import NoSchedule
from shopsched.instances.numbers import Number
from shopsched.instances.schedule import Schedule
from shopsched.reports.result import Result
from shopsched.reports.summary import aligned
from shopsched.views.words import length, moment


@dataclass(frozen=True, repr=False)
class Promise:
    """The earliest `end` found for a new order, and a `bound` before which it cannot end.

    `status` is as a result's. Where no plan was found, `end` and `schedule` are None; where there
    is none, so is `bound`, and `conflict` says why.
    """

    jobs: tuple[str, ...]  # the new ones
    status: str
    end: Number | None
    bound: Number | None
    schedule: Schedule | None
    conflict: tuple[str, ...]
    seconds: float
    _clock: Clock
    _plan: Callable[[Schedule], Result] = field(compare=False)

    @cached_property
    def plan(self) -> Result:
        """The schedule as a result by the shop's own objective. Its instance has the new jobs."""
        if self.schedule is None:
            raise NoSchedule("no plan with the new order was found")
        return self._plan(self.schedule)

    def write(self, path: PathLike) -> None:
        """Write the plan, in any format of a result."""
        self.plan.write(path)

    def to_dict(self) -> dict[str, Any]:
        moments = {"end": self.end, "bound": self.bound}
        dates = {
            f"{key}_at": None if value is None else self._clock.text(value)
            for key, value in (moments.items() if self._clock.start else ())
        }
        return {
            **moments,
            **dates,
            "status": self.status,
            "jobs": list(self.jobs),
            "conflict": list(self.conflict),
            "operations": (self.schedule or Schedule()).to_rows(),
        }

    def summary(self) -> str:
        return aligned([("order", ", ".join(self.jobs)), *self._findings()])

    def _findings(self) -> list[tuple[str, str]]:
        if self.bound is None:
            return [
                ("promise", "none: these cannot all hold, where planned ends count as deadlines"),
                *(("conflict", each) for each in self.conflict),
            ]
        earliest = f"it cannot be done before {moment(self._clock, self.bound)}"
        if self.end is None:
            return [("promise", "none was found in time"), ("proven", earliest)]
        if self.end > self.bound:
            earliest += f", which is {length(self._clock, self.end - self.bound)} sooner"
        else:
            earliest = "it cannot be done sooner"
        return [
            ("promise", f"{moment(self._clock, self.end)}, and no planned job is made late"),
            ("proven", earliest),
        ]

    def __repr__(self) -> str:
        return self.summary()
