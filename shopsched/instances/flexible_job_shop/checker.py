"""The checker of flexible job shop schedules."""

from collections import defaultdict

from shopsched.instances.checking import Verdict, chain_violations, overlap_violations, rows_by_job
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Exact, exact
from shopsched.instances.schedule import Schedule


def check(shop: FlexibleJobShop, schedule: Schedule) -> Verdict:
    chains, violations = rows_by_job(schedule, {job.name: len(job.operations) for job in shop.jobs})
    if violations:
        return Verdict(violations)
    for job, rows in zip(shop.jobs, chains, strict=True):
        violations += chain_violations(rows, job.operations, job.release)
    violations += overlap_violations(schedule)
    if violations:
        return Verdict(violations)

    workloads: dict[str, Exact] = defaultdict(int)
    for row in schedule:
        workloads[row.machine] += exact(row.end) - exact(row.start)
    ends = [(job, exact(rows[-1].end)) for job, rows in zip(shop.jobs, chains, strict=True)]
    metrics = {
        "makespan": max(end for _, end in ends),
        "total_workload": sum(workloads.values()),
        "max_workload": max(workloads.values()),
    }
    if any(job.due is not None for job in shop.jobs):
        metrics["weighted_tardiness"] = sum(
            exact(job.weight) * max(0, end - exact(job.due))
            for job, end in ends
            if job.due is not None
        )
    metrics["weighted_completion"] = sum(exact(job.weight) * end for job, end in ends)
    return Verdict([], metrics)
