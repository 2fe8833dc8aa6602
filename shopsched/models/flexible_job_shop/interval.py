"""The CP-SAT formulation: an optional interval for each machine of each operation."""

from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Plan
from shopsched.models.cpsat import Model
from shopsched.models.flexible_job_shop import data as maths
from shopsched.models.flexible_job_shop.data import Data
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Term, Value

NOTATION = maths.NOTATION


def build(shop: ScaledShop, cutoff: int | None) -> Model:
    model = Model()
    model.data = data = Data(shop, cutoff)
    add_operations(model, data)
    add_workloads(model, data)
    add_durations(model, data)
    with model.family(
        "job_order", Maths(r"S_{o^+} \ge C_o \quad \forall o", "A job's operations run in order")
    ):
        for j, k in data.inner:
            model.add(model.start[j, k + 1] >= model.end[j, k])
    add_capacity(model, data, model.start)
    job_end = {j: model.end[data.last[j]] for j in data.jobs}
    model.aim(maths.OBJECTIVE, add_terms(model, data, model.workload, job_end, data.idle))
    return model


def add_operations(model: Model, data: Data) -> None:
    def start_of(o: tuple[str, int], shift: int, name: str) -> Term:
        latest = data.latest[o] - data.shortest[o]
        return model.new_int_var(data.head[o] + shift, latest + shift, f"{name}{o}")

    x = model.declare(
        "runs_on",
        Maths(r"x_{om} \in \{0, 1\}", "Whether operation o runs on machine m"),
        {option: model.new_bool_var(f"runs_on{option}") for option in data.options},
    )
    model.declare(
        "start",
        Maths(r"S_o \ge h_o", "The start of operation o"),
        {o: start_of(o, 0, "start") for o in data.operations},
    )
    model.declare(
        "end",
        Maths(r"C_o \le H - q_o", "The end of operation o"),
        {o: start_of(o, data.shortest[o], "end") for o in data.operations},
    )

    with model.family(
        "one_machine",
        Maths(r"\sum_{m \in M_o} x_{om} = 1 \quad \forall o", "An operation has one machine"),
    ):
        for o in data.operations:
            model.add_exactly_one(x[*o, m] for m in data.eligible[o])


def add_workloads(model: Model, data: Data) -> None:
    model.declare(
        "workload",
        Maths(r"W_m = \sum_o p_{om} x_{om}", "The workload of machine m"),
        {m: sum(data.load(model, o, m) for o in data.holders[m]) for m in data.machines},
    )


def add_durations(model: Model, data: Data) -> None:
    start, end = model.start, model.end
    with model.family(
        "duration",
        Maths(r"C_o = S_o + \sum_m p_{om} x_{om} \quad \forall o", "It takes its machine's time"),
    ):
        for o in data.operations:
            model.add(end[o] == start[o] + data.work(model, o))


def add_capacity(model: Model, data: Data, start: Term, symbol: str = "S_o") -> None:
    p, x = data.time, model.runs_on
    with model.family(
        "capacity",
        Maths(
            rf"\mathrm{{NoOverlap}}\{{[{symbol}, {symbol} + p_{{om}}) : "
            r"x_{om} = 1,\ p_{om} > 0\} \quad \forall m",
            "A machine runs one operation at a time",
        ),
    ):
        for m in data.machines:
            model.add_no_overlap(
                [
                    model.new_optional_fixed_size_interval_var(start[o], p[*o, m], x[*o, m], "")
                    for o in data.holders[m]
                ]
            )


def add_terms(
    model: Model,
    data: Data,
    workload: dict[str, Term],
    job_end: dict[str, Term],
    idle: dict[str, Term],
) -> Term:
    """Returns their weighted sum."""

    def variable(name: str, due: int = 0) -> Term:
        return model.new_int_var(0, data.horizon - min(due, 0), name)

    makespan = model.declare("makespan", maths.MAKESPAN, variable("makespan"))
    largest = model.declare("max_workload", maths.MAX_WORKLOAD, variable("max_workload"))
    tardiness = model.declare(
        "tardiness",
        maths.TARDINESS,
        {j: variable(f"tardiness({j})", due) for j, due in data.due.items()},
    )
    with model.family("last_job", maths.LAST_JOB):
        for j in data.jobs:
            model.add(makespan >= job_end[j])
    with model.family("busiest", maths.BUSIEST):
        for m in data.machines:
            model.add(largest >= workload[m])
    with model.family("late", maths.LATE):
        for j, due in data.due.items():
            model.add(tardiness[j] >= job_end[j] - due)
    with model.family("machine_load", maths.MACHINE_LOAD):
        for m in data.machines:
            model.add(makespan >= idle[m] + workload[m])

    alpha, w = data.shop.coefficients, data.weight
    return (
        alpha.makespan * makespan
        + alpha.total_workload * sum(workload.values())
        + alpha.max_workload * largest
        + alpha.weighted_tardiness * sum(w[j] * tardiness[j] for j in data.due)
        + alpha.weighted_completion * sum(w[j] * job_end[j] for j in data.jobs)
    )


def assign(model: Model, shop: ScaledShop, plan: Plan) -> Assignment:
    for operation, machine, start in model.data.placements(plan):
        yield model.runs_on[*operation, machine], 1
        yield model.start[operation], start


def extract(model: Model, shop: ScaledShop, value: Value) -> Plan:
    chosen = (option for option, runs in model.runs_on.items() if value(runs))
    return model.data.plan({(j, k): (m, value(model.start[j, k])) for j, k, m in chosen})
