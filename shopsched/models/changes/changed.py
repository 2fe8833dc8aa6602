"""A changed model, whichever engine's it is. *Values* are those of all its variables."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, Protocol

from shopsched.instances.scaled import Array, Scaled
from shopsched.models.formulation import Formulation
from shopsched.models.parts import Model, Value

if TYPE_CHECKING:
    from shopsched.models.changes.working import Working

_LARGEST_SCALE = 10**9


class Goal(NamedTuple):
    """The objective. Inside, it is always minimised: times `sense`, it is the user's."""

    is_own: bool  # whether it is still the formulation's
    sense: int
    floor: float  # that the variables' bounds give
    finest: float  # of its coefficients


class Changed(Protocol):
    goal: Goal
    loosened: bool  # whether a row or a variable of the formulation's may allow more than it did

    def working(
        self, formulation: Formulation, twin: Formulation, shop: Scaled, over: Callable[[], bool]
    ) -> Working | None:
        """The model for CP-SAT, if it can have one. `twin` is the shop's own for that engine."""

    def broken(self, values: Array) -> str | None:
        """The name of a row or bound that they break. No engine has a part in this."""

    def objective(self, values: Array) -> float: ...

    def reader(self, values: Array) -> Value: ...

    def load(self, values: Array) -> None:
        """Leave them in the user's model."""


class Built(Protocol):
    """A model as its formulation left it."""

    def changes(self, model: Model, over: Callable[[], bool]) -> Changed:
        """Raises TimeoutError once `over` is true."""


def as_built(model: Model) -> Built:
    if hasattr(model, "proto"):
        from shopsched.models.changes.in_cpsat import BuiltForCpSat

        return BuiltForCpSat(model)
    from shopsched.models.changes.in_pyomo import BuiltInPyomo

    return BuiltInPyomo(model)


def denominator(number: float) -> int | None:
    """Of the short fraction that a float stands for, if there is one."""
    if number == round(number):
        return 1
    fraction = Fraction(number).limit_denominator(10**6)
    if math.isclose(fraction, number, rel_tol=1e-14):
        return fraction.denominator
    return next((10**k for k in range(7, 10) if float(f"{number:.{k}f}") == number), None)


def in_whole_numbers(numbers: Sequence[float]) -> tuple[list[int], float, bool]:
    """The numbers times a scale; that scale; and whether nothing had to be rounded."""
    scale, largest = 1, max(map(abs, numbers), default=0)
    for number in set(numbers):
        if (least := denominator(number)) is None or (
            scale := math.lcm(scale, least)
        ) > _LARGEST_SCALE:
            rough = 10.0 ** (8 - math.floor(math.log10(largest)))
            return [round(number * rough) for number in numbers], rough, False
    return [round(number * scale) for number in numbers], scale, True


def floor_of(costs: Sequence[float], lower: Sequence[float], upper: Sequence[float]) -> float:
    return sum(c * (a if c > 0 else b) for c, a, b in zip(costs, lower, upper, strict=True) if c)
