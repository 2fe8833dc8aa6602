"""What both Pyomo formulations state alike, from their `start`, `end` and `workload`."""

import pyomo.environ as pyo

from shopsched.instances.scaled import Plan
from shopsched.models.flexible_job_shop import data as maths
from shopsched.models.flexible_job_shop.data import Data
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Relation, Term


def add_job_order(model: Model, data: Data) -> None:
    @model.Constraint(
        data.inner,
        doc=Maths(r"S_{o^+} \ge C_o \quad \forall o", "A job's operations run in order"),
    )
    def job_order(model: Model, j: str, k: int) -> Relation:
        return model.start[j, k + 1] >= model.end[j, k]


def add_objective(model: Model, data: Data) -> None:
    job_end = {j: model.end[data.last[j]] for j in data.jobs}
    model.objective = pyo.Objective(expr=add_terms(model, data, job_end), doc=maths.OBJECTIVE)


def add_terms(model: Model, data: Data, job_end: Term) -> Term:
    """Returns their weighted sum."""
    model.makespan = pyo.Var(
        within=pyo.NonNegativeIntegers, bounds=(0, data.horizon), doc=maths.MAKESPAN
    )
    model.max_workload = pyo.Var(within=pyo.NonNegativeIntegers, doc=maths.MAX_WORKLOAD)
    model.tardiness = pyo.Var(list(data.due), within=pyo.NonNegativeReals, doc=maths.TARDINESS)

    @model.Constraint(data.jobs, doc=maths.LAST_JOB)
    def last_job(model: Model, j: str) -> Relation:
        return model.makespan >= job_end[j]

    @model.Constraint(data.machines, doc=maths.BUSIEST)
    def busiest(model: Model, m: str) -> Relation:
        return model.max_workload >= model.workload[m]

    @model.Constraint(list(data.due), doc=maths.LATE)
    def late(model: Model, j: str) -> Relation:
        return model.tardiness[j] >= job_end[j] - data.due[j]

    @model.Constraint(data.machines, doc=maths.MACHINE_LOAD)
    def machine_load(model: Model, m: str) -> Relation:
        return model.makespan >= data.idle[m] + model.workload[m]

    alpha, w = data.shop.coefficients, data.weight
    return (
        alpha.makespan * model.makespan
        + alpha.total_workload * sum(model.workload[m] for m in data.machines)
        + alpha.max_workload * model.max_workload
        + alpha.weighted_tardiness * sum(w[j] * model.tardiness[j] for j in data.due)
        + alpha.weighted_completion * sum(w[j] * job_end[j] for j in data.jobs)
    )


def assign_objective(model: Model, data: Data, plan: Plan) -> Assignment:
    terms = data.shop.plan_terms(plan)
    yield model.makespan, terms.makespan
    yield model.max_workload, terms.max_workload
    for job, end in zip(data.jobs, data.shop.job_ends(plan), strict=True):
        if job in data.due:
            yield model.tardiness[job], max(0, end - data.due[job])
