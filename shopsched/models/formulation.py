"""What is known of a formulation without loading an engine."""

import importlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import Any, Literal

from shopsched.instances.errors import InputError, unknown
from shopsched.instances.problems import module_of, verdict_of
from shopsched.instances.scaled import Plan, Scaled

Engine = Literal["milp", "cpsat"]
Value = Callable[[Any], int]  # of a variable in a solution

MAX_SIZE = {"milp": 3_000_000, "cpsat": 3_000_000}
# HiGHS works to tolerances near 1e-6, so past this it cannot tell one tick from the next.
MAX_MILP_MAGNITUDE = 10**6


@dataclass(frozen=True)
class Formulation:
    """A row of a problem's `FORMULATIONS`. The first of each engine is its default.

    Its module has `NOTATION`, and three functions:

    - `build(shop, cutoff)`: the model. It holds an optimal plan, and given a `cutoff` also every
      compact plan of that value or less, which lets it tighten its horizon.
    - `assign(model, shop, plan)`: pairs of a variable and its value in a compact plan.
    - `extract(model, shop, value)`: the plan, given a function from a variable to its value.

    A model whose objective is not a plan's value has `worth`, which turns a bound on the one into a
    bound on the other.
    """

    name: str
    engine: Engine
    module_name: str
    summary: str
    size: Callable[[Any, int | None], int]  # about how many terms its constraints have

    @property
    def module(self) -> ModuleType:
        return importlib.import_module(self.module_name)

    def obstacle(self, shop: Scaled, cutoff: int | None) -> str | None:
        """Why the model cannot be built or trusted on this instance, if it cannot."""
        size, limit = self.size(shop, cutoff), MAX_SIZE[self.engine]
        if size > limit:
            return (
                f"the {self.name} model would have about {size:,} terms, and the limit is "
                f"{limit:,}; use the method auto or search"
            )
        if self.engine == "milp" and shop.magnitude > MAX_MILP_MAGNITUDE:
            return (
                f"the {self.name} model would hold numbers up to {shop.magnitude:,}, and HiGHS is "
                f"exact only to about {MAX_MILP_MAGNITUDE:,}; use the method cpsat or auto"
            )
        return None

    def require(self, shop: Scaled, cutoff: int | None) -> None:
        if obstacle := self.obstacle(shop, cutoff):
            raise InputError(obstacle)

    def checked_plan(self, model: Any, shop: Scaled, value: Callable[[Any], int]) -> Plan | None:
        """The compact plan of an engine's solution, unless rounding has made it invalid."""
        plan = shop.compact(self.module.extract(model, shop, value))
        return None if verdict_of(shop.instance, shop.to_schedule(plan)).violations else plan


def whole_bound(bound: float | None) -> int:
    """The least whole objective that a floating-point bound allows, with room for its error."""
    if bound is None or not math.isfinite(bound):
        return 0
    return math.ceil(bound - 1e-3 - 1e-7 * abs(bound))


def formulations_of(problem: str) -> tuple[Formulation, ...]:
    return module_of(problem, "models").FORMULATIONS


def find_formulation(problem: str, name: str | None, engine: Engine | None = None) -> Formulation:
    rows = [row for row in formulations_of(problem) if engine in (None, row.engine)]
    for row in rows:
        if name in (None, row.name):
            return row
    raise unknown(
        f"{engine} formulation" if engine else "formulation", name, (r.name for r in rows)
    )
