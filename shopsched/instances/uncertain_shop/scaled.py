"""A shop at risk in whole numbers. Its plan is the real shop's, at planned times."""

import math
from abc import abstractmethod
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array, Plan
from shopsched.instances.uncertain_shop.laws import Law, joint_outcomes, laws_of
from shopsched.instances.uncertain_shop.risk import ShopAtRisk

MOST_OUTCOMES, _MOST_TIMES = 2**14, 4_000_000
_RESOLUTION = 10_000  # of an estimate, in parts of the planned shop's unit


class Scenarios(NamedTuple):
    times: Array  # of each option in each scenario, in parts of a tick
    weights: list[int]  # as their chances
    parts: int  # of a tick


class RiskShop(RealShop):
    """A plan's value is the measure of risk: exact where `outcomes` holds them all and whole
    numbers can express it, and otherwise an estimate."""

    instance: ShopAtRisk

    def __init__(self, instance: ShopAtRisk) -> None:
        super().__init__(instance)
        self.risk, self.planned_unit = instance.risk, self.unit
        self.laws, self.law = laws_of(self)
        self.outcomes = self._all_outcomes()
        stretch = max(law.factors[-1][0] if law.factors else law.inflation for law in self.laws)
        rate = sum(self.coefficients[:3]) + sum(self.coefficients[3:]) * int(self.weight.sum() + 1)
        lateness = max(0, -int(self.due.min()))
        largest = rate * (self.serial_horizon * max(1, math.ceil(stretch)) + lateness) + 1
        self.divisor = max(1, min(_RESOLUTION, 2**52 // largest))
        self.values_are_estimates = True
        if self.outcomes:
            divisor = self.outcomes.parts * self.risk.divisor(sum(self.outcomes.weights))
            if largest * divisor < 2**53:
                self.divisor, self.values_are_estimates = divisor, False
        self.unit = self.planned_unit / self.divisor

    @abstractmethod
    def sampled(self, count: int) -> Scenarios:
        """Random scenarios, with their times rounded."""

    @abstractmethod
    def values_in(self, scenarios: Scenarios, plan: Plan) -> list[int]:
        """The objective in each, with parts of a tick for ticks."""

    def _all_outcomes(self) -> Scenarios | None:
        """If they are few and discrete."""
        laws = [*self.laws, Law()]
        by_law = np.array([law.back > 0 for law in self.laws])[self.law]
        law = np.where((self.option_time > 0) | by_law, self.law, len(self.laws))
        if any(joint_outcomes([laws[k]]) is None for k in np.unique(law)):
            return None
        tables = [each.factors or [(Fraction(0), Fraction(1))] for each in laws]
        parts = math.lcm(*(factor.denominator for table in tables for factor, _ in table))
        if parts * (self.serial_horizon + 1) * (1 + max(t[-1][0] for t in tables)) >= 2**52:
            return None
        first = np.array([int(table[0][0] * parts) for table in tables])
        times, weights = (self.option_time * first[law])[:, None], [1]
        varies = np.array([len(table) > 1 for table in tables])[law]
        for operation in np.unique(self.option_operation[varies]).tolist():
            own = slice(*self.first_option[operation : operation + 2])
            outcomes = joint_outcomes([laws[k] for k in law[own]]) or []
            count = len(weights) * len(outcomes)
            if count > MOST_OUTCOMES or count * len(law) > _MOST_TIMES:
                return None
            factors = np.array([[int(f * parts) for f in each] for each, _ in outcomes]).T
            times = times.repeat(len(outcomes), axis=1)
            times[own] = np.tile(self.option_time[own, None] * factors, len(weights))
            total = math.lcm(*(chance.denominator for _, chance in outcomes))
            weights = [weight * int(chance * total) for weight in weights for _, chance in outcomes]
        return Scenarios(times, weights, parts)
