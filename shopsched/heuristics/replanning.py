"""What `replan` needs of a problem."""

from collections.abc import Sequence
from typing import Protocol, TypeVar

from shopsched.instances.base import Instance
from shopsched.instances.numbers import Number
from shopsched.instances.scaled import Plan
from shopsched.runtime.run import Run

Left = TypeVar("Left", bound=Instance, covariant=True)
Down = Sequence[tuple[str, object, object]]  # machine, from and to


class Replanning(Protocol[Left]):
    def shop_at(self, now: Number, down: Down) -> Left:
        """The instance with what has begun fixed."""

    def begin(self, run: Run) -> None:
        """Give a run on that instance what can be saved of the old plan."""

    def finish(self, run: Run) -> None:
        """Bring the run's plan as near to the old one as its value allows."""

    def moved(self, plan: Plan) -> int:
        """How many operations it has in other places than the old plan."""
