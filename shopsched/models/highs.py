"""The driver for Pyomo models on HiGHS."""

import logging
import threading
import time
from collections.abc import Callable, Sequence

import pyomo.environ as pyo
from highspy.highs import HighsCallbackEvent
from pyomo.contrib.solver.solvers.highs import Highs

from shopsched.instances.scaled import Plan, Scaled
from shopsched.models import other_solver
from shopsched.models.formulation import Formulation, whole_bound
from shopsched.models.parts import Model, Value
from shopsched.runtime.run import Job

_one_at_a_time = threading.Lock()  # Pyomo takes over the process's output while HiGHS runs
# Pyomo warns of an "unhandled status" whenever HiGHS stops because it was asked to.
logging.getLogger(Highs.__module__).addFilter(lambda entry: "kInterrupt" not in entry.getMessage())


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
    model = formulation.module.build(shop, cutoff)
    if job.plan is not None:
        load_start(model, formulation, shop, job.plan)
    source = f"milp ({formulation.name}{'' if solver == 'highs' else f', {solver}'})"

    def found(value: Value) -> None:
        if (plan := formulation.checked_plan(model, shop, value)) is not None:
            job.offer(plan, source)

    def proved(bound: int) -> None:
        job.prove(getattr(model, "worth", int)(bound), source)

    if solver == "highs":
        optimise(model, job, found, proved, warm=job.plan is not None)
    else:
        other_solver.optimise(model, job, found, proved, solver)


def relaxation(model: Model, seconds: float) -> float | None:
    """The optimum with no variable held whole, unless the time is too short. It spends the
    model."""
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    solver = Highs()
    solver.set_instance(model)
    deadline = time.monotonic() + min(seconds, 1e9)
    # Simplex stalls on some of these models, and the interior point method gives up on others.
    for options in ({"solver": "ipm", "run_crossover": "off"}, {"solver": "simplex"}):
        with _one_at_a_time:
            solver._solver_model.resetGlobalScheduler(True)
            results = solver.solve(
                model,
                threads=1,
                time_limit=max(0.0, deadline - time.monotonic()),
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                solver_options=options,
            )
        if results.termination_condition.name == "convergenceCriteriaSatisfied":
            return results.incumbent_objective
    return None


def optimise(
    model: Model,
    job: Job,
    found: Callable[[Value], None],
    proved: Callable[[int], None],
    *,
    warm: bool = False,
    options: dict[str, object] | None = None,
) -> bool:
    """Minimise a whole objective until the job is over. Returns whether the model is infeasible."""
    solver = Highs()
    solver.set_instance(model)
    # Pyomo has no callbacks of its own, so these go to the engine that it holds.
    engine, column = solver._solver_model, solver._pyomo_var_to_solver_var_map
    best_bound = 0

    def report(bound: float | None) -> None:
        nonlocal best_bound
        if whole_bound(bound) > best_bound:
            best_bound = whole_bound(bound)
            proved(best_bound)

    def reader(solution: Sequence[float]) -> Value:
        return lambda v: round(solution[column[id(v)]] if id(v) in column else v.value or v.lb or 0)

    def poll(event: HighsCallbackEvent) -> None:
        report(event.data_out.mip_dual_bound)
        if job.over:
            event.interrupt()

    engine.cbMipInterrupt += poll
    engine.cbMipImprovingSolution += lambda event: found(reader(event.data_out.mip_solution))
    with _one_at_a_time:
        engine.resetGlobalScheduler(True)  # or HiGHS refuses a new number of threads
        results = solver.solve(
            model,
            threads=job.workers,
            rel_gap=0,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            warmstart_discrete_vars=warm,
            solver_options={"random_seed": job.seed % 2**31, "mip_feasibility_tolerance": 1e-7}
            | (options or {}),
        )
    if results.incumbent_objective is not None:
        found(reader(engine.getSolution().col_value))
    infeasible = results.termination_condition.name in ("provenInfeasible", "infeasibleOrUnbounded")
    if not infeasible:
        report(results.objective_bound)
    return infeasible
