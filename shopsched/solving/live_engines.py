"""A live model on its engine.

An engine does not always stop when asked, so it works in the engines' process, which can be killed.
The model stays here: it goes over as plain data, and each solution comes back as a list of values.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from shopsched.instances.errors import InputError, notice
from shopsched.instances.scaled import INFEASIBLE, Array, Scaled
from shopsched.models.changes.clash import CLASH
from shopsched.models.formulation import BOUND, MAX_BIG_M, SOLUTION, Parameters
from shopsched.models.parts import Model
from shopsched.problems import problem_of
from shopsched.runtime.run import Job, Part, Run
from shopsched.runtime.sidecar import preload, run_remotely
from shopsched.solving.live_findings import Findings

if TYPE_CHECKING:
    from shopsched.models.changes.working import Parcel, Working
    from shopsched.models.matrix import Matrix

_VERIFYING = 0.1  # of the time, at most


class Relay(Part):
    """Passes on what an engine reports, which is about the model rather than the shop.

    It is over a little before the run, so that its last solution can still be verified.
    """

    def __init__(
        self, engines: Engines, working: Working | None, source: str, share: float = 1
    ) -> None:
        run = engines.findings.run
        super().__init__(run, run.shop, time_limit=share * run.remaining, workers=run.workers)
        self._engines, self._working, self.source = engines, working, source

    @property
    def over(self) -> bool:
        return super().over or self.whole.remaining < 1.2 * self._engines.verifying

    def note(self, key: str, value: Any) -> None:
        engines = self._engines
        if key == SOLUTION:
            engines.hand_in(value, self._working, self.source)
        elif key == BOUND and not engines.doubt:
            engines.findings.prove(value, engines.source, engines.findings.model, 1e-9)
        else:
            super().note(key, value)

    def prove(self, bound: int, source: str) -> None:
        working, engines = self._working, self._engines
        if working is None or not working.faithful:
            return
        if bound >= INFEASIBLE:
            engines.findings.refute(engines.source)
        elif bound > -INFEASIBLE:
            engines.findings.prove(working.bound_from(bound), engines.source, working.model)


class Engines:
    def __init__(self, findings: Findings, solver: str | None) -> None:
        self.findings, self._solver = findings, solver or "highs"
        self.source = f"{findings.origin.formulation.name} model, as changed"
        self.matrix: Matrix | None = getattr(findings.changed, "matrix", None)  # of a Pyomo model
        self.doubt: str | None = None  # once an engine is at work whose word does not count
        self.verifying = 0.0  # seconds that it last took
        self.solution: Array | None = None  # the working model's last, verified
        self.has_rejected = False
        self._refuted_as_matrix = False
        self._waiting: list[tuple[Array, Working | None, str]] = []
        self._due, self._lock = 0.0, threading.Lock()

    @cached_property
    def working(self) -> Working | None:
        findings, origin = self.findings, self.findings.origin
        twin = problem_of(origin.instance).formulation(None, "cpsat")
        return findings.changed.working(
            origin.formulation, twin, origin.shop, lambda: findings.run.over
        )

    def hand_in(self, solution: Array, working: Working | None, source: str) -> None:
        self._waiting[:] = [(solution, working, source)]
        self.flush(if_due=True)

    def flush(self, *, if_due: bool = False) -> None:
        """Verify the last solution that was handed in."""
        with self._lock:
            if not self._waiting or (if_due and time.monotonic() < self._due):
                return
            began, changed = time.monotonic(), self.findings.changed
            solution, working, source = self._waiting.pop()
            values = working.lift(solution) if working else solution
            if broken := self.findings.take(
                getattr(changed, "rounded", np.asarray)(values), source
            ):
                if working is None and not self.has_rejected:
                    notice(f"A solution is dropped, since once it is rounded it breaks {broken}.")
                self.has_rejected = True
            elif working:
                self.solution = solution
            self.verifying = time.monotonic() - began
            self._due = began + self.verifying / _VERIFYING

    def solve(self) -> None:
        """The engine alone, from the best solution if there is one and it takes a start."""
        if self.matrix is not None:
            self._solve_matrix(self.matrix)
        elif working := self.working:
            relay, text = Relay(self, working, self.source), str(working.model.proto)
            if run_remotely(_cpsat, text, relay, working.model.parameters):
                self.findings.refute(self.source)
        self.flush()

    def _solve_matrix(self, matrix: Matrix) -> None:
        from shopsched.models import other_solver

        relay, self.doubt = Relay(self, None, self.source), self._doubt(matrix)
        if other_solver.is_highs(self._solver):
            is_empty = run_remotely(_highs, matrix, relay, self.findings.values)
        else:
            here = other_solver.is_users(self._solver)
            solve = other_solver.report_on if here else lambda *a: run_remotely(_other_solver, *a)
            # Out of time, some of them call a model infeasible.
            is_empty = solve(matrix, relay, self._solver) and relay.elapsed < relay.remaining
        if is_empty and not self.doubt:
            self._refuted_as_matrix = True
            self.findings.refute(self.source)

    def _doubt(self, matrix: Matrix) -> str | None:
        origin, changed = self.findings.origin, self.findings.changed
        added = slice(matrix.row_start[getattr(changed, "first_added", 0)], None)
        is_binary = matrix.whole & (matrix.upper - matrix.lower == 1)
        largest = np.abs(matrix.coefficient[added][is_binary[matrix.column[added]]]).max(initial=0)
        if largest > MAX_BIG_M:
            return (
                f"An added row gives a binary the coefficient {largest:,.0f}. Past {MAX_BIG_M:,} a "
                "solver in floating point can prove false bounds, so its bound is not counted."
            )
        return origin.formulation.doubt(origin.shop, None)

    def _added(self) -> dict[int, str]:
        """The user's rows by number, in the form of the model that has been refuted."""
        changed: Any = self.findings.changed
        if self._as_matrix:
            return dict(enumerate(changed.names, changed.first_added))
        return dict(self.working.soft) if self.working else {}

    @property
    def _as_matrix(self) -> bool:
        return self._refuted_as_matrix or not (self.working and self.working.faithful)

    def narrow(self, inquiry: Run) -> None:
        """Leave in the inquiry's notes ever fewer of the added rows that have no solution."""
        if not (rows := list(self._added())):
            return
        if self._as_matrix and self.matrix is not None and not self.matrix.unusual:
            run_remotely(_clash_in_highs, self.matrix, inquiry, rows)
        elif not self._as_matrix and self.working:
            run_remotely(_clash_in_cpsat, str(self.working.model.proto), inquiry, rows)

    def clash(self, inquiry: Run) -> list[str]:
        added = self._added()
        unusual = (
            [part.name for part in self.matrix.unusual if part.row is None] if self.matrix else []
        )
        return [added[row] for row in inquiry.notes.get(CLASH, added)] + unusual


