"""The driver for Pyomo's other solvers. Such a solver reports only when it ends."""

import logging
import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import OptSolver, SolverResults
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from shopsched.instances.errors import InputError
from shopsched.instances.scaled import Array
from shopsched.models.flat import rebuild
from shopsched.models.formulation import BOUND, SOLUTION, whole_bound
from shopsched.models.matrix import Matrix
from shopsched.models.parts import Model
from shopsched.runtime.run import Job


class Options(NamedTuple):
    """What a solver calls its options."""

    seconds: str | None
    threads: str | None
    exact: dict[str, object]  # these close the gap to zero; without them no bound counts


_OPTIONS = {
    "cbc": Options("seconds", None, {"ratioGap": 0, "timeMode": "elapsed"}),
    "glpk": Options("tmlim", None, {"mipgap": 0}),
    "gurobi": Options("TimeLimit", "Threads", {"MIPGap": 0}),
    "cplex": Options("timelimit", "threads", {"mip_tolerances_mipgap": 0}),
    "scip": Options("limits/time", None, {"limits/gap": 0}),
    "xpress": Options("maxtime", "threads", {}),
    "mosek": Options("dparam.optimizer_max_time", "iparam.num_threads", {}),
    "baron": Options("MaxTime", "threads", {}),
}
_UNKNOWN = Options(None, None, {})
_NO_SOLUTION = ("infeasible", "infeasibleOrUnbounded", "intermediateNonInteger", "other", "error")
_MEND = "leave out solver=, which gives HiGHS"


def _engine_of(name: str) -> str:
    """Pyomo offers an engine under several names, one for each way of reaching it."""
    return re.sub(r"^appsi_|(_direct|_persistent)?(_minlp|_v2)?$", "", name)


def is_highs(name: str) -> bool:
    return name in ("highs", "appsi_highs")


def _home_of(name: str) -> str:
    return pyo.SolverFactory.get_class(name).__module__ if name in pyo.SolverFactory else "pyomo."


def is_users(name: str) -> bool:
    """Whether the user's program has registered it, so that no other process knows it."""
    return not _home_of(name).startswith("pyomo.")


def _is_strategy(name: str) -> bool:
    home = _home_of(name)
    return home.startswith("pyomo.") and not re.match(r"pyomo\.(solvers|contrib\.solver)\.", home)


def installed(name: str) -> OptSolver:
    if name in pyo.SolverFactory and _engine_of(name) not in _OPTIONS and _is_strategy(name):
        raise InputError(
            f"{name!r} is a strategy that calls other solvers; name one of those, such as "
            f"{', '.join(_OPTIONS)}, or {_MEND}"
        )
    with _answering_for(name):
        solver = pyo.SolverFactory(name) if name in pyo.SolverFactory else None
        if solver is not None and solver.available(exception_flag=False):
            return solver
    raise InputError(f"Pyomo finds no solver {name!r}; install it, or {_MEND}")


def minimise(
    matrix: Matrix,
    job: Job,
    found: Callable[[Array], None],
    proved: Callable[[int], None],
    name: str,
) -> bool:
    """Minimise a whole objective. Returns whether the model is infeasible."""
    return _search(matrix, job, found, lambda bound: proved(whole_bound(bound)), name)


def _search(
    matrix: Matrix,
    job: Job,
    found: Callable[[Array], None],
    proved: Callable[[float], None],
    name: str,
) -> bool:
    """Only an optimum proves a bound, and only from a solver whose gap is set to zero."""
    solver, model = installed(name), rebuild(matrix)
    with _answering_for(name):
        results = _solve(solver, name, model, job)
        ending = results.solver.termination_condition.name
        if not len(results.solution) or ending in _NO_SOLUTION:
            return ending in ("infeasible", "infeasibleOrUnbounded")
        results.solver.status = pyo.SolverStatus.ok
        model.solutions.load_from(results)
    if model.one.value is None:  # out of time, some interfaces hand back an empty solution
        return False
    solution = np.array([x.value or 0 for x in model.x.values()], float)
    solution = solution.clip(matrix.lower, matrix.upper)  # for those that the solver never saw
    # Out of time, some solvers hand back the relaxation's point as if it were a solution.
    if np.allclose(solution[matrix.whole], solution[matrix.whole].round(), rtol=0, atol=1e-3):
        found(solution)
        if ending == "optimal" and _OPTIONS.get(_engine_of(name), _UNKNOWN).exact:
            proved(matrix.offset + matrix.cost @ solution)
    return False


def report_on(matrix: Matrix, job: Job, name: str) -> bool:
    """`minimise` for a model that lives in another process, to which each solution goes."""
    return _search(matrix, job, partial(job.note, SOLUTION), partial(job.note, BOUND), name)


def _solve(solver: OptSolver, name: str, model: Model, job: Job) -> SolverResults:
    engine = _engine_of(name)
    seconds, threads, exact = _OPTIONS.get(engine, _UNKNOWN)
    options = exact | ({threads: job.workers} if threads else {})
    if seconds and math.isfinite(job.remaining):  # it needs time to hand its solution back
        limit = max(0.1, 0.9 * job.remaining - 0.3)
        options[seconds] = max(1, int(limit)) if engine in ("glpk", "xpress") else limit
    if isinstance(solver, PersistentSolver):
        solver.set_instance(model)
    return solver.solve(model, load_solutions=False, options=options)


@contextmanager
def _answering_for(name: str) -> Iterator[None]:
    """A solver can fail in any way: for want of a licence, say, or on a kind of constraint."""
    logging.disable(logging.ERROR)  # Pyomo warns at length of a missing solver, or a time limit
    try:
        yield
    except Exception as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        raise InputError(f"the solver {name!r} failed ({cause}); {_MEND}") from None
    finally:
        logging.disable(logging.NOTSET)
