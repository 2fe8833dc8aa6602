"""The CP-SAT formulation: each batch is named by its longest job."""

from shopsched.instances.batch.scaled import ScaledShop
from shopsched.models.batch import data as maths
from shopsched.models.batch.data import Data
from shopsched.models.cpsat import Model

NOTATION = maths.LEADER_NOTATION
assign, extract = maths.assign_leaders, maths.extract_leaders


def build(shop: ScaledShop, cutoff: int | None) -> Model:
    model = Model()
    model.data = data = Data(shop, cutoff)
    jobs, p, s, capacity = data.jobs, data.time, data.size, data.capacity

    z = model.declare(
        "leads",
        maths.LEADS,
        {(k, i): model.new_bool_var(f"leads{k, i}") for k in jobs for i in data.holding(k)},
    )
    x = model.declare(
        "joins",
        maths.JOINS,
        {(j, k): model.new_bool_var(f"joins{j, k}") for j in jobs for k in data.leaders[j]},
    )
    makespan = model.declare(
        "makespan", maths.MAKESPAN, model.new_int_var(0, data.horizon, "makespan")
    )

    with model.family("one_batch", maths.ONE_BATCH):
        for j in jobs:
            model.add_exactly_one(
                [*(z[j, i] for i in data.holding(j)), *(x[j, k] for k in data.leaders[j])]
            )

    with model.family("fits", maths.CAPACITY):
        for k in jobs:
            room = sum((capacity[i] - s[k]) * z[k, i] for i in data.holding(k))
            model.add(sum(s[j] * x[j, k] for j in data.followers[k]) <= room)

    with model.family("led", maths.LED):
        for (j, k), joins in x.items():
            model.add_bool_or([~joins, *(z[k, i] for i in data.holding(j, k))])

    with model.family("machine_load", maths.LOAD):
        for i in data.machines:
            model.add(makespan >= sum(p[k] * z[k, i] for k in jobs if s[k] <= capacity[i]))

    model.aim(maths.OBJECTIVE, makespan)
    return model
