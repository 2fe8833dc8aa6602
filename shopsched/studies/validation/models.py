"""The optimum of a model that a student has written, whatever its variables mean."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from shopsched import api
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError, quietly
from shopsched.models.parts import Model
from shopsched.problems import problem_of
from shopsched.reports.result import Result
from shopsched.runtime.run import Job, Run
from shopsched.runtime.sidecar import run_remotely

if TYPE_CHECKING:
    from shopsched.instances.scaled import Array
    from shopsched.models.matrix import Matrix

_SECONDS = 20
_TOO_SLOW = f"the model was not solved in {_SECONDS} s; make it smaller, or solve it yourself"


def is_model(thing: object) -> bool:
    return hasattr(thing, "proto") or hasattr(thing, "component_data_objects")


def optimum_of(model: Model, shop: Instance) -> float | Result:
    """A model from `formulate` gives its schedule too."""
    if hasattr(model, "origin"):
        with quietly():
            result = api.solve_model(model, "exact", time_limit=_SECONDS, workers=1)
        if result.interrupted:
            raise KeyboardInterrupt
        if result.schedule is None:
            raise InputError("the model has no solution, though the shop has schedules")
        return result
    run = Run(problem_of(shop).scale(shop), time_limit=_SECONDS)
    if hasattr(model, "proto"):
        if not model.has_objective():
            raise InputError("the model has no objective; add one with `minimize`")
        value = run_remotely(_cpsat, str(model.proto), run)
    else:
        from shopsched.models.flat import Columns, flatten

        value = run_remotely(_highs, flatten(model, Columns()), run)
    if value is None or run.over:
        raise InputError(_TOO_SLOW)
    return value


def _cpsat() -> Callable[[str, Job], float | None]:
    from ortools.sat.python import cp_model

    def optimum(text: str, job: Job) -> float | None:
        model, solver = cp_model.CpModel(), cp_model.CpSolver()
        model.proto.parse_text_format(text)
        solver.parameters.num_workers = 1
        status = solver.solve(model)
        if status == cp_model.MODEL_INVALID:
            raise InputError(f"CP-SAT refuses the model: {model.validate():.200}")
        if status == cp_model.INFEASIBLE:
            raise InputError("the model has no solution, though the shop has schedules")
        return solver.objective_value if status == cp_model.OPTIMAL else None

    return optimum


def _highs() -> Callable[[Matrix, Job], float | None]:
    from shopsched.models import matrix

    def optimum(flat: Matrix, job: Job) -> float | None:
        solutions: list[Array] = []
        infeasible = matrix.minimise(flat, job, solutions.append, lambda bound: None)
        if not len(flat.cost):
            return flat.offset
        if infeasible:
            raise InputError("the model is infeasible or unbounded, though the shop has an optimum")
        return flat.offset + float(flat.cost @ solutions[-1]) if solutions else None

    return optimum
