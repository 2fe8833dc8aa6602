"""Why each operation starts no sooner."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from shopsched.instances.flexible_job_shop.real_checker import Changeovers
from shopsched.instances.numbers import Number, exact, plain
from shopsched.instances.schedule import Operation
from shopsched.views.flexible_job_shop.ends import work_of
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
        self._by_person: dict[str | None, list[Operation]] = defaultdict(list)
        self._by_job: dict[str, list[Operation]] = defaultdict(list)
        for row in sorted(timeline.rows, key=lambda row: row.end):
            self._by_job[row.job].append(row)
            if row.end > row.start:
                self._by_machine[row.machine].append(row)
                self._by_person[row.person].append(row)

    def of(self, row: Operation) -> Cause:
        fixed = self._timeline.step(row).fixed_for(row.sublot)
        if fixed and fixed.start is not None:
            return Cause(row.start, None, "its fixed start")
        machine, both = self._timeline.closed[row.machine], self._timeline.closed_for(row)

        def lateness(cause: Cause) -> float:
            """A setup runs while the person is away, too."""
            if both is machine or not cause.setup:
                return round(both.open_by(cause.ready) + cause.setup, 9)
            hours = self._timeline.shop.open_hours[row.machine]
            done = hours.done_at(exact(cause.ready), exact(cause.setup))
            return round(both.open_by(row.start if done is None else plain(done)), 9)

        return max(self._candidates(row), key=lateness)

    def chain(self, row: Operation | None) -> Iterator[Operation]:
        """From a row backward."""
        seen = set()
        while row is not None and key_of(row) not in seen:
            yield row
            seen.add(key_of(row))
            row = self.of(row).row

    def _candidates(self, row: Operation) -> Iterator[Cause]:
        """Among equals the first counts, so a job's own work comes before that of others."""
        yield from self._in_job(row)
        if row.end > row.start:
            yield from self._on_machine(row)
            yield from self._on_resources(row)
            yield from self._in_load(row)
        yield from self._on_deliveries(row)
        yield Cause(self._timeline.shop.now, None, "the start of the plan")

    def _in_job(self, row: Operation) -> Iterator[Cause]:
        timeline, job = self._timeline, self._timeline.jobs[row.job]
        for position in job.predecessors(row.operation):
            before = self._rows[row.job, position, row.sublot]
            way = (
                self._transport.time(before.machine, row.machine) if timeline.shop.transport else 0
            )
            lag = max(timeline.step(row).lag, float(way))
            if timeline.step(before).send_ahead:
                yield Cause(self._pieces_come(before, row, lag), before, "the pieces sent ahead")
            else:
                yield Cause(before.end + lag, before, "its step before" + ", and a lag" * (lag > 0))
        for other in job.after:
            yield Cause(self._by_job[other][-1].end, self._by_job[other][-1], f"job {other}")
        if job.order == "any" and (before_it := _last_before(self._by_job[job.name], row)):
            yield Cause(before_it.end, before_it, "another of its steps")
        if job.release > timeline.shop.now:
            yield Cause(job.release, None, "its release")

    def _pieces_come(self, before: Operation, row: Operation, lag: Number) -> Number:
        """The start that the first pieces allow, and that leaves the last to do when they come."""
        timeline, giver = self._timeline, self._timeline.step(before)
        pieces, job = giver.send_ahead or 0, timeline.jobs[row.job]
        rest = work_of(job, before) - giver.time_on(before.machine, pieces, before.person)
        first = timeline.closed_for(before).back_from(before.end, rest)
        rest = work_of(job, row) - pieces * timeline.step(row).unit_times.get(row.machine, 0)
        return max(first + lag, timeline.closed_for(row).back_from(before.end + lag, rest))

    def _on_machine(self, row: Operation) -> Iterator[Cause]:
        timeline = self._timeline
        load = timeline.batches.get(key_of(row))
        mates = [each for _, each in load.members] if load else [row]
        setup = next(filter(None, (timeline.setups.get(key_of(each)) for each in mates)), None)
        is_single = row.machine not in timeline.shop.unlimited
        if is_single and (before := _last_before(self._by_machine[row.machine], row)):
            leaves = timeline.leaves.get(key_of(before))
            words = (
                row.machine + ", which is blocked" * bool(leaves) + ", and its setup" * bool(setup)
            )
            yield Cause(leaves or before.end, before, words, setup.time if setup else 0)
        elif setup:
            yield Cause(timeline.shop.now, None, "its setup", setup.time)
        if row.person and (before := _last_before(self._by_person[row.person], row)):
            yield Cause(before.end, before, row.person)

    def _in_load(self, row: Operation) -> Iterator[Cause]:
        load = self._timeline.batches.get(key_of(row))
        for _, mate in load.members if load else ():
            if own := [cause.ready for cause in self._in_job(mate)]:
                yield Cause(max(own), mate, "the rest of its load")

    def _on_deliveries(self, row: Operation) -> Iterator[Cause]:
        """One that starts on what the last delivery before it has brought."""
        for name in self._timeline.step(row).uses:
            come = [
                each for each in self._timeline.shop.materials[name] if 0 < each[0] <= row.start
            ]
            moment, amount = max(come, default=(0, 0))
            levels = self._timeline.stocks[name]
            at = bisect_right(levels, row.start, key=lambda level: level[0])
            if (levels[at - 1][1] if at else 0) < amount:
                yield Cause(moment, None, f"a delivery of {name}")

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
