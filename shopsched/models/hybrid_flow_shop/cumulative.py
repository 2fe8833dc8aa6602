"""The CP-SAT formulation: each stage is one resource, with as many units as it has machines."""

from itertools import combinations, permutations

from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
from shopsched.instances.scaled import Plan
from shopsched.models.cpsat import Model
from shopsched.models.hybrid_flow_shop import data as maths
from shopsched.models.hybrid_flow_shop.data import Data
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Value

NOTATION = maths.NOTATION
_LONG_HORIZON, _FEW_JOBS = 10_000, 12


def build(shop: ScaledShop, cutoff: int | None) -> Model:
    model = Model()
    model.data = data = Data(shop, cutoff)
    jobs, p, after, last = data.jobs, data.time, data.next_stage, data.stages[-1]

    s = model.declare(
        "start",
        Maths(r"0 \le S_{ij} \le L", "The start of job i at stage j"),
        {
            o: model.new_int_var(data.earliest[o], data.latest[o], f"start{o}")
            for o in data.operations
        },
    )
    c = model.declare(
        "end",
        Maths(r"C_{ij} = S_{ij} + p_{ij}", "Its end"),
        {o: s[o] + p[o] for o in data.operations},
    )
    makespan = model.declare(
        "makespan", maths.MAKESPAN, model.new_int_var(0, data.horizon, "makespan")
    )

    with model.family(
        "route",
        Maths(r"S_{i,j+1} \ge C_{ij} \quad \forall i,\ j < s", "A job passes the stages in order"),
    ):
        for i in jobs:
            for j in after:
                model.add(s[i, after[j]] >= c[i, j])

    with model.family(
        "waiting",
        Maths(
            r"S_{i,j+1} \le C_{ij} + \alpha_j \quad \forall i,\ j < s",
            "It waits no longer than the limit",
        ),
    ):
        for i in jobs:
            for j, limit in data.max_wait.items():
                model.add(s[i, after[j]] <= c[i, j] + limit)

    with model.family(
        "capacity",
        Maths(
            r"|\{i : S_{ij} \le t < C_{ij}\}| \le M_j \quad \forall j, t",
            "A stage has no more jobs than machines (one cumulative constraint each)",
        ),
    ):
        for j in data.stages:
            work = [
                model.new_fixed_size_interval_var(s[i, j], p[i, j], "") for i in jobs if p[i, j]
            ]
            if data.machines[j] == 1:
                model.add_no_overlap(work)
            else:
                model.add_cumulative(work, [1] * len(work), data.machines[j])

    if data.horizon > _LONG_HORIZON and len(jobs) <= _FEW_JOBS:
        _add_orders(model, data)

    with model.family("last_job", maths.LAST_JOB):
        for i in jobs:
            model.add(makespan >= c[i, last])

    completion = sum(data.weight[i] * c[i, last] for i in jobs)
    model.aim(maths.OBJECTIVE, completion + shop.makespan_weight * makespan)
    return model


def _add_orders(model: Model, data: Data) -> None:
    """On a long horizon the engine moves starts a tick at a time, unless it can branch on
    orders."""
    busy = {j: [i for i in data.jobs if data.time[i, j]] for j in data.stages}
    y = model.declare(
        "before",
        Maths(r"y_{abj} \in \{0, 1\}", "Whether job a ends at stage j before b starts there"),
        {
            (*pair, j): model.new_bool_var(f"before{(*pair, j)}")
            for j in data.stages
            for pair in permutations(busy[j], 2)
        },
    )
    with model.family(
        "order",
        Maths(
            r"y_{abj} \Leftrightarrow C_{aj} \le S_{bj} \quad \forall a, b, j",
            "The order's meaning",
        ),
    ):
        for (a, b, j), before in y.items():
            model.add(model.end[a, j] <= model.start[b, j]).only_enforce_if(before)
            model.add(model.end[a, j] > model.start[b, j]).only_enforce_if(~before)
    with model.family(
        "crowd",
        Maths(
            r"\sum_{a, b \in K} y_{abj} \ge 1 \quad \forall j,\ |K| = M_j + 1",
            "Of more jobs than machines, some two do not meet; this follows from the capacity",
        ),
    ):
        for j in data.stages:
            for crowd in combinations(busy[j], data.machines[j] + 1):
                model.add_bool_or([y[*pair, j] for pair in permutations(crowd, 2)])


def assign(model: Model, shop: ScaledShop, plan: Plan) -> Assignment:
    for operation, start in model.data.by_operation(plan).items():
        yield model.start[operation], start


def extract(model: Model, shop: ScaledShop, value: Value) -> Plan:
    return model.data.plan(map(value, model.start.values()))
