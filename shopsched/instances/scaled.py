"""The solvers' view of an instance: integer arrays, with time counted in ticks."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from shopsched.instances.base import Instance
from shopsched.instances.checking import Verdict
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import Exact, Number, exact, from_ticks
from shopsched.instances.schedule import Schedule

Array = NDArray[Any]
Plan = NDArray[np.int64]  # a schedule in ticks; each problem says how it is laid out
INFEASIBLE = 2**62  # the bound that says that there is no plan


class Scaled(ABC):
    """An instance in whole numbers. A plan's whole `value`, times `unit`, is its objective."""

    instance: Instance
    scale: int  # ticks in one of the user's units of time
    unit: Fraction
    magnitude: int  # the largest coefficient or time that a model may hold
    checker: Callable[..., Verdict]
    has_hard_limits = False  # whether it could have no plan at all
    values_are_estimates = False  # so that one may lie below a true bound
    checking_cost = 8e-6  # seconds an operation, row by row; decimals cost four times that

    @property
    def checking_time(self) -> float:
        """The seconds that are kept back from a time limit."""
        return self.instance.operation_count * self.checking_cost * (1 if self.scale == 1 else 4)

    @abstractmethod
    def value(self, plan: Plan) -> int: ...

    @abstractmethod
    def first_plan(self) -> Plan:
        """Some feasible plan, at once and with no compiled code."""

    def greedy_plan(self) -> Plan | None:
        """The first plan, unless hard constraints have defeated it."""
        return self.first_plan()

    def greedy_value(self) -> int | None:
        """A cutoff for a model that is given no plan."""
        plan = self.greedy_plan()
        return None if plan is None else self.value(plan)

    @abstractmethod
    def compact(self, plan: Plan) -> Plan:
        """The same decisions, with every operation as early as they allow."""

    @abstractmethod
    def to_schedule(self, plan: Plan) -> Schedule: ...

    @abstractmethod
    def from_schedule(self, schedule: Schedule) -> Plan:
        """A plan that is no worse than a valid schedule."""

    def is_feasible(self, plan: Plan) -> bool:
        return not self.checker(self.instance, self.to_schedule(plan)).violations

    def allow_until(self, ticks: int) -> None:
        """Let models hold plans that end this late, for users whose constraints force idle time."""
        raise InputError(f"a {self.instance.problem} has no idle time, so it takes no horizon")

    def times(self, ticks: Array) -> list[Number]:
        """Ticks in the user's unit."""
        flat = ticks.ravel().tolist()
        return flat if self.scale == 1 else [from_ticks(tick, self.scale) for tick in flat]


S = TypeVar("S", bound=Scaled)


class ScaledJobShop(Scaled):
    """One whose jobs are chains of operations, which are numbered job by job."""

    @cached_property
    def keys(self) -> list[tuple[str, int]]:
        """Each operation's job name and number."""
        jobs = self.instance.jobs
        return [(job.name, k + 1) for job in jobs for k in range(len(job.operations))]


def narrowest_type(largest: int) -> type[np.integer]:
    """For numbers from 0 to `largest`. Narrow vectors are faster."""
    return np.uint16 if largest < 2**16 else np.int32 if largest < 2**31 else np.int64


def tick_array(values: Iterable[object], scale: int) -> Array:
    # Below 10**15 the product is within a quarter of the whole number that it stands for.
    listed = values if isinstance(values, np.ndarray) else list(values)
    return np.rint(np.asarray(listed, np.float64) * scale).astype(np.int64)


def whole_coefficients(
    weights: Mapping[str, Number], term_scales: Mapping[str, int]
) -> tuple[dict[str, int], Fraction]:
    """Coprime coefficients for terms counted in ticks, and what one unit of their sum is worth."""
    rates: dict[str, Exact] = {
        term: Fraction(exact(weights.get(term, 0)), scale) for term, scale in term_scales.items()
    }
    unit = Fraction(
        math.gcd(*(rate.numerator for rate in rates.values())),
        math.lcm(*(rate.denominator for rate in rates.values())),
    )
    return {term: int(rate / unit) for term, rate in rates.items()}, unit
