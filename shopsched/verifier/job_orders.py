"""The argument `job_orders`: every order of a small flow shop's jobs, timed with all its keys."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import accumulate
from operator import add, le

from shopsched.instances.flow_shop.checker import Rules
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.verifier.audit import Audit, Ticks, fields, whole
from shopsched.verifier.restating import flow_shop

# The jobs that are left, the last one if setups need to know it, and the lines not yet begun
Place = tuple[frozenset[int], int | None, int]
State = tuple[int, ...]  # the jobs' cost so far, the makespan so far, and when each machine is free


def job_orders(instance: FlowShop, evidence: object, audit: Audit) -> Fraction:
    _, ticks, below = fields(evidence, "the evidence", "argument", "ticks", "below")
    line, below = _Line(instance, Ticks(instance, ticks)), whole(below, "below")
    everything = frozenset(range(len(instance.jobs)))
    level: dict[Place, list[State]] = {(everything, None, instance.lines - 1): [(0, 0, *line.idle)]}
    for _ in everything:
        before, level, held = level, defaultdict(list), 0
        for place, states in before.items():
            kept: list[State] = []
            for state in sorted(states):
                audit.go_on(cells=held * (len(state) + len(everything)))
                if any(all(map(le, other, state)) for other in kept):
                    continue
                if line.least_cost(place, state) < below:
                    kept.append(state)
                    for onward, then in line.moves(place, state):
                        level[onward].append(then)
                        held += 1
            audit.seen["cases"] += len(states)
    costs = (line.least_cost(place, state) for place, states in level.items() for state in states)
    audit.note("job_orders", ticks=line.shop.ticks)
    return min([below, *costs]) * line.shop.grain


class _Line:
    def __init__(self, instance: FlowShop, ticks: Ticks) -> None:
        self.instance, self.shop = instance, flow_shop(instance, ticks)
        self.idle, self.per_tick = (
            (0,) * len(instance.machines),
            self.shop.weights.get("makespan", 0),
        )
        self.releases = [ticks(job.release) for job in instance.jobs]
        self.times = [[*map(ticks, job.times)] for job in instance.jobs]
        self.rests = [[*accumulate(row[::-1])][::-1] for row in self.times]  # from each machine on
        rules, names = Rules(instance), [job.name for job in instance.jobs]

        @cache
        def setups(last: int | None, job: int) -> list[int]:
            before = None if last is None else names[last]
            return [ticks(rules.setup(each, before, names[job])) for each in instance.machines]

        self.setups = setups

    def moves(self, place: Place, state: State) -> Iterator[tuple[Place, State]]:
        """A job follows the last one, or begins the next line."""
        (left, last, spare), (cost, makespan, *free) = place, state
        for job in left:
            for lines in (spare, spare - 1)[: 1 + (spare > 0)]:
                same = lines == spare
                ready = map(
                    add, free if same else self.idle, self.setups(last if same else None, job)
                )
                leaves = self._leaves(job, list(ready))
                paid = cost + self.shop.endings[job].cost(leaves[-1])
                onward = left - {job}, job if self.instance.setups else None, lines
                yield onward, (paid, max(makespan, leaves[-1]) * (self.per_tick > 0), *leaves)

    def _leaves(self, job: int, ready: list[int]) -> list[int]:
        """When it gives up each machine, if it is as early as it can be."""
        end, rests, starts, ends = self.releases[job], self.rests[job], [], []
        if self.instance.no_wait:
            end = max(end, max(map(add, ready, rests)) - rests[0])
        for moment, time in zip(ready, self.times[job], strict=True):
            starts.append(max(end, moment))
            ends.append(end := starts[-1] + time)
        return [*starts[1:], end] if self.instance.blocking else ends

    def least_cost(self, place: Place, state: State) -> int:
        """Each job that is left ends no sooner than if it came next, and with no setups."""
        (left, _, spare), (cost, makespan, *free) = place, state
        for job in left:
            rests = self.rests[job]
            end = max(self.releases[job] + rests[0], 0 if spare else max(map(add, free, rests)))
            cost, makespan = cost + self.shop.endings[job].cost(end), max(makespan, end)
        if left and self.per_tick and not spare:
            loads = map(sum, zip(*(self.times[job] for job in left), strict=True))
            makespan = max(makespan, *map(add, free, loads))
        return cost + self.per_tick * makespan
