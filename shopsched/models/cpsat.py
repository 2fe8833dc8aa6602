"""The driver for CP-SAT models."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from operator import mul

import numpy as np

from shopsched.instances.errors import InputError
from shopsched.instances.scaled import INFEASIBLE, Array, Scaled
from shopsched.models.formulation import SOLUTION, Formulation, Parameters
from shopsched.models.maths import Maths
from shopsched.models.parts import Term, Value
from shopsched.runtime.lean import without_pandas
from shopsched.runtime.run import Job

with without_pandas():
    from ortools.sat.python import cp_model, cp_model_helper


class Model(cp_model.CpModel):
    """A CP-SAT model that keeps the mathematics of its parts. Variables become its attributes."""

    def __init__(self) -> None:
        super().__init__()
        self.variables: list[tuple[str, Maths]] = []
        self.families: list[tuple[str, Maths, range]] = []
        self.goal: Maths | None = None
        self.parameters: dict[str, object] = {}  # of the solver, that suit this model
        self.solution: list[int] | None = None  # of each variable, after `solve_model`

    def value(self, term: Term) -> int:
        """Of a variable or an expression, in the solution that `solve_model` has found."""
        columns, factors, constant = terms_of(term)
        if self.solution is None or max(columns, default=-1) >= len(self.solution):
            raise InputError(
                "the model holds no value for it; call `solve_model`, or pass a solver"
            )
        return sum(map(mul, factors, map(self.solution.__getitem__, columns)), constant)

    def declare(self, name: str, maths: Maths, variables: Term) -> Term:
        self.variables.append((name, maths))
        setattr(self, name, variables)
        return variables

    @contextmanager
    def family(self, name: str, maths: Maths) -> Iterator[None]:
        """The constraints added inside are those that `maths` states."""
        first = len(self.proto.constraints)
        yield
        self.families.append((name, maths, range(first, len(self.proto.constraints))))

    def aim(self, maths: Maths, objective: Term) -> None:
        self.goal, self.objective = maths, objective
        self.minimize(objective)


def hint(model: Model, values: Iterable[tuple[Term, int]]) -> bool:
    """Hint every variable, given the decisions: the engine works out the rest from them."""
    model.clear_hints()
    for variable, value in values:
        model.add_hint(variable, int(value))
    solver = _solver(1, 0, {"fix_variables_to_their_hinted_value": True, "max_time_in_seconds": 2})
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return False
    hint_all(model, solver.response_proto.solution)
    return True


def hint_all(model: Model, solution: Sequence[int]) -> None:
    model.clear_hints()
    model.proto.solution_hint.vars.extend(range(len(solution)))
    model.proto.solution_hint.values.extend(solution)


def solve(
    shop: Scaled,
    job: Job,
    formulation: Formulation,
    cutoff: int | None,
    parameters: Parameters | None = None,
) -> str | None:
    """Build the model and solve it, from the job's plan if it has one; or say why it cannot be."""
    model = formulation.module.build(shop, cutoff)
    if refusal := overflow(model):
        return refusal
    if job.plan is not None:
        hint(model, formulation.module.assign(model, shop, job.plan))

    def found(value: Value) -> None:
        if (plan := formulation.checked_plan(model, shop, value)) is not None:
            job.offer(plan, "cpsat")

    worth = getattr(model, "worth", int)
    empty = optimise(model, job, found, lambda bound: job.prove(worth(bound), "cpsat"), parameters)
    if empty and cutoff is None and shop.has_hard_limits:
        job.prove(INFEASIBLE, "cpsat")
    return None


def overflow(model: Model) -> str | None:
    """The refusal of a model whose numbers are too large. Only the built model shows it."""
    if "overflow" not in (fault := model.validate()) and "kint64" not in fault:
        return None
    return (
        f"the model's {len(model.proto.variables):,} variables hold numbers whose sums pass 64 "
        "bits, which is CP-SAT's limit; use the method auto or search, or a larger unit of time"
    )


def optimise(
    model: Model,
    job: Job,
    found: Callable[[Value], None],
    proved: Callable[[int], None],
    parameters: Parameters | None = None,
) -> bool:
    """Minimise until the job is over. Returns whether the model is proven infeasible.

    A model that overflows finds nothing and proves nothing.
    """
    return _search(model, job, lambda holder: found(holder.value), proved, parameters)


