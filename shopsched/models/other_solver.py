"""The driver for Pyomo models on any other installed solver. It reports only when it ends."""

import logging
import math
from collections.abc import Callable

import pyomo.environ as pyo
from pyomo.opt import OptSolver

from shopsched.instances.errors import InputError
from shopsched.models.export import Labeler
from shopsched.models.formulation import whole_bound
from shopsched.models.parts import Model, Value
from shopsched.runtime.run import Job

# The options for the time limit and the threads, and those that close the gap to zero
_OPTIONS: dict[str, tuple[str, str | None, dict[str, object]]] = {
    "cbc": ("seconds", None, {"ratioGap": 0, "timeMode": "elapsed"}),
    "glpk": ("tmlim", None, {"mipgap": 0}),
    "gurobi": ("TimeLimit", "Threads", {"MIPGap": 0}),
    "cplex": ("timelimit", "threads", {"mip_tolerances_mipgap": 0}),
    "scip": ("limits/time", None, {"limits/gap": 0}),
}


def optimise(
    model: Model, job: Job, found: Callable[[Value], None], proved: Callable[[int], None], name: str
) -> bool:
    """Returns whether the model is infeasible.

    Only an optimum proves a bound, and only from a solver whose gap is known to be set to zero.
    """
    logging.disable(logging.WARNING)  # Pyomo warns at length of a missing solver, or a time limit
    try:
        solver = _solver(name, job)
        results = solver.solve(model, load_solutions=False, **_naming(solver))
        ending = results.solver.termination_condition.name
        if len(results.solution) and ending not in (
            "infeasible",
            "intermediateNonInteger",
            "other",
        ):
            results.solver.status = pyo.SolverStatus.ok
            model.solutions.load_from(results)
            found(lambda variable: round(variable.value or variable.lb or 0))
            if ending == "optimal" and name in _OPTIONS:
                proved(whole_bound(pyo.value(model.objective, exception=False)))
    finally:
        logging.disable(logging.NOTSET)
    return ending == "infeasible"


def _solver(name: str, job: Job) -> OptSolver:
    solver = pyo.SolverFactory(name) if name in pyo.SolverFactory else None
    if solver is None or not solver.available(exception_flag=False):
        raise InputError(f"Pyomo finds no solver {name!r}; install it, or leave out solver=")
    if name in _OPTIONS:
        seconds, threads, exact = _OPTIONS[name]
        solver.options.update(exact | ({threads: job.workers} if threads else {}))
        if math.isfinite(job.remaining):  # it needs time to hand its solution back
            limit = max(0.1, 0.9 * job.remaining - 0.3)
            solver.options[seconds] = max(1, int(limit)) if name == "glpk" else limit
    return solver


def _naming(solver: OptSolver) -> dict[str, Labeler]:
    return {"labeler": Labeler()} if solver.name in ("cbc", "glpk") else {}
