"""The checker of fuzzy job shop schedules."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from shopsched.instances.checking import Verdict, label, rows_by_job
from shopsched.instances.fuzzy_job_shop.shop import FuzzyJob, FuzzyJobShop
from shopsched.instances.numbers import Exact, exact, plain
from shopsched.instances.schedule import Operation, Schedule

_ZERO = (0, 0, 0)


def check(shop: FuzzyJobShop, schedule: Schedule) -> Verdict:
    counts = {job.name: len(job.operations) for job in shop.jobs}
    chains, violations = rows_by_job(schedule, counts, fuzzy=True)
    if violations := violations or list(_wrong_times(shop, chains)) or list(_wrong_starts(chains)):
        return Verdict(violations)

    ends = [rows[-1].end for rows in chains]
    penalties = [_penalty(job, end) for job, end in zip(shop.jobs, ends, strict=True)]
    low, likely, high = total = [sum(parts) for parts in zip(*penalties, strict=True)]
    metrics: dict[str, Exact] = {"expected_penalty": Fraction(low + 2 * likely + high, 4)}
    details: dict[str, Any] = {
        "penalty": list(map(plain, total)),
        "makespan": [max(parts) for parts in zip(*ends, strict=True)],
    }
    if shop.best is not None and shop.worst is not None:
        memberships = [
            min(Fraction(1), Fraction(worst - value) / (worst - best))
            if worst > best
            else Fraction(1)
            for value, best, worst in zip(
                total, map(exact, shop.best), map(exact, shop.worst), strict=True
            )
        ]
        gamma = exact(shop.gamma)
        metrics["satisfaction"] = gamma * min(memberships) + (1 - gamma) * memberships[1]
        metrics["dissatisfaction"] = 1 - metrics["satisfaction"]
        details["memberships"] = list(map(plain, memberships))
    details["jobs"] = [
        {
            "job": job.name,
            "end": list(end),
            "window": list(job.window),
            "penalty": list(map(plain, own)),
        }
        for job, end, own in zip(shop.jobs, ends, penalties, strict=True)
    ]
    return Verdict([], metrics, details)


def _wrong_times(shop: FuzzyJobShop, chains: list[list[Operation]]) -> Iterator[str]:
    for job, rows in zip(shop.jobs, chains, strict=True):
        for operation, row in zip(job.operations, rows, strict=True):
            if row.machine != operation.machine:
                yield f"{label(row)} cannot run on machine {row.machine}"
            parts = zip(row.start, row.end, operation.time, strict=True)
            if any(exact(end) - exact(start) != exact(time) for start, end, time in parts):
                yield (
                    f"{label(row)} runs from {list(row.start)} to {list(row.end)}, "
                    f"but takes {list(operation.time)}"
                )


def _wrong_starts(chains: list[list[Operation]]) -> Iterator[str]:
    """An operation starts at the maximum of its two predecessors' ends: no earlier and no later."""
    free: dict[str, Any] = {}
    pairs = [
        (row, rows[position - 1].end if position else _ZERO)
        for rows in chains
        for position, row in enumerate(rows)
    ]
    for row, due in sorted(pairs, key=lambda pair: pair[0].start[2]):
        if row.end != row.start:
            due = tuple(map(max, due, free.get(row.machine, _ZERO)))
            free[row.machine] = row.end
        if row.start != due:
            fault = (
                "waits needlessly" if all(map(lambda a, b: a >= b, row.start, due)) else "overlaps"
            )
            yield (
                f"{label(row)} {fault}: it starts at {list(row.start)}, and its job and machine "
                f"{row.machine} are ready at {list(due)}"
            )


def _penalty(job: FuzzyJob, end: Any) -> list[Exact]:
    opens, closes = map(exact, job.window)
    return [
        exact(job.earliness_weight) * max(0, opens - exact(mirrored))
        + exact(job.tardiness_weight) * max(0, exact(own) - closes)
        for own, mirrored in zip(end, reversed(end), strict=True)
    ]
