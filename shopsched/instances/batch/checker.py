"""The checker of batch schedules."""

from collections import defaultdict
from typing import Any

from shopsched.instances.batch.shop import BatchShop
from shopsched.instances.checking import Verdict, overlap_violations, rows_by_job
from shopsched.instances.numbers import exact, plain
from shopsched.instances.schedule import Operation, Schedule


def check(shop: BatchShop, schedule: Schedule) -> Verdict:
    _, violations = rows_by_job(schedule, {job.name: 1 for job in shop.jobs})
    capacities = {machine.name: machine.capacity for machine in shop.machines}
    violations += [
        f"job {row.job} is on machine {row.machine}, which is not in the instance"
        for row in schedule
        if row.machine not in capacities
    ]
    if violations:
        return Verdict(violations)

    jobs, batches, report = {job.name: job for job in shop.jobs}, _batches(schedule), []
    for rows in batches:
        first, members = rows[0], [jobs[row.job] for row in rows]
        label = f"the batch of job {first.job} on machine {first.machine}"
        capacity, longest = exact(capacities[first.machine]), max(job.time for job in members)
        size = sum(exact(job.size) for job in members)
        violations += [
            f"job {row.job} runs from {row.start} to {row.end}, and {label} from {first.start} to "
            f"{first.end}; a batch starts and ends together"
            for row in rows
            if (row.start, row.end) != (first.start, first.end)
        ]
        if first.start < 0:
            violations.append(f"{label} starts at {first.start}, before time 0")
        if exact(first.end) - exact(first.start) != exact(longest):
            violations.append(
                f"{label} runs from {first.start} to {first.end}, "
                f"but its longest job takes {longest}"
            )
        if size > capacity:
            violations.append(
                f"{label} has size {plain(size)}, over the capacity {plain(capacity)}"
            )
        used = sum(exact(job.size) * exact(job.time) for job in members)
        report.append(
            {
                "batch": first.batch,
                "machine": first.machine,
                "start": first.start,
                "end": first.end,
                "size": plain(size),
                "fill": round(float(size / capacity), 6),
                "wasted_space": plain(capacity * exact(longest) - used),
            }
        )
    violations += overlap_violations(rows[0] for rows in batches)
    if violations:
        return Verdict(violations)

    makespan = exact(max(row.end for row in schedule))
    space = makespan * sum(map(exact, capacities.values()))
    wasted = space - sum(exact(job.size) * exact(job.time) for job in shop.jobs)
    return Verdict([], {"makespan": makespan, "wasted_space": wasted}, {"batches": report})


def _batches(schedule: Schedule) -> list[list[Operation]]:
    """Rows by machine and batch number. Where there is no number, a shared start makes a batch."""
    batches: dict[Any, list[Operation]] = defaultdict(list)
    for row in schedule:
        shared = (row.start,) if row.end != row.start else row.job
        batches[row.machine, shared if row.batch is None else row.batch].append(row)
    return list(batches.values())
