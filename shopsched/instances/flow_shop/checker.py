"""The checker of permutation flow shop schedules."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, islice, pairwise, permutations
from typing import NamedTuple

from shopsched.instances.checking import (
    Verdict,
    chain_violations,
    label,
    overlap_violations,
    rows_by_job,
)
from shopsched.instances.flexible_job_shop.real_checker import Changeovers
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.numbers import Exact, Number, exact, plain
from shopsched.instances.schedule import Operation, Schedule
from shopsched.instances.setup_matrix import SetupMatrix

Rows = Sequence[Operation]  # of one job
_MOST_TIES = 5040  # orders that are tried of jobs that pass the whole line at the same moments


def check(shop: FlowShop, schedule: Schedule) -> Verdict:
    chains, violations = rows_by_job(schedule, {job.name: len(job.times) for job in shop.jobs})
    if violations:
        return Verdict(violations)
    for job, rows in zip(shop.jobs, chains, strict=True):
        options = ({machine: time} for machine, time in zip(shop.machines, job.times, strict=True))
        violations += chain_violations(rows, options, job.release)
        violations += _line_violations(shop, rows) if shop.lines > 1 or rows[0].line else ()
        violations += _waits(rows) if shop.no_wait else ()
    if violations:
        return Verdict(violations)

    rules = Rules(shop)
    queues = rules.queues(by_job(schedule) if "setups" in shop.features else chains)
    for queue in queues.values():
        if faults := list(rules.violations(queue)):
            violations += list(overlap_violations(chain(*queue))) or faults
    if violations:
        return Verdict(violations)
    orders = [[rows[0].job for rows in queue] for queue in queues.values()]
    details = {"order": list(chain(*orders))} | ({"orders": orders} if shop.lines > 1 else {})
    return Verdict([], _metrics(shop, [exact(rows[-1].end) for rows in chains]), details)


def by_job(schedule: Schedule) -> list[Rows]:
    """Each job's rows. Jobs come as the schedule has them, which is the likeliest order of ties."""
    rows = defaultdict(list)
    for row in schedule:
        rows[row.job].append(row)
    return [sorted(own) for own in rows.values()]


def _metrics(shop: FlowShop, ends: Sequence[Exact]) -> dict[str, Exact]:
    metrics, jobs = {"makespan": max(ends)}, list(zip(shop.jobs, ends, strict=True))
    if shop.features:
        metrics["weighted_completion"] = sum(exact(job.weight) * end for job, end in jobs)
    late = [(job.weight, end - exact(job.due)) for job, end in jobs if job.due is not None]
    if late:
        metrics["weighted_tardiness"] = sum(exact(weight) * max(0, by) for weight, by in late)
    return metrics


def _line_violations(shop: FlowShop, rows: Rows) -> Iterator[str]:
    job, lines = rows[0].job, {row.line or (1 if shop.lines == 1 else 0) for row in rows}
    if 0 in lines:
        yield f"job {job} has a row without a line; give each a line from 1 to {shop.lines}"
    elif max(lines) > shop.lines:
        yield f"job {job} is on line {max(lines)}, and the shop has {shop.lines}"
    elif len(lines) > 1:
        yield f"job {job} is on lines {min(lines)} and {max(lines)}; it must stay on one"


def _waits(rows: Rows) -> Iterator[str]:
    for before, row in pairwise(rows):
        if (wait := exact(row.start) - exact(before.end)) > 0:
            yield f"{label(row)} waits {plain(wait)} for machine {row.machine}, against no_wait"


class Handover(NamedTuple):
    """A machine is `free` of the job `before`, if there is one, and is then set up for a row."""

    before: Operation | None
    free: Number
    setup: Exact
    row: Operation


