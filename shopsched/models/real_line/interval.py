"""The CP-SAT formulation: an interval for each operation, and routes or pairs of jobs."""

from itertools import combinations

from shopsched.instances.real_line.scaled import RealLine
from shopsched.models.cpsat import Model
from shopsched.models.flow_shop import data as plain
from shopsched.models.maths import Maths
from shopsched.models.parts import Model as Built
from shopsched.models.real_line import data as maths
from shopsched.models.real_line.data import Data

NOTATION, assign, extract = maths.NOTATION, maths.assign, maths.extract


def build(shop: RealLine, cutoff: int | None) -> Model:
    model = Model()
    model.data = data = Data(shop, cutoff)
    p, horizon = data.time, data.horizon

    s = model.declare(
        "start",
        plain.START,
        {o: model.new_int_var(*data.window(*o), f"start{o}") for o in data.operations},
    )
    makespan = model.declare("makespan", plain.MAKESPAN, model.new_int_var(0, horizon, "makespan"))

    with model.family("route", maths.NO_WAIT if data.no_wait else plain.ROUTE):
        for j in data.jobs:
            for i, following in data.next_machine.items():
                wait = s[j, following] - s[j, i] - p[j, i]
                model.add(wait == 0 if data.no_wait else wait >= 0)

    (_link_neighbours if data.by_neighbours else _order_pairs)(model, data)

    with model.family(
        "capacity",
        Maths(
            r"\mathrm{Cumulative}(\{[S_{ji}, S_{ji} + p_{ji}) : j \in J\},\ F) \quad \forall i",
            "Each line has the machine once; this follows from the order, and propagates more",
        ),
    ):
        for i in data.machines:
            runs = [
                model.new_fixed_size_interval_var(s[j, i], p[j, i], "")
                for j in data.jobs
                if p[j, i]
            ]
            if data.line_count == 1:
                model.add_no_overlap(runs)
            else:
                model.add_cumulative(runs, [1] * len(runs), data.line_count)

    with model.family("last_job", plain.LAST_JOB):
        for j in data.jobs:
            model.add(makespan >= data.end(s, j))

    if data.late_weight:
        latest = {j: max(0, horizon - data.due[j]) for j in data.late_weight}
        tardiness = model.declare(
            "tardiness",
            maths.TARDINESS,
            {j: model.new_int_var(0, most, f"tardiness[{j}]") for j, most in latest.items()},
        )
        with model.family("late", maths.LATE):
            for j, late in tardiness.items():
                model.add(late >= data.end(s, j) - data.due[j])

    model.aim(maths.OBJECTIVE, data.objective(model))
    return model


def _order_pairs(model: Built, data: Data) -> None:
    s = model.start
    y = model.declare(
        "before", maths.BEFORE, {pair: model.new_bool_var(f"before{pair}") for pair in data.pairs}
    )
    u = model.declare(
        "on_line",
        maths.ON_LINE,
        {(j, k): model.new_bool_var(f"on_line{j, k}") for j in data.jobs for k in data.lines[j]},
    )

    with model.family("one_line", maths.ONE_LINE):
        for j in data.jobs:
            model.add_exactly_one(u[j, line] for line in data.lines[j])

    with model.family("ordered", maths.ORDERED):
        for a, b in combinations(data.jobs, 2):
            for line in data.lines[a]:
                model.add_bool_or(y[a, b], y[b, a], ~u[a, line], ~u[b, line])

    with model.family(
        "one_way", Maths(r"y_{ab} + y_{ba} \le 1 \quad \forall a < b", "And only one of them does")
    ):
        for a, b in combinations(data.jobs, 2):
            model.add_at_most_one(y[a, b], y[b, a])

    with model.family(
        "one_order",
        Maths(
            r"y_{ab} \Rightarrow S_{bi} \ge D_{ai} \quad \forall a \ne b,\ i",
            "On every machine, a job waits until an earlier one has left",
        ),
    ):
        for (a, b), before in y.items():
            for i in data.machines:
                model.add(s[b, i] >= data.clear(s, a, b, i)).only_enforce_if(before)


def _link_neighbours(model: Built, data: Data) -> None:
    s, node = model.start, {j: number for number, j in enumerate(data.jobs, 1)}
    x = model.declare(
        "next", maths.NEXT, {pair: model.new_bool_var(f"next{pair}") for pair in data.pairs}
    )
    first, last = (
        model.declare(name, meaning, {j: model.new_bool_var(f"{name}[{j}]") for j in data.jobs})
        for name, meaning in (("first", maths.FIRST), ("last", maths.LAST))
    )

    with model.family(
        "routes", Maths(r"\mathrm{Routes}(x)", "Every job lies on one tour from 0 and back to it")
    ):
        arcs = [(node[a], node[b], linked) for (a, b), linked in x.items()]
        arcs += [arc for j, at in node.items() for arc in ((0, at, first[j]), (at, 0, last[j]))]
        (model.add_circuit if data.line_count == 1 else model.add_multiple_circuit)(arcs)

    with model.family("lines", maths.LINES):
        model.add(sum(first.values()) <= data.line_count)

    with model.family(
        "opening",
        Maths(
            r"x_{0j} \Rightarrow S_{ji} \ge f_{ji} \quad \forall j,\ i",
            "The first job of a line waits for its setups",
        ),
    ):
        for j in data.jobs:
            for i in data.pacing:
                model.add(s[j, i] >= data.first_start[j, i]).only_enforce_if(first[j])

    with model.family(
        "handover",
        Maths(
            r"x_{ab} \Rightarrow S_{b1} \ge S_{a1} + \delta_{ab} \quad \forall a \ne b"
            if data.no_wait
            else r"x_{ab} \Rightarrow S_{bi} \ge D_{ai} + s_{abi} \quad \forall a \ne b,\ i",
            "The next job waits until each machine is free and set up",
        ),
    ):
        for (a, b), linked in x.items():
            for i in data.pacing:
                model.add(s[b, i] >= data.clear(s, a, b, i)).only_enforce_if(linked)

    with model.family("tour", maths.TOUR):
        for i in data.pacing:
            model.add(data.line_count * model.makespan >= data.tour(model, i))
