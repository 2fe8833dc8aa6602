"""The driver for Pyomo models: on HiGHS, or on another solver."""

from collections.abc import Callable

import pyomo.environ as pyo

from shopsched.instances.scaled import INFEASIBLE, Array, Plan, Scaled
from shopsched.models import matrix, other_solver
from shopsched.models.flat import Columns, flatten
from shopsched.models.formulation import Formulation
from shopsched.models.formulation import whole_bound as whole_bound
from shopsched.models.parts import Model, Value
from shopsched.runtime.run import Job


def load_start(model: Model, formulation: Formulation, shop: Scaled, plan: Plan) -> None:
    """Give every variable its value in the plan; those that it does not mention are 0."""
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.set_value(0, skip_validation=True)
    for variable, value in formulation.module.assign(model, shop, plan):
        variable.set_value(int(value), skip_validation=True)


def solve(
    shop: Scaled, job: Job, formulation: Formulation, cutoff: int | None, solver: str = "highs"
) -> None:
    """Build the model and solve it, from the job's plan if it has one."""
    own = other_solver.is_highs(solver)
    if not own:
        other_solver.installed(solver)  # a refusal should not wait for the model
    model = formulation.module.build(shop, cutoff)
    if job.plan is not None:
        load_start(model, formulation, shop, job.plan)
    source = f"milp ({formulation.name}{'' if own else f', {solver}'})"

    def found(value: Value) -> None:
        if (plan := formulation.checked_plan(model, shop, value)) is not None:
            job.offer(plan, source)

    def proved(bound: int) -> None:
        job.prove(getattr(model, "worth", int)(bound), source)

    empty = optimise(model, job, found, proved, warm=job.plan is not None, solver=solver)
    # Out of time, some other solvers call a model infeasible.
    if empty and own and cutoff is None and shop.has_hard_limits:
        job.prove(INFEASIBLE, source)


def relaxation(model: Model, seconds: float) -> float | None:
    """The optimum with no variable held whole, unless the time is too short."""
    return matrix.relaxation(flatten(model, Columns()), seconds)


def optimise(
    model: Model,
    job: Job,
    found: Callable[[Value], None],
    proved: Callable[[int], None],
    *,
    warm: bool = False,
    solver: str = "highs",
) -> bool:
    """Minimise a whole objective until the job is over. Returns whether the model is infeasible."""
    flat = flatten(model, columns := Columns())

    def read(solution: Array) -> None:
        found(columns.reader(solution))

    if other_solver.is_highs(solver):
        return matrix.minimise(flat, job, read, proved, columns.values() if warm else None)
    return other_solver.minimise(flat, job, read, proved, solver)
