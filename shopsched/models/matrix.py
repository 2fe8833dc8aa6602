"""A linear model as plain arrays, which can cross to another process; and HiGHS on it."""

import math
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import highspy
import numpy as np

from shopsched.instances.errors import InputError
from shopsched.instances.scaled import Array
from shopsched.models.changes.clash import name_a_clash
from shopsched.models.formulation import BOUND, SOLUTION, TOLERANCE, whole_bound
from shopsched.runtime.run import Job

Status = highspy.HighsModelStatus
_NO_OPTIMUM = Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kUnbounded


class Unusual(NamedTuple):
    """A user's constraint that is more than a row."""

    name: str
    row: int | None = None  # to which `content`, a pickled expression of the columns, is added
    content: bytes = b""
    level: int = 0  # of a special ordered set, whose `members` are columns with their weights
    members: tuple[tuple[int, float], ...] = ()


class Matrix(NamedTuple):
    """Minimise offset + cost x, where row_lower <= A x <= row_upper and lower <= x <= upper."""

    offset: float
    cost: Array
    lower: Array
    upper: Array
    whole: Array
    row_lower: Array
    row_upper: Array
    row_start: Array  # where each row of A begins in the next two, and where the last one ends
    column: Array
    coefficient: Array
    unusual: tuple[Unusual, ...] = ()


def minimise(
    matrix: Matrix,
    job: Job,
    found: Callable[[Array], None],
    proved: Callable[[int], None],
    start: Array | None = None,
) -> bool:
    """Minimise a whole objective until the job is over. Returns whether the model is infeasible."""
    best = 0

    def report(bound: float) -> None:
        nonlocal best
        if whole_bound(bound) > best:
            proved(best := whole_bound(bound))

    return _search(matrix, job, found, report, start) in _NO_OPTIMUM


def _search(
    matrix: Matrix,
    job: Job,
    found: Callable[[Array], None],
    report: Callable[[float], None],
    start: Array | None,
) -> Status:
    options = {
        "threads": job.workers,
        "random_seed": job.seed % 2**31,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.0,
        "mip_feasibility_tolerance": TOLERANCE,
        # Presolving again after a first solution cuts off optima of big-M models, of any size.
        "mip_allow_restart": False,
    }
    engine = _engine(matrix, options)

    def poll(event: highspy.HighsCallbackEvent) -> None:
        report(event.data_out.mip_dual_bound)
        if job.over:
            event.interrupt()

    engine.cbMipInterrupt += poll
    engine.cbMipImprovingSolution += lambda event: found(np.array(event.data_out.mip_solution))
    if start is not None:  # HiGHS works out the continuous variables
        columns = np.flatnonzero(matrix.whole).astype(np.int32)
        engine.setSolution(len(columns), columns, start[columns])
    engine.run()
    status, info = engine.getModelStatus(), engine.getInfo()
    if status in _NO_OPTIMUM:
        return status
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        found(np.array(engine.getSolution().col_value))
    if status in (Status.kOptimal, Status.kInterrupt) and matrix.whole.any():
        report(info.mip_dual_bound)
    elif status == Status.kOptimal:
        report(info.objective_function_value)
    return status


def report_on(matrix: Matrix, job: Job, start: Array | None = None) -> bool:
    """`minimise` for a model that lives in another process, to which each solution and bound goes.

    Its objective need not be whole, nor bounded.
    """
    best, found = -math.inf, partial(job.note, SOLUTION)
    # The engine's tolerances suit costs of about 1.
    unit = min(1.0, np.abs(matrix.cost).max(initial=0) or 1.0)

    def report(bound: float) -> None:
        nonlocal best
        if best < bound < math.inf:
            job.note(BOUND, (best := bound) * unit)

    scaled = matrix._replace(cost=matrix.cost / unit, offset=matrix.offset / unit)
    status = _search(scaled, job, found, report, start)
    if status in _NO_OPTIMUM[1:]:
        if (status := _feasibility(matrix, job)) == Status.kOptimal:
            raise InputError("the objective has no limit; bound the variables that are in it")
        return status in _NO_OPTIMUM
    return status == Status.kInfeasible


def _feasibility(matrix: Matrix, job: Job) -> Status:
    return _search(matrix._replace(cost=0 * matrix.cost), job, lambda _: None, lambda _: None, None)


def clash(matrix: Matrix, job: Job, rows: list[int]) -> None:
    """Narrow the rows of a model that has no solution."""

    def cannot_hold(kept: list[int], question: Job) -> bool:
        lower, upper, dropped = (
            matrix.row_lower.copy(),
            matrix.row_upper.copy(),
            [*{*rows} - {*kept}],
        )
        lower[dropped], upper[dropped] = -math.inf, math.inf
        rest = matrix._replace(row_lower=lower, row_upper=upper)
        return _feasibility(rest, question) in _NO_OPTIMUM

    name_a_clash(rows, cannot_hold, job)


def relaxation(matrix: Matrix, seconds: float) -> float | None:
    """The optimum with no variable held whole, unless the time is too short."""
    deadline = time.monotonic() + min(seconds, 1e9)
    relaxed = matrix._replace(whole=np.zeros_like(matrix.whole))
    # Simplex stalls on some of these models, and the interior point method gives up on others.
    for options in ({"solver": "ipm", "run_crossover": "off"}, {"solver": "simplex"}):
        left = max(0.0, deadline - time.monotonic())
        engine = _engine(relaxed, {**options, "threads": 1, "time_limit": left})
        engine.run()
        if engine.getModelStatus() == Status.kOptimal:
            return engine.getInfo().objective_function_value
    return None


def _engine(matrix: Matrix, options: Mapping[str, object]) -> highspy.Highs:
    if matrix.unusual:
        raise InputError(
            f"the constraint {matrix.unusual[0].name} is not linear, and HiGHS takes only those; "
            "rewrite it, or name a solver that takes it, such as solver='scip'"
        )
    engine = highspy.Highs()
    engine.silent()
    engine.resetGlobalScheduler(True)  # or HiGHS refuses a new number of threads
    for name, value in options.items():
        engine.setOptionValue(name, value)
    status = engine.passModel(
        len(matrix.cost),
        len(matrix.row_lower),
        len(matrix.column),
        highspy.MatrixFormat.kRowwise,
        highspy.ObjSense.kMinimize,
        matrix.offset,
        matrix.cost,
        matrix.lower,
        matrix.upper,
        matrix.row_lower,
        matrix.row_upper,
        matrix.row_start,
        matrix.column,
        matrix.coefficient,
        matrix.whole.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise InputError("HiGHS refuses the model; look for a coefficient of 1e15 or more in it")
    return engine
