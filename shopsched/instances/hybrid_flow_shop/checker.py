"""The checker of hybrid flow shop schedules."""

from shopsched.instances.checking import Verdict, chain_violations, overlap_violations, rows_by_job
from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop
from shopsched.instances.numbers import exact, plain
from shopsched.instances.schedule import Schedule


def check(shop: HybridFlowShop, schedule: Schedule) -> Verdict:
    chains, violations = rows_by_job(schedule, {job.name: len(job.times) for job in shop.jobs})
    if violations:
        return Verdict(violations)
    machines = [set(stage.machine_names) for stage in shop.stages]
    for job, rows in zip(shop.jobs, chains, strict=True):
        options = (
            {row.machine: time} if row.machine in names else {}
            for row, time, names in zip(rows, job.times, machines, strict=True)
        )
        violations += chain_violations(rows, options)
        for stage, before, after in zip(shop.stages, rows, rows[1:], strict=False):
            wait = exact(after.start) - exact(before.end)
            if stage.max_wait is not None and wait > exact(stage.max_wait):
                violations.append(
                    f"job {job.name} waits {plain(wait)} after stage {stage.name}, "
                    f"and the limit is {stage.max_wait}"
                )
    violations += overlap_violations(schedule)
    if violations:
        return Verdict(violations)
    ends = [exact(rows[-1].end) for rows in chains]
    completion = sum(exact(job.weight) * end for job, end in zip(shop.jobs, ends, strict=True))
    return Verdict([], {"weighted_completion": completion, "makespan": max(ends)})
