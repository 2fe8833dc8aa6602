"""The methods `milp` and `cpsat`: one formulation on its engine."""

from shopsched.instances.errors import InputError
from shopsched.instances.scaled import Scaled
from shopsched.models.formulation import Engine
from shopsched.problems import problem_of
from shopsched.runtime.run import Run


def milp(shop: Scaled, run: Run, *, formulation: str | None = None, solver: str = "highs") -> None:
    _solve(shop, run, "milp", formulation, solver=solver)


def cpsat(shop: Scaled, run: Run, *, formulation: str | None = None) -> None:
    _solve(shop, run, "cpsat", formulation)


def _solve(shop: Scaled, run: Run, engine: Engine, name: str | None, solver: str = "highs") -> None:
    formulation = problem_of(shop.instance).formulation(name, engine)
    # A cold engine is given no schedule, only the horizon that a greedy one shows to be enough.
    cutoff = shop.greedy_value() if run.value is None else run.value
    formulation.require(shop, cutoff)
    run.details["formulation"] = formulation.name
    if not run.over and (obstacle := formulation.solve(shop, run, cutoff, solver=solver)):
        raise InputError(obstacle)