def solutions(
    model: Model,
    job: Job,
    found: Callable[[Array], object],
    proved: Callable[[int], None],
    parameters: Parameters | None = None,
) -> bool:
    """`optimise`, where a solution is the value of each variable."""

    def read(holder: cp_model.CpSolver) -> None:
        found(np.array(holder.response_proto.solution, np.int64))

    return _search(model, job, read, proved, parameters)


def best_solution(
    model: Model, over: Callable[[], bool], seed: int, parameters: Parameters
) -> tuple[Array | None, bool]:
    """What one worker finds, and whether that is proven the best there is."""
    solver = _solver(1, seed, parameters)
    with _stopping(solver, over):
        status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    solution = np.array(solver.response_proto.solution, np.int64) if found else None
    return solution, status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)


def report_on(text: str, job: Job, parameters: Parameters) -> bool:
    """`optimise` for a model that lives in another process, to which each solution goes."""
    model = Model()
    model.proto.parse_text_format(text)
    found = partial(job.note, SOLUTION)
    return solutions(model, job, found, lambda bound: job.prove(bound, "cpsat"), parameters)


def is_variable(term: Term) -> bool:
    return type(term) is cp_model.IntVar


def terms_of(term: Term) -> tuple[list[int], list[int], int]:
    """A linear expression's variables, their coefficients and its constant."""
    if not isinstance(term, cp_model.LinearExpr):
        return [], [], term
    kind = cp_model_helper.FlatIntExpr if term.is_integer() else cp_model_helper.FlatFloatExpr
    flat: Term = kind(term)
    return [variable.index for variable in flat.vars], list(flat.coeffs), flat.offset


def range_of(model: Model, term: Term) -> tuple[int, int]:
    columns, factors, least = terms_of(term)
    most = least
    for column, factor in zip(columns, factors, strict=True):
        ends = [factor * end for end in model.proto.variables[column].domain]
        least, most = least + min(ends), most + max(ends)
    return least, most


def reader(solution: Iterable[int]) -> Value:
    """The value of any expression, given that of each variable."""
    response = cp_model_helper.CpSolverResponse()
    response.solution.extend(solution)
    return lambda term: cp_model_helper.ResponseHelper.value(response, term)


def _search(
    model: Model,
    job: Job,
    found: Callable[[cp_model.CpSolver | cp_model.CpSolverSolutionCallback], None],
    proved: Callable[[int], None],
    parameters: Parameters | None,
) -> bool:
    solver = _solver(job.workers, job.seed, {**model.parameters, **(parameters or {})})

    def report(bound: float) -> None:
        if math.isfinite(bound):
            proved(math.ceil(bound - 1e-6 - 1e-15 * abs(bound)))

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            found(self)

    solver.best_bound_callback = report
    with _stopping(solver, lambda: job.over):
        status = solver.solve(model, Listener())
    if status == cp_model.MODEL_INVALID and not overflow(model):
        check_parameters({**model.parameters, **(parameters or {})})
        raise RuntimeError(f"CP-SAT refused the model: {model.validate()}")
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        found(solver)
        report(solver.best_objective_bound)
        if solver.best_objective_bound == solver.objective_value:
            proved(round(solver.objective_value))
    return status == cp_model.INFEASIBLE


@contextmanager
def _stopping(solver: cp_model.CpSolver, over: Callable[[], bool]) -> Iterator[None]:
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.01):
            if over():
                solver.stop_search()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def check_parameters(parameters: Parameters) -> None:
    solver = _solver(1, 0, parameters)
    solver.parameters.log_search_progress = False
    if solver.solve(Model()) == cp_model.MODEL_INVALID:
        raise InputError(f"CP-SAT refuses its parameters: {solver.solution_info()}")


def _solver(workers: int, seed: int, parameters: Parameters) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed % 2**31
    solver.parameters.catch_sigint_signal = False  # or a later Ctrl-C kills Python outright
    for name, value in parameters.items():
        if not isinstance(name, str) or not hasattr(solver.parameters, name):
            raise InputError(f"CP-SAT has no parameter {name!r}; see its sat_parameters.proto")
        try:
            if isinstance(value, list):
                getattr(solver.parameters, name).extend(value)
            else:
                setattr(solver.parameters, name, value)
        except (AttributeError, TypeError, ValueError):
            kind = type(getattr(solver.parameters, name)).__name__
            raise InputError(
                f"CP-SAT's parameter {name} is {value!r:.60}; it must be of the type {kind}"
            ) from None
    return solver