class Rules:
    """What holds between neighbours on a line. A time of zero keeps its place, and its setups."""

    def __init__(self, shop: FlowShop) -> None:
        self._shop, self._has_setups = shop, "setups" in shop.features
        self._jobs = {job.name: (at, job.family or job.name) for at, job in enumerate(shop.jobs)}
        self._rows = Changeovers([row for row in shop.setups if not isinstance(row, SetupMatrix)])
        # A matrix matches every two jobs, so of the other rows only the later ones can count.
        self._matrices = {
            machine: (position, row.matrix)
            for position, row in enumerate(shop.setups)
            if isinstance(row, SetupMatrix)
            for machine in row.machines or shop.machines
        }
        self._positions = {
            (machine, row.from_, row.to): position
            for position, row in enumerate(shop.setups)
            if not isinstance(row, SetupMatrix)
            for machine in row.machines or (None,)
        }

    def setup(self, machine: str, before: str | None, job: str) -> Exact:
        (row, source), (column, target) = self._jobs.get(before or "", (0, None)), self._jobs[job]
        if before is not None and machine in self._matrices:
            position, matrix = self._matrices[machine]
            wild = [(source, None), (None, target), (None, None)] * (source != target)
            keys = ((on, *pair) for on in (machine, None) for pair in [(source, target), *wild])
            if all(self._positions.get(key, -1) < position for key in keys):
                return exact(matrix[row][column])
        return self._rows.time(source, target, machine)

    def queues(self, chains: Iterable[Rows]) -> dict[int, list[Rows]]:
        """The jobs on each line that has any. If some order fits all machines, this one does."""

        def moments(rows: Rows) -> list[tuple[Number, Number]]:
            return [(row.start, row.end) for row in rows]

        queues = defaultdict[int, list[Rows]](list)
        for rows in sorted(chains, key=moments):
            queues[rows[0].line or 1].append(rows)
        for line, queue in queues.items() if self._has_setups else ():
            if any(self.violations(queue)):
                ties = [list(tie) for _, tie in groupby(queue, moments)]
                queues[line] = self._untied(ties) or queue
        return dict(sorted(queues.items()))

    def _untied(self, ties: Sequence[list[Rows]]) -> list[Rows] | None:
        """Jobs that take no time can share their moments, and then only the setups order them."""
        queues: list[list[Rows]] = [[]]  # a valid one for each last job
        for tie in ties:
            valid = {
                order[-1][0].job: [*queue, *order]
                for queue in queues
                for order in islice(permutations(tie), _MOST_TIES)
                if not any(self.violations(order, queue[-1] if queue else None))
            }
            queues = list(valid.values())
        return queues[0] if queues else None

    def leaves(self, rows: Rows) -> list[Number]:
        """When a job gives up each machine."""
        if self._shop.blocking:
            return [*(row.start for row in rows[1:]), rows[-1].end]
        return [row.end for row in rows]

    def handovers(self, queue: Sequence[Rows], before: Rows | None = None) -> Iterator[Handover]:
        """Those that have a setup, or come too soon."""
        for rows in queue:
            previous = before[0].job if before else None
            frees = self.leaves(before) if before else [0] * len(rows)
            for row, free in zip(rows, frees, strict=True):
                setup = self._has_setups and self.setup(row.machine, previous, row.job)
                if setup or row.start < free:
                    yield Handover(before[row.operation - 1] if before else None, free, setup, row)
            before = rows

    def violations(self, queue: Sequence[Rows], first: Rows | None = None) -> Iterator[str]:
        """Of jobs in this order, after the job `first`."""
        for before, free, setup, row in self.handovers(queue, first):
            if row.start < free or (setup and exact(row.start) - exact(free) < setup):
                place = f"job {row.job} starts on machine {row.machine} at {row.start}"
                if before is None:
                    yield f"{place}, before the end of its first setup, which takes {plain(setup)}"
                elif row.start < before.end:
                    yield (
                        f"{place}, before job {before.job} ends there at {before.end}; all "
                        "machines must keep one job order"
                    )
                elif row.start < free:
                    yield f"{place}, which job {before.job} blocks until {free}"
                else:
                    yield (
                        f"{place}, but job {before.job} leaves it at {free}, and the setup "
                        f"between them takes {plain(setup)}"
                    )
