"""Refuting a short makespan, slot by slot."""

from collections import defaultdict

from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.models import cpsat
from shopsched.models.flexible_job_shop.data import Data, Key
from shopsched.models.parts import Term, Value
from shopsched.runtime.run import Job


def refute_makespans(shop: ScaledShop, job: Job) -> None:
    """Raise the bound by one for as long as no schedule ends by it. The objective is the makespan.

    Where times are a few ticks and machines nearly full, a Boolean for each start has a far
    stronger relaxation than intervals have.
    """
    while job.bound != job.value and _is_impossible(Data(shop, job.bound), job):
        job.prove(job.bound + 1, "time slots")


def _is_impossible(data: Data, job: Job) -> bool:
    model = cpsat.Model()
    ways: dict[Key, list[tuple[str, range, Term]]] = {o: [] for o in data.operations}
    running = defaultdict(list)
    for (j, k, m), time in data.time.items():
        for start in range(data.head[j, k], data.horizon - data.tail[j, k] - time + 1):
            chosen = model.new_bool_var("")
            ways[j, k].append((m, range(start, start + time), chosen))
            for t in range(start, start + time):
                running[m, t].append(chosen)

    for o in data.operations:
        model.add_exactly_one(chosen for _, _, chosen in ways[o])
    for rivals in running.values():
        model.add_at_most_one(rivals)
    for j, k in data.inner:
        for t in range(data.horizon):
            unfinished = [chosen for _, span, chosen in ways[j, k] if span.stop > t]
            started = [chosen for _, span, chosen in ways[j, k + 1] if span.start <= t]
            model.add_at_most_one(unfinished + started)
    # Term schedule would do. The workload is there to steer the relaxation to what is scarce.
    model.minimize(sum(len(span) * chosen for o in ways for _, span, chosen in ways[o]))

    def found(value: Value) -> None:
        placed = {o: (m, span.start) for o in ways for m, span, chosen in ways[o] if value(chosen)}
        job.offer(data.shop.compact(data.plan(placed)), "time slots")

    parameters = {"linearization_level": 2, "stop_after_first_solution": True}
    return cpsat.optimise(model, job, found, lambda _: None, parameters)
