"""A dispatch rule with weights to tune, and the search for those weights.

No machine idles while an operation waits for it. It takes the one with the lowest score, which adds
up the logarithms of the operation's time, of its job's work left and of the queue that it goes to
next, less that of its job's cost for a tick, and a term for its slack. That joins Vepsäläinen and
Morton's apparent tardiness cost with Holthaus and Rajendran's look at the next queue.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.flexible_job_shop.graph import Decisions, Graph, Layout
from shopsched.heuristics.flexible_job_shop.heap import pop, push
from shopsched.heuristics.flexible_job_shop.objective import job_rates
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed, unsigned

_LOOKS = 30_000_000  # at waiting operations, in one pass at most


class Weights(NamedTuple):
    work_left: float = 0.5
    time: float = 0.7
    slack: float = 0.2
    allowance: float = 2.0  # how many times its work left a job is expected to take
    next_queue: float = 0.5
    long_queue: float = 4.0  # in mean times
    urgency: float = 0.1  # of the work left, for the makespan and the largest tardiness
    place: float = 1e-3  # in the order that keeps the machines' loads level
    queued: float = 0.1  # with `busy`, what a machine's waiting counts beside its option's price
    busy: float = 0.3

    def varied(self, random: np.random.Generator, stride: float) -> "Weights":
        """About a third of the weights, each multiplied by a random factor."""
        changed = random.random(len(self)) < 0.3
        changed[random.integers(len(self))] = True
        factors = np.exp(stride * random.normal(size=len(self)) * changed)
        return Weights(*np.clip(factors * self, 1e-6, 1e6).tolist())


class _Scores(NamedTuple):
    node: Array
    option: Array
    toll: Array  # by how much an option is dearer than the cheapest
    latest: Array  # the start from which a node's job is expected to be late
    hopeless: Array  # and from which it is sure to be
    most_relief: Array  # the most that slack adds to a node's score
    despair: Array  # what being hopeless adds
    entry: Array  # from 0 to 0.4 for each first node; of those released together, the highest lead
    slack: float
    next_queue: float
    per_work: float
    queued: float
    busy: float
    reach: int  # how many of the latest arrivals a machine looks at


class _Floor(NamedTuple):
    times: Array
    events: Array
    waiting: Array  # a stack for each machine, laid out as the graph's queues are
    height: Array
    active: Array
    until: Array
    work: Array  # of the started jobs that wait
    options: Array
    order: Array


class Rule:
    """What the scores are made from. Threads may share it."""

    def __init__(self, layout: Layout, prices: Array) -> None:
        shop, job = layout.shop, layout.job
        self._layout, self._mean = layout, float(shop.shortest[layout.operations].mean())
        time, machine = shop.option_time[layout.options], shop.option_machine[layout.options]
        self._log_time, self._log_left = np.log(time + 0.2 * self._mean), np.log(layout.tail)
        cost = prices[machine] * time
        cheapest = np.minimum.reduceat(cost, layout.first_option[:-1])
        self._toll = cost - np.repeat(cheapest, np.diff(layout.first_option))

        rate, late_rate, fine = job_rates(shop)
        weights = shop.coefficients
        rate = rate + (weights.makespan + weights.max_tardiness) / len(rate)
        self.urgent_rate = rate + late_rate + fine / (layout.tail.mean() + self._mean)
        least = 1e-9 * self.urgent_rate.max() + 1e-30
        self.urgent_rate += least
        self._log_rate = np.log(self.urgent_rate)[job]
        self._most_relief = self._log_rate - np.log(rate + least)[job]
        self._despair = self._log_rate - np.log(rate + late_rate + least)[job]
        self._due = np.minimum(shop.due, shop.serial_horizon)[job].astype(float)
        self._urgency = np.zeros(layout.size)
        if weights.max_tardiness or weights.makespan:
            self._urgency += (self._due * bool(weights.max_tardiness) - layout.tail) / self._mean
        self.place = np.zeros(len(rate))

    def dispatch(
        self, graph: Graph, weights: Weights, stop: Array, bias: Array | float = 0
    ) -> Decisions | None:
        """None if it was stopped. `bias` adds to each node's score."""
        layout, size, machines = self._layout, graph.size, len(graph.load)
        node = weights.work_left * self._log_left - self._log_rate + bias
        node += weights.urgency * self._urgency + weights.place * self.place[layout.job]
        latest, slack = self._due - weights.allowance * layout.tail, weights.slack / self._mean
        firsts = np.flatnonzero(graph.job_before >= size)
        relief = np.clip(slack * latest[firsts], 0, self._most_relief[firsts])
        entry = np.zeros(size)
        entry[firsts[np.argsort(-node[firsts] - relief)]] = np.linspace(0, 0.4, len(firsts))
        scores = _Scores(
            node,
            weights.time * self._log_time,
            self._toll,
            latest,
            self._due - layout.tail,
            self._most_relief,
            self._despair,
            entry,
            slack,
            weights.next_queue,
            1 / (weights.long_queue * self._mean),
            weights.queued,
            weights.busy,
            min(500, max(32, _LOOKS // size)),
        )
        floor = _Floor(
            times=np.empty(size + machines),
            events=np.empty(size + machines, np.int64),
            waiting=np.empty(len(graph.queue), np.uint32),
            height=np.zeros(machines, np.int64),
            active=np.zeros(machines, np.bool_),
            until=np.zeros(machines),
            work=np.zeros(machines),
            options=np.empty(size, np.uint32),
            order=np.empty(size, np.uint32),
        )
        return (floor.options, floor.order) if _dispatch(graph, scores, floor, stop) else None


@kernel
def _dispatch(graph: Graph, scores: _Scores, floor: _Floor, stop: Array) -> bool:
    """An event is a node's arrival, or (from `size` on) a machine's turn to choose."""
    size, times, events = graph.size, floor.times, floor.events
    origin = pending = started = signed(0)
    for node in range(size):
        if graph.job_before[node] >= size:
            release = graph.end[graph.job_before[node]] + scores.entry[node]
            push(times, events, origin, pending, release, node)
            pending += 1
    while pending and not stop[0]:
        now = np.floor(times[0])
        event = pop(times, events, origin, pending)
        pending -= 1
        machine = (
            _arrive(graph, scores, floor, unsigned(event), now) if event < size else event - size
        )
        if event < size and floor.active[machine]:
            continue
        floor.active[machine] = floor.height[machine] > 0
        if not floor.active[machine]:
            continue
        if event >= size:
            node = signed(_take_best(graph, scores, floor, machine, now))
            time = graph.option_time[floor.options[node]]
            floor.order[started], floor.until[machine] = node, now + time
            floor.work[machine] -= time * (graph.job_before[node] < size)
            started, now = started + 1, now + time
            if graph.job_after[node] < size:
                push(times, events, origin, pending, now, node + 1)
                pending += 1
        push(times, events, origin, pending, now + 0.5, size + machine)  # after the arrivals
        pending += 1
    return not pending


@inline
def _arrive(graph: Graph, scores: _Scores, floor: _Floor, node: int, now: float) -> int:
    """Queue a node where its option and its wait cost least. Returns the machine."""
    least = np.inf
    for option in range(graph.first_option[node], graph.first_option[node + 1]):
        machine = graph.option_machine[option]
        wait = scores.queued * floor.work[machine] + scores.busy * max(
            0, floor.until[machine] - now
        )
        if scores.toll[option] + wait < least:
            least, floor.options[node] = scores.toll[option] + wait, option
    machine = graph.option_machine[floor.options[node]]
    floor.waiting[graph.queue_start[machine] + floor.height[machine]] = node
    floor.height[machine] += 1
    if graph.job_before[node] < graph.size:
        floor.work[machine] += graph.option_time[floor.options[node]]
    return signed(machine)


@inline
def _take_best(graph: Graph, scores: _Scores, floor: _Floor, machine: int, now: float) -> int:
    floor.height[machine] -= 1
    top = chosen = graph.queue_start[machine] + floor.height[machine]
    least = np.inf
    for slot in range(top, top - min(floor.height[machine] + 1, scores.reach), -1):
        node = floor.waiting[unsigned(slot)]
        relief = min(max(0.0, scores.latest[node] - now) * scores.slack, scores.most_relief[node])
        score = scores.node[node] + scores.option[floor.options[node]] + relief
        if score >= least:
            continue
        score += scores.despair[node] * (now > scores.hopeless[node])
        if graph.job_after[node] < graph.size:
            wait = _next_wait(graph, scores, floor, node, now)
            score += scores.next_queue * np.log(1 + wait * scores.per_work)
        if score < least:
            least, chosen = score, slot
    node = floor.waiting[chosen]
    floor.waiting[chosen] = floor.waiting[top]
    return node


@inline
def _next_wait(graph: Graph, scores: _Scores, floor: _Floor, node: int, now: float) -> float:
    """The work that the job would find at its next machine, if the node started now."""
    least, time = np.inf, graph.option_time[floor.options[node]]
    for option in range(graph.first_option[node + 1], graph.first_option[node + 2]):
        machine = graph.option_machine[option]
        work = floor.work[machine] + max(0.0, floor.until[machine] - now)
        least = min(least, max(0.0, work - time) + scores.toll[option])
    return least
