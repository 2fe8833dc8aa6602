"""The checker of permutation flow shop schedules."""

from itertools import pairwise

from shopsched.instances.checking import Verdict, chain_violations, overlap_violations, rows_by_job
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.numbers import exact
from shopsched.instances.schedule import Schedule


def check(shop: FlowShop, schedule: Schedule) -> Verdict:
    chains, violations = rows_by_job(schedule, {job.name: len(job.times) for job in shop.jobs})
    if violations:
        return Verdict(violations)
    for job, rows in zip(shop.jobs, chains, strict=True):
        options = ({machine: time} for machine, time in zip(shop.machines, job.times, strict=True))
        violations += chain_violations(rows, options)
    if violations:
        return Verdict(violations)

    # If any one order fits all machines, this one does. A time of zero keeps its place in it.
    chains.sort(key=lambda rows: [(row.start, row.end) for row in rows])
    violations = [
        f"job {later.job} starts on machine {later.machine} at {later.start}, before job "
        f"{earlier.job} ends there at {earlier.end}; all machines must keep one job order"
        for pair in pairwise(chains)
        for earlier, later in zip(*pair, strict=True)
        if later.start < earlier.end
    ]
    if violations:
        return Verdict(list(overlap_violations(schedule)) or violations)
    order = [rows[0].job for rows in chains]
    return Verdict([], {"makespan": exact(chains[-1][-1].end)}, {"order": order})
