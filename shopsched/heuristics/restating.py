"""A changed model, as nearly as the keys of a shop can state it, for the search to work on."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    import numpy as np

    from shopsched.instances.base import Instance
    from shopsched.instances.scaled import Plan
    from shopsched.instances.schedule import Schedule
    from shopsched.models.changes.demands import Demand


class Restated(NamedTuple):
    instance: Instance
    forth: Callable[[Plan], Schedule]  # from a plan of the model's shop
    back: Callable[[Schedule], Plan]  # and to one, with the same times
    says_all: bool  # of the demands


class Restating(Protocol):
    def relaxation(self) -> Restated | None:
        """It holds every plan that meets the demands. None stands for the shop as it is."""

    def near(
        self, plan: Plan, last: Plan, settled: Sequence[Demand], random: np.random.Generator
    ) -> Restated | None:
        """Stricter, so that its plans are likely to meet the rest too, the way that `plan` does.

        `last` is what the search made of the one before.
        """
