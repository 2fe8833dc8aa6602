"""The checker of flexible job shop schedules."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from shopsched.instances.checking import (
    Verdict,
    chain_violations,
    label,
    overlap_violations,
    rows_by_job,
)
from shopsched.instances.flexible_job_shop.jobs import FlexibleJob
from shopsched.instances.flexible_job_shop.packed_checker import passed
from shopsched.instances.flexible_job_shop.parts import Part, job_ends, loads_in
from shopsched.instances.flexible_job_shop.real_checker import real_violations, setups_in
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Exact, Number, exact
from shopsched.instances.packed import PackedSchedule
from shopsched.instances.schedule import Operation, Schedule
from shopsched.instances.wording import counted


def check(shop: FlexibleJobShop, schedule: Schedule) -> Verdict:
    if isinstance(schedule, PackedSchedule) and (found := passed(shop, schedule)):
        return Verdict([], _metrics(shop, *found))
    parts, violations = parts_of(shop, schedule)
    if violations:
        return Verdict(violations)
    if shop.features:
        violations += real_violations(shop, parts)
    else:
        for job, _, rows in parts:
            violations += chain_violations(rows, job.operations, job.release)
        violations += overlap_violations(schedule)
    if violations:
        return Verdict(violations)
    everything = (row for part in parts for row in part.rows)
    return Verdict([], _metrics(shop, job_ends(parts), _workloads(shop, parts), everything))


def parts_of(shop: FlexibleJobShop, schedule: Schedule) -> tuple[list[Part], list[str]]:
    """Each job's rows, or each of its sublots', and what keeps them from making up the job."""
    jobs, violations = _routes_taken(shop, schedule)
    if violations:
        return [], violations
    if "sublots" not in shop.features:
        chains, violations = rows_by_job(
            schedule, {j: len(job.operations) for j, job in jobs.items()}
        )
        quantities = (job.quantity for job in shop.jobs)
        return list(map(Part, jobs.values(), quantities, chains)), violations
    groups: dict[str, dict[int, list[Operation]]] = {name: {} for name in jobs}
    violations = [f"{label(row)} is not in the instance" for row in schedule if row.job not in jobs]
    for row in schedule:
        groups.get(row.job, {}).setdefault(row.sublot or 1, []).append(row)
    parts = []
    for name, job in jobs.items():
        sizes = {}
        for sublot, rows in sorted(groups[name].items()) or [(1, [])]:
            [chain], faults = rows_by_job(Schedule(rows), {name: len(job.operations)})
            pieces = {row.quantity or job.quantity for row in rows} or {job.quantity}
            if len(pieces) > 1:
                faults.append(f"job {name}, sublot {sublot} has several quantities; give it one")
            sizes[sublot] = pieces.pop()
            parts.append(Part(job, sizes[sublot], chain))
            violations += faults
        if isinstance(job.sublots, tuple) and sizes != dict(enumerate(job.sublots, 1)):
            violations.append(
                f"job {name} must have the sublots {list(job.sublots)}, in that order"
            )
        elif len(sizes) > job.most_parts:
            violations.append(f"job {name} has {len(sizes)} sublots, and may have {job.most_parts}")
        elif sum(sizes.values()) != job.quantity:
            violations.append(
                f"job {name}'s sublots have {counted(sum(sizes.values()), 'piece')}, "
                f"and it has {job.quantity}"
            )
    return parts, violations


def _routes_taken(
    shop: FlexibleJobShop, schedule: Schedule
) -> tuple[dict[str, FlexibleJob], list[str]]:
    """Each job on the route that its rows name, and what is wrong with those."""
    jobs, violations = {job.name: job for job in shop.jobs}, []
    named: dict[str, set[int | None]] = defaultdict(set)
    for row in schedule if "routes" in shop.features else ():
        if row.job in jobs:
            named[row.job].add(row.route)
    for name, numbers in named.items():
        count, route = (
            len(jobs[name].alternatives),
            max(each or 1 for each in numbers),
        )
        if count > 1 and None in numbers:
            violations.append(f"job {name} has {count} routes, so each of its rows must name one")
        elif route > count:
            violations.append(f"job {name} takes route {route}, and has {count}")
        elif len(numbers - {None}) > 1:
            violations.append(f"job {name} has rows of several routes; exactly one is run")
        elif route not in (allowed := jobs[name].open_routes):
            violations.append(
                f"job {name} takes route {route}, but has a fixed start on route {allowed[0]}"
            )
        else:
            jobs[name] = jobs[name].on_route(route)
    return jobs, violations


def _workloads(shop: FlexibleJobShop, parts: Sequence[Part]) -> Collection[Exact]:
    """A load's work counts once."""
    workloads: dict[str, Exact] = defaultdict(int)
    for part in parts:
        for row in part.rows:
            workloads[row.machine] += 0 if row.machine in shop.ovens else part.work(row)
    for load in loads_in(shop, parts):
        workloads[load.first.machine] += load.work
    return workloads.values()


def _metrics(
    shop: FlexibleJobShop,
    last: Mapping[str, Number],
    workloads: Collection[Exact],
    rows: Iterable[Operation] = (),
) -> dict[str, Exact]:
    ends = [(exact(job.weight), exact(last[job.name]), job.due) for job in shop.jobs]
    metrics = {
        "makespan": max(end for _, end, _ in ends),
        "total_workload": sum(workloads),
        "max_workload": max(workloads),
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
        metrics["total_setup"] = sum(setup.time for setup in setups_in(shop, rows))
    return metrics
