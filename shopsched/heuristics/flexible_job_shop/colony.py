"""Ants that walk the disjunctive graph. How their trails change is left to each method.

There is a trail for each option, and one for each arc: an option before another of its machine. An
ant draws an operation's machine when the job reaches it, and settles the conflicts on the machines
as Giffler and Thompson do, so that its schedule is active.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shopsched.heuristics.flexible_job_shop.builder import NO_VALUE, Builder, builder_of, clear
from shopsched.heuristics.flexible_job_shop.objective import sums_over_jobs
from shopsched.heuristics.flexible_job_shop.partial import append, partial_value, start_of
from shopsched.instances.errors import InputError
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.jit import inline, kernel, step
from shopsched.runtime.random import new_state, uniform
from shopsched.runtime.run import Run

_MOST_ARCS = 25_000_000
_MOST_RIVALS = 16  # whose arcs an operation looks at, so that a long queue costs no square


class Trails(NamedTuple):
    level: Array  # of the options, and then of the arcs
    row: Array  # the arc from option a to option b is at row[a] + column[b]
    column: Array


class Ant(NamedTuple):
    urgency: Array  # of an operation
    mean_time: float
    alpha: float
    beta: float
    option: Array  # of each job's next operation, or -1 at its end
    rivals: Array
    weight: Array
    rng: Array


class Colony:
    """Its leader is the best schedule since it last started afresh; at first, the warm start."""

    def __init__(
        self, shop: ScaledShop, run: Run, name: str, ants: int, alpha: float, beta: float
    ) -> None:
        self._run, self._name, self._ants = run, name, ants
        self._trails, self._builder = _new_trails(shop, name), builder_of(shop)
        self._ant = _new_ant(shop, alpha, beta, run.seed)
        self._leader: Plan | None = run.plan
        self._value = NO_VALUE if run.value is None else run.value
        self.level = self._trails.level
        self.least_level = min(0.1, 1 / shop.size)  # so an ant strays a few times, at any size
        self.stalled = 0  # rounds since the leader improved

    def rounds(self) -> Iterator[Array]:
        """After each round: 1 for the trails that the leader takes, -1 for their alternatives, and
        0 for arcs between options that it does not use."""
        run, signs = self._run, np.zeros(len(self.level), np.int8)
        while run.iterations_done != run.iterations:
            self.stalled += 1
            for _ in range(self._ants):
                self._send_ant()
                if run.over:
                    return
            run.iterations_done += 1
            if self._leader is not None:
                signs[:] = 0
                _mark(self._trails, self._builder.routes.machine, self._queues(self._leader), signs)
            yield signs

    def start_afresh(self) -> None:
        self._leader, self._value, self.stalled = None, NO_VALUE, 0
        self.level[:] = 0.5

    def _send_ant(self) -> None:
        value = _walk(self._builder, self._trails, self._ant, self._run.stop)
        if value <= self._value and value != NO_VALUE:
            self._leader = self._builder.partial.plan.copy()
            if value < self._value:
                self._value, self.stalled = value, 0
                self._run.offer(self._leader, self._name)

    def _queues(self, plan: Plan) -> Array:
        """A plan's options, by machine and then by start."""
        return plan[0, np.lexsort((plan[1], self._builder.routes.machine[plan[0]]))]


def _new_trails(shop: ScaledShop, name: str) -> Trails:
    machine = shop.option_machine
    counts = np.bincount(machine)
    if (arcs := int(counts @ counts)) > _MOST_ARCS:
        raise InputError(
            f"{name} keeps a trail for each pair of operations that may share a machine: "
            f"{_MOST_ARCS:,} at most, not {arcs:,}; use the method search or staged-tabu"
        )
    rank = np.argsort(np.argsort(machine, kind="stable"))
    column = rank - (np.cumsum(counts) - counts)[machine]
    row = len(machine) + (np.cumsum(counts**2) - counts**2)[machine] + column * counts[machine]
    return Trails(np.full(len(machine) + arcs, 0.5, np.float32), row, column)


