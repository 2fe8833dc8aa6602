"""The two-stage formulation in CP-SAT: one Boolean orders a pair in all scenarios."""

from itertools import product

from shopsched.instances.uncertain_shop.scaled import RiskShop
from shopsched.models.cpsat import Model
from shopsched.models.maths import Maths
from shopsched.models.parts import Term
from shopsched.models.uncertain_shop import data as maths
from shopsched.models.uncertain_shop.data import NOTATION, Data, assign, extract

__all__ = ["NOTATION", "assign", "build", "extract"]


def build(shop: RiskShop, cutoff: int | None) -> Model:
    model = Model()
    model.data = data = Data(shop)
    model.worth = data.worth
    p, timed = data.time, list(product(data.timetables, data.operations))

    x = model.declare(
        "runs_on", maths.RUNS_ON, {k: model.new_bool_var(f"runs_on{k}") for k in data.options}
    )
    y = model.declare(
        "before", maths.BEFORE, {k: model.new_bool_var(f"before{k}") for k in data.pairs}
    )
    start = model.declare(
        "start",
        maths.START,
        {(w, *o): model.new_int_var(*data.window(w, o), f"start{w, *o}") for w, o in timed},
    )

    def time(w: int, o: tuple[str, int]) -> Term:
        machines = data.eligible[o]
        return sum(p[*o, m][w] * (x[*o, m] if len(machines) > 1 else 1) for m in machines)

    end = model.declare("end", maths.END, {(w, *o): start[w, *o] + time(w, o) for w, o in timed})
    model.declare(
        "workload",
        maths.WORKLOAD,
        {
            (w, m): sum(p[*o, m][w] * x[*o, m] for o in data.holders[m])
            for w, m in product(data.scenarios, data.machines)
        },
    )

    with model.family("one_machine", maths.ONE_MACHINE):
        for o in data.operations:
            model.add_exactly_one(x[*o, m] for m in data.eligible[o])

    with model.family("job_order", maths.JOB_ORDER):
        for w, (link, lag) in product(data.timetables, data.lag.items()):
            model.add(start[w, *link[2:]] >= end[w, *link[:2]] + lag * data.parts[w])

    with model.family(
        "machine_order",
        Maths(
            r"x_{am} \wedge x_{bm} \Rightarrow (y_{ab} \Rightarrow S_b^\omega \ge C_a^\omega)"
            r" \wedge (\neg y_{ab} \Rightarrow S_a^\omega \ge C_b^\omega)"
            r" \quad \forall a < b,\ m,\ \omega",
            "On a shared machine, the same one goes first in every scenario",
        ),
    ):
        for w, (i, k, j, n, m) in product(data.timetables, data.conflicts):
            a, b, first, both = (i, k), (j, n), y[i, k, j, n], [x[i, k, m], x[j, n, m]]
            model.add(start[w, *b] >= start[w, *a] + p[*a, m][w]).only_enforce_if(first, *both)
            model.add(start[w, *a] >= start[w, *b] + p[*b, m][w]).only_enforce_if(~first, *both)

    if data.deadline:
        with model.family("deadline", maths.DEADLINE):
            for j, k in (o for o in data.finals if o[0] in data.deadline):
                model.add(end[0, j, k] <= data.deadline[j])

    _add_costs(model, data)
    _add_risk(model, data)
    return model


def _add_costs(model: Model, data: Data) -> None:
    def variables(name: str, meaning: Maths, members: Term) -> Term:
        keys = product(data.scenarios, members)
        found = {key: model.new_int_var(0, data.ceiling, f"{name}{key}") for key in keys}
        return model.declare(name, meaning, found)

    job_end = variables("job_end", maths.JOB_END, data.jobs)
    tardiness = variables("tardiness", maths.TARDINESS, data.due)
    largest = variables("largest", maths.MAXIMA, data.maxima)
    model.declare("cost", maths.COST, {w: data.cost(model, w) for w in data.scenarios})

    with model.family("last_operation", maths.LAST_OPERATION):
        for w, (j, k) in product(data.scenarios, data.finals):
            model.add(job_end[w, j] >= model.end[w, j, k])

    with model.family("late", maths.LATE):
        for w, (j, due) in product(data.scenarios, data.due.items()):
            model.add(tardiness[w, j] >= job_end[w, j] - due * data.parts[w])

    with model.family("covered", maths.LARGEST):
        for w, (term, family, name) in product(data.scenarios, data.members()):
            model.add(largest[w, term] >= getattr(model, family)[w, name])


def _add_risk(model: Model, data: Data) -> None:
    """Chances are whole weights, and the objective is multiplied out to be whole too."""
    risk, weight, scenarios = data.risk, data.weight, data.scenarios
    if risk.kind == "mean":
        goal = sum(weight[w] * model.cost[w] for w in scenarios)
    else:
        t = model.declare(
            "threshold", maths.THRESHOLD, model.new_int_var(0, data.worst, "threshold")
        )
    if risk.kind == "cvar":
        excesses = {w: model.new_int_var(0, data.worst, f"excess({w})") for w in scenarios}
        u = model.declare("excess", maths.EXCESS, excesses)
        with model.family("above", maths.ABOVE):
            for w in scenarios:
                model.add(u[w] >= model.cost[w] - t)
        tail = risk.level.denominator * sum(weight[w] * u[w] for w in scenarios)
        goal = risk.divisor(data.total) * t + tail
    if risk.kind == "p":
        z = model.declare(
            "exceeds", maths.EXCEEDS, {w: model.new_bool_var(f"exceeds({w})") for w in scenarios}
        )
        with model.family(
            "within",
            Maths(
                r"\neg z^\omega \Rightarrow Z^\omega \le t \quad \forall \omega",
                "The others stay within it",
            ),
        ):
            for w in scenarios:
                model.add(model.cost[w] <= t).only_enforce_if(~z[w])
        with model.family("few_exceed", maths.FEW_EXCEED):
            model.add(
                sum(weight[w] * z[w] for w in scenarios) <= int((1 - risk.level) * data.total)
            )
        goal = t
    model.aim(maths.OBJECTIVES[risk.kind], goal)