def is_default(model: Model, solver: str | None) -> bool:
    """Whether the solver is the model's usual one."""
    if solver is None:
        return True
    if hasattr(model, "proto"):
        raise InputError("solver= is for Pyomo models, and this one is CP-SAT's")
    from shopsched.models import other_solver

    return other_solver.is_highs(solver)


def prepare(model: Model, solver: str | None, is_alone: bool) -> None:
    """Have the engine load while the model is read."""
    if hasattr(model, "proto"):
        preload(load_search)
        require_valid(model)
    elif not is_alone:
        preload(load_search)
    else:
        preload(_highs if is_default(model, solver) else _other_solver)


def require_valid(model: Model) -> None:
    """For a CP-SAT model."""
    from shopsched.models import cpsat

    if fault := model.validate():
        raise InputError(cpsat.overflow(model) or f"CP-SAT refuses the model: {fault:.300}")
    cpsat.check_parameters(model.parameters)


def relaxation(model: Model, job: Job) -> float | None:
    """A Pyomo model's optimum with no variable held whole, unless the job is over first."""
    from shopsched.models import flat

    preload(_relaxation)
    try:
        matrix = flat.flatten(model, flat.Columns(), over=lambda: job.over)
    except TimeoutError:
        return None
    return run_remotely(_relaxation, matrix, job)


def load_search() -> Callable[[Scaled, Job, Parcel, Parameters], bool]:
    from shopsched.models.changes import working

    return working.search


def _cpsat() -> Callable[[str, Job, Parameters], bool]:
    from shopsched.models import cpsat

    return cpsat.report_on


def _clash_in_cpsat() -> Callable[[str, Job, list[int]], None]:
    from shopsched.models.changes import working

    return working.clash


def _highs() -> Callable[[Matrix, Job, Array | None], bool]:
    from shopsched.models import matrix

    return matrix.report_on


def _clash_in_highs() -> Callable[[Matrix, Job, list[int]], None]:
    from shopsched.models import matrix

    return matrix.clash


def _other_solver() -> Callable[[Matrix, Job, str], bool]:
    from shopsched.models import other_solver

    return other_solver.report_on


def _relaxation() -> Callable[[Matrix, Job], float | None]:
    from shopsched.models import matrix

    return lambda flat, job: matrix.relaxation(flat, job.remaining)
