"""A live model on its engine.

An engine does not always stop when asked, so it works in the engines' process, which can be killed.
The model stays here: it goes over as plain data, and each solution comes back as a list of values.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from shopsched.instances.errors import InputError
from shopsched.models.formulation import SOLUTION, Parameters
from shopsched.models.parts import Model, Value
from shopsched.runtime.run import Job, Part, Run
from shopsched.runtime.sidecar import preload, run_remotely

if TYPE_CHECKING:
    from shopsched.instances.scaled import Array
    from shopsched.models.matrix import Matrix

Found = Callable[[Value], bool]  # says whether the solution is the best so far
Proved = Callable[[int], None]


class _Relay(Part):
    """Passes on what the engine reports, which is about the model rather than the shop."""

    def __init__(self, run: Run, found: Callable[[Any], object], proved: Proved) -> None:
        super().__init__(run, run.shop, workers=run.workers)
        self._found, self._proved = found, proved

    def note(self, key: str, value: object) -> None:
        if key == SOLUTION:
            self._found(value)

    def prove(self, bound: int, source: str) -> None:
        self._proved(bound)


def optimise(model: Model, run: Run, found: Found, proved: Proved, solver: str | None) -> bool:
    """Minimise until the run is over. Returns whether the model is proven infeasible."""
    if not hasattr(model, "proto"):
        return _optimise_pyomo(model, run, found, proved, solver or "highs")
    if solver is not None:
        raise InputError("solver= is for Pyomo models, and this one is CP-SAT's")
    from shopsched.models import cpsat

    preload(_cpsat)
    require_valid(model)
    relay = _Relay(run, lambda solution: found(cpsat.reader(solution)), proved)
    return bool(run_remotely(_cpsat, str(model.proto), relay, model.parameters))


def require_valid(model: Model) -> None:
    """For a CP-SAT model."""
    from shopsched.models import cpsat

    if fault := model.validate():
        raise InputError(cpsat.overflow(model) or f"CP-SAT refuses the model: {fault:.300}")


def _optimise_pyomo(model: Model, run: Run, found: Found, proved: Proved, solver: str) -> bool:
    import pyomo.environ as pyo

    from shopsched.models import flat, other_solver

    own = other_solver.is_highs(solver)
    preload(_highs if own else _other_solver)
    # Times are held whole, since rounding them afterward could break a user's constraint.
    times = (model.component("start"), model.component("end"))
    whole = (variable for each in times if isinstance(each, pyo.Var) for variable in each.values())
    try:
        matrix = flat.flatten(model, columns := flat.Columns(), whole, lambda: run.over)
    except TimeoutError:
        return False

    def read(solution: Array) -> None:
        if found(columns.reader(solution)):
            columns.load(solution)

    relay = _Relay(run, read, proved)
    if own:
        return bool(run_remotely(_highs, matrix, relay))
    if other_solver.is_users(solver):
        return other_solver.report_on(matrix, relay, solver)
    return bool(run_remotely(_other_solver, matrix, relay, solver))


def relaxation(model: Model, job: Job) -> float | None:
    """A Pyomo model's optimum with no variable held whole, unless the job is over first."""
    from shopsched.models import flat

    preload(_relaxation)
    try:
        matrix = flat.flatten(model, flat.Columns(), over=lambda: job.over)
    except TimeoutError:
        return None
    return run_remotely(_relaxation, matrix, job)


def _cpsat() -> Callable[[str, Job, Parameters], bool]:
    from shopsched.models import cpsat

    return cpsat.report_on


def _highs() -> Callable[[Matrix, Job], bool]:
    from shopsched.models import matrix

    return matrix.report_on


def _other_solver() -> Callable[[Matrix, Job, str], bool]:
    from shopsched.models import other_solver

    return other_solver.report_on


def _relaxation() -> Callable[[Matrix, Job], float | None]:
    from shopsched.models import matrix

    return lambda flat, job: matrix.relaxation(flat, job.remaining)
