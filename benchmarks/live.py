"""`solve_model` on models that a user has changed.

python -m benchmarks.live keys rows others --data FOLDER
python -m benchmarks.live alone --data FOLDER --time-limit 60
"""

from dataclasses import replace
from itertools import count

import pyomo.environ as pyo

import shopsched
from benchmarks.common import above, main, public

ENGINES = ("cpsat", "milp")
NUMBERS = count()


def add(model, relation):
    if hasattr(model, "proto"):
        model.add(relation)
    else:
        model.add_component(f"added{next(NUMBERS)}", pyo.Constraint(expr=relation))


def integer(model, most):
    if hasattr(model, "proto"):
        return model.new_int_var(0, most, "")
    variable = pyo.Var(within=pyo.Integers, bounds=(0, most))
    model.add_component(f"own{next(NUMBERS)}", variable)
    return variable


def ends(model):
    return [model.end[model.data.last[job]] for job in model.data.jobs]


def starts(model):
    return [model.start[job, 1] for job in model.data.jobs]


def sum_of_ends(model, best):
    """A third of the jobs end, on average, at 65% of the best makespan."""
    some = ends(model)[::3]
    add(model, sum(some) <= round(0.65 * best * len(some)))


def budget(model, best):
    """Machines cost 1 to 3 a tick. The budget is the mean of the cheapest and fastest plans."""
    data = model.data
    cost = {key: time * (1 + data.machines.index(key[2]) % 3) for key, time in data.time.items()}
    ways = [[(*o, m) for m in data.eligible[o]] for o in data.operations]
    both = (cost[min(each, key=by.get)] for each in ways for by in (cost, data.time))
    add(model, sum(cost[key] * model.runs_on[key] for key in cost) <= sum(both) // 2)


def apart(model, best):
    """Of three pairs of jobs, the two are never in the shop together."""
    start, end, reach = starts(model), ends(model), model.data.horizon
    for a, b in (0, 1), (2, 3), (4, 5):
        first = integer(model, 1)
        if hasattr(model, "proto"):
            model.add(end[a] <= start[b]).only_enforce_if(first)
            model.add(end[b] <= start[a]).only_enforce_if(~first)
        else:
            add(model, end[a] <= start[b] + reach * (1 - first))
            add(model, end[b] <= start[a] + reach * first)


def energy(model, best):
    """A day is a quarter of the best makespan, and work that starts in its last third costs double.
    All must end within 130% of the best makespan."""
    third, data, cost = max(1, round(best / 12)), model.data, 0
    for o in data.operations:
        day, hour, peak = integer(model, 6), integer(model, 3 * third - 1), integer(model, 1)
        add(model, model.start[o] == 3 * third * day + hour)
        add(model, hour <= 2 * third - 1 + third * peak)
        cost += data.work(model, o) + data.shortest[o] * peak
    add(model, model.makespan <= round(1.3 * best))
    if hasattr(model, "proto"):
        model.minimize(cost)
    else:
        model.objective.expr = cost


ROWS = [
    ("mk10", sum_of_ends),
    ("ta41", sum_of_ends),
    ("mk10", budget),
    ("mk06", apart),
    ("ta21", apart),
    ("mk10", energy),
    ("ta21", energy),
]


def report(label, model, options, method="auto", reference=None):
    result = shopsched.solve_model(model, method, time_limit=options.time_limit, seed=options.seed)
    first = next((f"{p.seconds:.1f} s" for p in result.history if p.objective is not None), "none")
    distance = (
        f"{above(result.objective, reference):+.1f}%" if reference and result.schedule else ""
    )
    print(
        f"{label:28} {model.origin.formulation.name:12} {result.objective!s:>7} {distance:>7}  "
        f"bound {result.bound!s:>7}  first {first}  took {result.seconds:.2f} s",
        flush=True,
    )


def changed(options, name, change, engine):
    shop, best = public(options, name)
    model = shopsched.formulate(shop, engine)
    change(model, best)
    return f"{name} {change.__name__}", model


def rows(options):
    for name, change in ROWS:
        for engine in ENGINES:
            report(*changed(options, name, change, engine), options)


def alone(options):
    for name, change in ROWS:
        report(*changed(options, name, change, "cpsat"), options, "exact")


def usual(shop, options):
    result = shopsched.solve(shop, time_limit=options.time_limit, seed=options.seed)
    print(f"{shop.name:28} {'auto':12} {result.objective:7}", flush=True)
    return result


def keys(options):
    """Three jobs each wait for another, against `auto` with the key `after`."""
    for name in ("mk06", "mk10", "ta21", "ta41"):
        shop, waits = public(options, name)[0], {1: 0, 3: 2, 5: 4}
        jobs = [
            replace(job, after=(shop.jobs[waits[j]].name,)) if j in waits else job
            for j, job in enumerate(shop.jobs)
        ]
        reference = usual(shop.replace(jobs=jobs), options).objective
        for engine in ENGINES:
            model = shopsched.formulate(shop, engine)
            for then, first in waits.items():
                add(model, starts(model)[then] >= ends(model)[first])
            report(f"{name} precedences", model, options, reference=reference)


def batch_rule(model, schedule):
    """The jobs of the fullest batch all go to different ones."""
    numbers = [row.batch for row in schedule]
    mates = {row.job for row in schedule if row.batch == max(numbers, key=numbers.count)}
    for leader, followers in model.data.followers.items():
        if joining := [model.joins[j, leader] for j in followers if j in mates]:
            add(model, sum(joining) <= (leader not in mates) + 0)


def order_rule(model, schedule):
    """The job that starts last goes ahead of the one that starts first."""
    first, *_, last = dict.fromkeys(row.job for row in sorted(schedule, key=lambda row: row.start))

    def place(job):
        if hasattr(model, "placed_at"):
            return sum(k * x for (j, k), x in model.placed_at.items() if j == job)
        if hasattr(model, "completion"):
            return model.completion[job]
        return [start for (j, _), start in model.start.items() if j == job][-1]

    add(model, place(last) + 1 <= place(first))


def others(options):
    """One rule, which the best schedule without it breaks."""
    cases = (
        (shopsched.generate("batch", jobs=90, seed=1), batch_rule),
        (shopsched.generate("hybrid-flow-shop", jobs=40, stages=3, seed=1), order_rule),
        (shopsched.read("ta041"), order_rule),
    )
    for shop, rule in cases:
        best = usual(shop, options)
        for engine in ENGINES:
            rule(model := shopsched.formulate(shop, engine), best.schedule)
            report(shop.name, model, options, reference=best.objective)


if __name__ == "__main__":
    main(__doc__, {"keys": keys, "rows": rows, "alone": alone, "others": others})
