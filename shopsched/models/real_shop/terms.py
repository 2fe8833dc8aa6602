"""The terms that a real shop adds to the objective."""

from shopsched.instances.scaled import Plan
from shopsched.models.flexible_job_shop import data as plain
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Term
from shopsched.models.real_shop.data import RealData
from shopsched.models.real_shop.sheet import Sheet

OBJECTIVE = Maths(
    plain.OBJECTIVE.formula + r" + \alpha_6 \sum_j w_j U_j + \alpha_7 T_{\max}"
    r" + \alpha_8 \sum_j w_j E_j + \alpha_9 \sum_{a, b, m} s_{abm} z_{abm}",
    "Makespan, total and largest workload, tardiness, completion, tardy jobs, the largest "
    "tardiness, earliness and setups, weighted",
)


def add_due_terms(sheet: Sheet, job_end: dict[str, Term]) -> Term:
    """Returns their weighted sum."""
    data = sheet.data
    alpha, due, w = data.shop.coefficients, data.due, data.weight
    most = {j: max(0, max(data.latest[o] for o in data.final[j]) - due[j]) for j in due}
    counted, topped, rushed = (
        list(due) if weight else []
        for weight in (alpha.tardy_jobs, alpha.max_tardiness, alpha.weighted_earliness)
    )
    tardy = sheet.variables(
        "tardy",
        Maths(r"U_j \in \{0, 1\}", "Whether job j is tardy"),
        dict.fromkeys(counted, (0, 1)),
        whole=True,
    )
    sheet.require(
        "on_time",
        Maths(r"C_{\ell_j} \le d_j + H U_j \quad \forall j", "A job is on time unless it is tardy"),
        {j: job_end[j] <= due[j] + most[j] * tardy[j] for j in counted},
    )
    largest = sheet.variables(
        "max_tardiness",
        Maths(r"T_{\max} \ge 0", "The largest tardiness"),
        {"all": (0, max(most.values()))} if topped else {},
    )
    sheet.require(
        "latest_job",
        Maths(r"T_{\max} \ge C_{\ell_j} - d_j \quad \forall j", "No tardiness exceeds the largest"),
        {j: largest["all"] >= job_end[j] - due[j] for j in topped},
    )
    earliness = sheet.variables(
        "earliness",
        Maths(r"E_j \ge 0", "The earliness of job j"),
        {j: (0, max(0, due[j])) for j in rushed},
    )
    sheet.require(
        "early",
        Maths(
            r"E_j \ge d_j - C_{\ell_j} \quad \forall j",
            "A job is early by the time left to its due date",
        ),
        {j: earliness[j] >= due[j] - job_end[j] for j in rushed},
    )
    return (
        alpha.tardy_jobs * sum(w[j] * tardy[j] for j in counted)
        + (alpha.max_tardiness * largest["all"] if topped else 0)
        + alpha.weighted_earliness * sum(w[j] * earliness[j] for j in rushed)
    )


def assign_job_ends(model: Model, data: RealData, plan: Plan) -> Assignment:
    """With all that follows from them."""
    alpha = data.shop.coefficients
    ends = dict(zip(data.operations, data.shop.ends(plan).tolist(), strict=True))
    for j, final in data.final.items():
        last = max(final, key=lambda o: (ends[o], -data.number[o]))
        if len(final) > 1:
            yield model.job_end[j], ends[last]
        if j in data.due and alpha.tardy_jobs:
            yield model.tardy[j], ends[last] > data.due[j]
        if j in data.due and alpha.weighted_earliness:
            yield model.earliness[j], max(0, data.due[j] - ends[last])
            if len(final) > 1:
                yield model.is_last[last], 1
    if alpha.max_tardiness:
        yield model.max_tardiness["all"], data.shop.plan_terms(plan).max_tardiness
