"""What is known of the two-stage formulations without loading an engine."""

import numpy as np

from shopsched.instances.uncertain_shop.scaled import RiskShop
from shopsched.models.formulation import MAX_MILP_MAGNITUDE, Formulation

SAMPLE = 20  # scenarios, where they cannot all be used
_HONOURED = {"now", "deadline", "after", "lag", "max_tardiness"}


def size(shop: RiskShop, cutoff: int | None) -> int:
    pairs = int((np.bincount(shop.option_machine) ** 2).sum())
    scenarios = SAMPLE if shop.outcomes is None else len(shop.outcomes.weights)
    return (1 + scenarios) * (5 * pairs + 10 * len(shop.option_time))


class TwoStage(Formulation[RiskShop]):
    def obstacle(self, shop: RiskShop, cutoff: int | None) -> str | None:
        keys = [key for key in shop.instance.features if key not in _HONOURED]
        if any(law.back for law in shop.laws):
            keys.append("rework that goes back")
        if keys:
            return (
                f"the {self.name} model cannot honour {', '.join(keys)}; use the method auto or "
                "search"
            )
        if (found := super().obstacle(shop, cutoff)) or self.engine != "milp":
            return found
        if shop.outcomes and not shop.values_are_estimates:
            weight = max(shop.outcomes.weights) * shop.risk.level.denominator
            rate = max(shop.coefficients) * int(
                shop.weight.sum() if any(shop.coefficients[3:]) else 1
            )
            time = int(
                np.maximum.reduceat(shop.outcomes.times, shop.first_option[:-1]).sum(axis=0).max()
            )
            time = max(time, shop.magnitude * shop.outcomes.parts)
            # A percentile's big M is what a scenario can cost.
            largest = max(
                weight * max(shop.coefficients), time * (rate if shop.risk.kind == "p" else 1)
            )
            if largest > MAX_MILP_MAGNITUDE:
                return (
                    f"the exact {self.name} model would hold numbers up to {largest:,}, "
                    f"and HiGHS is exact only to about {MAX_MILP_MAGNITUDE:,}; use the method cpsat"
                )
        return None
