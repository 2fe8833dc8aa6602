"""The methods `milp` and `cpsat`: one formulation on its engine."""

from bisect import bisect_left

from shopsched.instances.errors import InputError, notice
from shopsched.instances.scaled import Scaled
from shopsched.models.formulation import Engine, Formulation
from shopsched.problems import problem_of
from shopsched.runtime.run import Job, Run, proving_at_most


def milp(shop: Scaled, run: Run, *, formulation: str | None = None, solver: str = "highs") -> None:
    _solve(shop, run, "milp", formulation, solver=solver)


def cpsat(shop: Scaled, run: Run, *, formulation: str | None = None) -> None:
    _solve(shop, run, "cpsat", formulation)


def _solve(shop: Scaled, run: Run, engine: Engine, name: str | None, solver: str = "highs") -> None:
    formulation = problem_of(shop.instance).formulation(name, engine)
    # A cold engine is given no schedule, only the horizon that a greedy one shows to be enough.
    cutoff = shop.greedy_value() if run.value is None else run.value
    job: Job = run
    if cutoff is None and (trial := _widest_cutoff(shop, formulation)) > run.bound:
        cutoff, job = trial, proving_at_most(run, trial + 1)
    formulation.require(shop, cutoff)
    run.details["formulation"] = formulation.name
    if not run.over and (obstacle := formulation.solve(shop, job, cutoff, solver=solver)):
        raise InputError(obstacle)
    if doubt := formulation.doubt(shop, cutoff):
        exact = problem_of(shop.instance).formulation(None, "cpsat")
        if not run.over and not exact.obstacle(shop, run.value):
            exact.solve(shop, run, run.value)
        if not run.closed:
            notice(f"{doubt} CP-SAT, which is exact, has not confirmed it.")


def _widest_cutoff(shop: Scaled, formulation: Formulation) -> int:
    """If the model of all plans is too large, a high value up to which one is not; or 0."""
    if not formulation.obstacle(shop, None):
        return 0
    trials = [round(2 ** (step / 2)) for step in range(120)]
    fitting = bisect_left(trials, True, key=lambda trial: bool(formulation.obstacle(shop, trial)))
    return trials[fitting - 1] if fitting else 0
