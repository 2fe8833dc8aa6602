"""Set partitioning over the batches seen so far. It proves nothing, but may find a better plan."""

from collections import Counter, defaultdict
from typing import Any

from shopsched.bounds.batch.patterns import Kinds, Pattern
from shopsched.instances.batch.scaled import ScaledShop
from shopsched.models import cpsat
from shopsched.runtime.run import Job


def recombine(shop: ScaledShop, job: Job) -> None:
    """Choose patterns that cover the jobs, and for each length how many go to each machine."""
    assert job.plan is not None and job.value is not None
    kinds, model = Kinds(shop), cpsat.Model()
    seen = (
        pattern
        for plan in (job.plan, *job.notes.get("plans", ()))
        for pattern in kinds.patterns(plan)
    )
    pool = dict.fromkeys([*seen, *job.notes.get("columns", ())])
    amount = {p: model.new_int_var(0, int(kinds.demand[list(p.kinds)].max()), "") for p in pool}
    places, alike = defaultdict(list), defaultdict(list)
    for pattern, variable in amount.items():
        for kind in pattern.kinds:
            places[kind].append(variable)
        alike[pattern.machine_class, int(kinds.time[pattern.kinds[0]])].append(pattern)
    for kind, demand in enumerate(kinds.demand.tolist()):
        model.add(sum(places[kind]) >= demand)

    share: dict[tuple[int, int], dict[int, Any]] = {}
    load = defaultdict(list)
    for (group, time), patterns in alike.items():
        first = int(shop.class_start[group])
        machines = range(first, first + int(shop.class_count[group]))
        share[group, time] = {i: model.new_int_var(0, shop.job_count, "") for i in machines}
        model.add(sum(share[group, time].values()) == sum(amount[p] for p in patterns))
        for machine, count in share[group, time].items():
            load[machine].append(time * count)
    makespan = model.new_int_var(min(job.bound, job.value), job.value, "")
    for times in load.values():
        model.add(sum(times) <= makespan)
    model.minimize(makespan)

    def found(value: cpsat.Value) -> None:
        batches: list[tuple[Pattern, int | None]] = []
        for key, patterns in alike.items():
            homes = Counter({i: value(count) for i, count in share[key].items()}).elements()
            chosen = Counter({p: value(amount[p]) for p in patterns}).elements()
            batches += zip(chosen, homes, strict=True)
        job.offer(kinds.plan(batches), "recombination")

    model.add(makespan < job.value)
    cpsat.optimise(model, job, found, lambda _: None, {"linearization_level": 2})