def _new_ant(shop: ScaledShop, alpha: float, beta: float, seed: int) -> Ant:
    """Much work left makes a job urgent; for a sum over jobs, little work for its weight does."""
    work, jobs = shop.tail + shop.shortest + 1.0, len(shop.release)
    urgency = (shop.weight[shop.job] + 0.01) / work if sums_over_jobs(shop) else work
    return Ant(
        urgency=urgency / urgency.max(),
        mean_time=max(1.0, float(shop.shortest.mean())),
        alpha=float(alpha),
        beta=float(beta),
        option=np.zeros(jobs, np.int64),
        rivals=np.zeros(jobs, np.int64),
        weight=np.zeros(max(jobs, shop.machine_count)),
        rng=new_state(seed),
    )


@kernel
def _mark(trails: Trails, machine: Array, queues: Array, signs: Array) -> None:
    for option in range(len(machine)):
        signs[option] = -1
    for position, option in enumerate(queues):
        signs[option] = 1
        for later in queues[position + 1 :]:
            if machine[later] != machine[option]:
                break
            signs[trails.row[option] + trails.column[later]] = 1
            signs[trails.row[later] + trails.column[option]] = -1


@kernel
def _walk(builder: Builder, trails: Trails, ant: Ant, stop: Array) -> int:
    """Build one schedule. Returns its value, or `NO_VALUE` if it was stopped."""
    clear(builder)
    for job in range(len(ant.option)):
        ant.option[job] = _choose_machine(builder, trails, ant, job)
    for _ in range(len(ant.urgency)):
        if stop[0]:
            return NO_VALUE
        option = _choose_rival(builder, trails, ant, ant.rivals[: _conflict(builder, ant)])
        append(builder.routes, builder.partial, option)
        job = builder.routes.job[option]
        ant.option[job] = _choose_machine(builder, trails, ant, job)
    return partial_value(builder.partial, builder.goal)


@step
def _choose_machine(builder: Builder, trails: Trails, ant: Ant, job: int) -> int:
    """An option of the job's next operation. The sooner it would end, the more visible it is."""
    routes, partial = builder.routes, builder.partial
    operation = partial.next[job]
    if operation == routes.first_operation[job + 1]:
        return -1
    first = routes.first_option[operation]
    count = routes.first_option[operation + 1] - first
    if count == 1:
        return first
    for option in range(first, first + count):
        wait = start_of(routes, partial, option) - partial.ready[job]
        visibility = 1 / (0.1 + (routes.time[option] + 0.3 * wait) / ant.mean_time)
        ant.weight[option - first] = _appeal(ant, trails.level[option], visibility)
    return first + _roulette(ant, count)


@inline
def _conflict(builder: Builder, ant: Ant) -> int:
    """List the option that can end first, and those that could start on its machine before then.
    Returns their number."""
    routes, partial = builder.routes, builder.partial
    first, end = 0, NO_VALUE
    for option in ant.option:
        if option >= 0 and start_of(routes, partial, option) + routes.time[option] < end:
            first, end = option, start_of(routes, partial, option) + routes.time[option]
    ant.rivals[0], count = first, 1
    if routes.time[first]:
        for job, option in enumerate(ant.option):
            shares = option >= 0 and routes.machine[option] == routes.machine[first]
            if shares and option != first and partial.ready[job] < end:
                ant.rivals[count] = option
                count += 1
    return count


@inline
def _choose_rival(builder: Builder, trails: Trails, ant: Ant, rivals: Array) -> int:
    """An option's trail is its weakest arc to a rival. Idling its machine makes it less visible."""
    routes, partial = builder.routes, builder.partial
    if len(rivals) == 1:
        return rivals[0]
    earliest = NO_VALUE
    for option in rivals:
        earliest = min(earliest, start_of(routes, partial, option))
    for position, option in enumerate(rivals):
        level = 1.0
        for other in rivals[:_MOST_RIVALS]:
            if other != option:
                level = min(level, trails.level[trails.row[option] + trails.column[other]])
        idle = (start_of(routes, partial, option) - earliest) / ant.mean_time
        visibility = ant.urgency[routes.operation[option]] / (1 + 4 * idle)
        ant.weight[position] = _appeal(ant, level, visibility)
    return rivals[_roulette(ant, len(rivals))]


@inline
def _appeal(ant: Ant, level: float, visibility: float) -> float:
    return level**ant.alpha * visibility**ant.beta


@inline
def _roulette(ant: Ant, count: int) -> int:
    for position in range(1, count):
        ant.weight[position] += ant.weight[position - 1]
    draw, position = uniform(ant.rng) * ant.weight[count - 1], 0
    while position < count - 1 and ant.weight[position] < draw:
        position += 1
    return position
