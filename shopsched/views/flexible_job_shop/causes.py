"""Why each operation starts no sooner."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from shopsched.instances.flexible_job_shop.real_checker import Changeovers
from shopsched.instances.numbers import Number
from shopsched.instances.schedule import Operation
from shopsched.views.flexible_job_shop.timeline import Timeline, key_of


class Cause(NamedTuple):
    ready: float  # when it let go
    row: Operation | None
    words: str  # that follow "waits for"
    setup: Number = 0


class Causes:
    """Of all that an operation had to wait for, the one that left it the least open time."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._transport = timeline, Changeovers(timeline.shop.transport)
        self._rows = {key_of(row): row for row in timeline.rows}
        self._by_machine: dict[str, list[Operation]] = defaultdict(list)
        self._by_job: dict[str, list[Operation]] = defaultdict(list)
        for row in sorted(timeline.rows, key=lambda row: row.end):
            self._by_job[row.job].append(row)
            if row.end > row.start:
                self._by_machine[row.machine].append(row)

    def of(self, row: Operation) -> Cause:
        fixed = self._timeline.step(row).fixed_for(row.sublot)
        if fixed and fixed.start is not None:
            return Cause(row.start, None, "its fixed start")
        closed = self._timeline.closed[row.machine]
        return max(
            self._candidates(row),
            key=lambda cause: round(closed.open_by(cause.ready) + cause.setup, 9),
        )

    def chain(self, row: Operation | None) -> Iterator[Operation]:
        """From a row backward."""
        seen = set()
        while row is not None and key_of(row) not in seen:
            yield row
            seen.add(key_of(row))
            row = self.of(row).row

    def _candidates(self, row: Operation) -> Iterator[Cause]:
        """Among equals the first counts, so a job's own work comes before that of others."""
        timeline, job = self._timeline, self._timeline.jobs[row.job]
        for position in job.predecessors(row.operation):
            before = self._rows[row.job, position, row.sublot]
            way = (
                self._transport.time(before.machine, row.machine) if timeline.shop.transport else 0
            )
            lag = max(timeline.step(row).lag, float(way))
            yield Cause(before.end + lag, before, "its step before" + ", and a lag" * (lag > 0))
        for other in job.after:
            yield Cause(self._by_job[other][-1].end, self._by_job[other][-1], f"job {other}")
        if job.order == "any" and (before_it := _last_before(self._by_job[job.name], row)):
            yield Cause(before_it.end, before_it, "another of its steps")
        if job.release > timeline.shop.now:
            yield Cause(job.release, None, "its release")
        if row.end > row.start:
            yield from self._on_machine(row)
            yield from self._on_resources(row)
        yield Cause(timeline.shop.now, None, "the start of the plan")

    def _on_machine(self, row: Operation) -> Iterator[Cause]:
        setup = self._timeline.setups.get(key_of(row))
        if before := _last_before(self._by_machine[row.machine], row):
            words = row.machine + ", and its setup" * (setup is not None)
            yield Cause(before.end, before, words, setup.time if setup else 0)
        elif setup:
            yield Cause(self._timeline.shop.now, None, "its setup", setup.time)

    def _on_resources(self, row: Operation) -> Iterator[Cause]:
        timeline = self._timeline
        for name, amount in timeline.step(row).needs.items():
            if before := _last_before(timeline.holders[name], row):
                load = timeline.loads[name]
                _, used = load[bisect_left(load, before.end, key=lambda step: step[0]) - 1]
                if used + amount > timeline.shop.resources[name]:
                    yield Cause(before.end, before, name)


def _last_before(rows: list[Operation], row: Operation) -> Operation | None:
    """Among rows in the order of their ends."""
    count = bisect_right(rows, row.start, key=lambda each: each.end)
    return next(
        (each for each in reversed(rows[max(0, count - 2) : count]) if each is not row), None
    )
