"""The checker of flexible job shop schedules."""

from collections import defaultdict
from collections.abc import Sequence

from shopsched.instances.checking import Verdict, chain_violations, overlap_violations, rows_by_job
from shopsched.instances.flexible_job_shop.real_checker import real_violations, setups_in
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Exact, exact
from shopsched.instances.schedule import Operation, Schedule


def check(shop: FlexibleJobShop, schedule: Schedule) -> Verdict:
    chains, violations = rows_by_job(schedule, {job.name: len(job.operations) for job in shop.jobs})
    if violations:
        return Verdict(violations)
    if shop.features:
        violations += real_violations(shop, chains)
    else:
        for job, rows in zip(shop.jobs, chains, strict=True):
            violations += chain_violations(rows, job.operations, job.release)
        violations += overlap_violations(schedule)
    return Verdict(violations) if violations else Verdict([], _metrics(shop, chains))


def _metrics(shop: FlexibleJobShop, chains: Sequence[Sequence[Operation]]) -> dict[str, Exact]:
    workloads: dict[str, Exact] = defaultdict(int)
    ends = []
    for job, rows in zip(shop.jobs, chains, strict=True):
        ends.append((exact(job.weight), exact(max(row.end for row in rows)), job.due))
        for row, times in zip(rows, job.operations, strict=True):
            workloads[row.machine] += exact(times[row.machine])
    metrics = {
        "makespan": max(end for _, end, _ in ends),
        "total_workload": sum(workloads.values()),
        "max_workload": max(workloads.values()),
    }
    lateness = [(weight, end - exact(due)) for weight, end, due in ends if due is not None]
    if lateness:
        metrics["weighted_tardiness"] = sum(weight * max(0, late) for weight, late in lateness)
    metrics["weighted_completion"] = sum(weight * end for weight, end, _ in ends)
    if shop.features and lateness:
        metrics["tardy_jobs"] = sum(weight for weight, late in lateness if late > 0)
        metrics["max_tardiness"] = max(0, *(late for _, late in lateness))
        metrics["weighted_earliness"] = sum(weight * max(0, -late) for weight, late in lateness)
    if "setups" in shop.features or "total_setup" in shop.objective:
        setups = setups_in(shop, (row for rows in chains for row in rows))
        metrics["total_setup"] = sum(setup.time for setup in setups)
    return metrics
