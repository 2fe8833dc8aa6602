"""The CP-SAT formulation: an interval for each operation, and a literal for each pair of jobs."""

from shopsched.instances.flow_shop.scaled import ScaledShop
from shopsched.models.cpsat import Model
from shopsched.models.flow_shop import data as maths
from shopsched.models.flow_shop.data import Data
from shopsched.models.maths import Maths

NOTATION = maths.PAIRWISE_NOTATION
assign, extract = maths.assign_pairwise, maths.extract_pairwise


def build(shop: ScaledShop, cutoff: int | None) -> Model:
    model = Model()
    model.data = data = Data(shop, cutoff)
    p, last = data.time, data.machines[-1]

    s = model.declare(
        "start",
        maths.START,
        {o: model.new_int_var(*data.window(*o), f"start{o}") for o in data.operations},
    )
    y = model.declare(
        "before", maths.BEFORE, {pair: model.new_bool_var(f"before{pair}") for pair in data.pairs}
    )
    makespan = model.declare(
        "makespan", maths.MAKESPAN, model.new_int_var(0, data.horizon, "makespan")
    )

    with model.family("route", maths.ROUTE):
        for j in data.jobs:
            for i, following in data.next_machine.items():
                model.add(s[j, following] >= s[j, i] + p[j, i])

    with model.family(
        "one_order",
        Maths(
            r"y_{ab} \Rightarrow S_{bi} \ge S_{ai} + p_{ai},\ \ "
            r"\neg y_{ab} \Rightarrow S_{ai} \ge S_{bi} + p_{bi} \quad \forall a < b,\ i",
            "Two jobs have the same order on every machine",
        ),
    ):
        for (a, b), before in y.items():
            for i in data.machines:
                model.add(s[b, i] >= s[a, i] + p[a, i]).only_enforce_if(before)
                model.add(s[a, i] >= s[b, i] + p[b, i]).only_enforce_if(~before)

    with model.family(
        "capacity",
        Maths(
            r"\mathrm{NoOverlap}\{[S_{ji}, S_{ji} + p_{ji}) : j \in J\} \quad \forall i",
            "A machine runs one job at a time; this follows from the order, and propagates more",
        ),
    ):
        for i in data.machines:
            model.add_no_overlap(
                [
                    model.new_fixed_size_interval_var(s[j, i], p[j, i], "")
                    for j in data.jobs
                    if p[j, i]
                ]
            )

    with model.family("last_job", maths.LAST_JOB):
        for j in data.jobs:
            model.add(makespan >= s[j, last] + p[j, last])

    model.aim(maths.OBJECTIVE, makespan)
    return model
