"""`replan` as a rule: whenever an order arrives, anneal the plan of all that has not begun."""

from bisect import bisect_right

import numpy as np

from shopsched.heuristics.uncertain_shop.annealing import anneal, walk_of
from shopsched.heuristics.uncertain_shop.judging import draw_all, judge_for
from shopsched.heuristics.uncertain_shop.moves import draft_of
from shopsched.instances.scaled import Array
from shopsched.instances.uncertainty import Variation
from shopsched.runtime.random import new_state
from shopsched.runtime.simd import LANES
from shopsched.simulation.draws import sampler_of
from shopsched.simulation.environment import Environment, Phase, line_up
from shopsched.simulation.simulator import Simulator
from shopsched.simulation.uncertain_shop import SEARCHING
from shopsched.timing.data import ShopData
from shopsched.timing.lanes import Sequence
from shopsched.timing.planned import planned_for
from shopsched.timing.records import NONE, ranges, spans

_MOVES, _MOST_MOVES = 25, 20_000  # the first is for each operation that has not begun
_HOT, _COLD = 2.0, 0.2  # in mean times
_FLOW = 0.5  # the price of a job's time in the shop, beside its tardiness
_NOISE = 0.3  # the cv by which it varies times that are certain
_WINDOW = 500  # stretches of each calendar that a plan sees


class Replanner:
    """The plan cannot know the orders to come, which will upset it. So it prices flow time too,
    which clears the shop for them, and is judged under varied times."""

    def __init__(self, simulator: Simulator, seed: int) -> None:
        self._data, self._seed = simulator.data, seed
        noise = Variation(distribution="lognormal", cv=_NOISE)
        laws = [
            law._replace(times=noise) if law.moments == (1, 0) else law for law in simulator.laws
        ]
        self._sampler = sampler_of(laws, simulator.shop.scale, simulator.grain).seeded(
            seed, SEARCHING
        )
        self._time = float(simulator.data.options["time"].mean())
        self._rank = np.zeros(0)  # of each task in the latest plan
        self._unlimited = planned_for(simulator.data, np.float32, 0)._replace(passes=0)
        self._stop = np.zeros(1, np.uint8)

    def __call__(self, env: Environment) -> None:
        state = env.state[0]
        if not len(self._rank):
            self._rank = np.full(len(env.tasks), np.inf)
            self._option = np.zeros(len(env.tasks), np.int64)
            self._rng = new_state(self._seed, int(state["run"]))
            self._planned = 0
        slots = np.flatnonzero(env.orders["tasks_left"])
        orders, jobs = env.orders[slots], self._data.jobs[env.orders["job"][slots]]
        tasks = spans(jobs["first"] + orders["offset"], jobs["stop"] + orders["offset"])
        tasks = tasks[env.tasks["phase"][tasks] != Phase.BEGUN]
        if not len(tasks):
            line_up(env, tasks, tasks)
            return
        data = outlook(self._data, env, tasks)
        is_new = env.orders["number"][env.tasks["order"][tasks]] >= self._planned
        self._planned = int(state["arrived"])
        sequence = self._searched(data, self._continued(data, tasks, is_new), int(state["arrived"]))
        self._rank[tasks[sequence.order]] = np.arange(len(tasks))
        self._option[tasks] = sequence.option - data.operations["first_option"]
        chosen = data.options[sequence.option[sequence.order]]
        line_up(env, tasks[sequence.order][chosen["holds"]], chosen["machine"][chosen["holds"]])

    def _continued(self, data: ShopData, tasks: Array, is_new: Array) -> Sequence:
        """The latest plan, with the new tasks spread over it."""
        own, rank = data.operations, self._rank[tasks]
        old = rank[~is_new]
        first, last = (old.min(), old.max()) if len(old) else (0, 1)
        depth = self._depths(data)[is_new]
        rank[is_new] = first + (last - first + 1) * (depth + 1) / (depth.max(initial=0) + 1)
        options = own["stop_option"] - own["first_option"]
        offset = np.where(is_new, tasks % options, np.minimum(self._option[tasks], options - 1))
        return Sequence(np.argsort(rank, kind="stable"), own["first_option"] + offset)

    @staticmethod
    def _depths(data: ShopData) -> Array:
        """Numbers that rise along every link."""
        links, depth = (
            data.links,
            np.arange(len(data.operations)) - data.jobs["first"][data.operations["job"]],
        )
        while (depth[links["target"]] <= depth[links["source"]]).any():
            np.maximum.at(depth, links["target"], depth[links["source"]] + 1)
        return depth

    def _searched(self, data: ShopData, sequence: Sequence, number: int) -> Sequence:
        rates = {"weighted_tardiness": 1, "weighted_completion": _FLOW}
        judge = judge_for(data, rates, LANES)
        draw_all(data, self._sampler, number * LANES, judge.lanes.held, LANES)
        walk, heat = walk_of(draft_of(data, sequence), self._rng), self._time
        moves = int(min(_MOST_MOVES, _MOVES * len(sequence.order)))
        anneal(data, judge, walk, self._unlimited, _HOT * heat, _COLD * heat, moves, self._stop)
        return walk.best


def outlook(data: ShopData, env: Environment, tasks: Array) -> ShopData:
    """The tasks as a shop of their own, in which time counts from now."""
    now, live, count = float(env.state["now"][0]), env.tasks[tasks], len(tasks)
    own = data.operations[live["operation"]]
    slots, own["job"] = np.unique(live["order"], return_inverse=True)
    _, own["leader"] = np.unique(own["leader"] + tasks - live["operation"], return_inverse=True)

    is_free = live["option"] == NONE
    first = np.where(is_free, own["first_option"], live["option"])
    stop = np.where(is_free, own["stop_option"], live["option"] + 1)
    options, owner = data.options[spans(first, stop)], np.repeat(np.arange(count), stop - first)
    # An operation that needs no time on some machine always takes that one.
    takes_time = np.logical_and.reduceat(options["holds"], np.cumsum(stop - first) - (stop - first))
    usable = takes_time[owner] | ~options["holds"]
    options, owner = options[usable], owner[usable]

    links = data.links[spans(own["first_link"], own["stop_link"])]
    links["target"] = np.repeat(np.arange(count), own["stop_link"] - own["first_link"])
    sources = links["source"] + (tasks - live["operation"])[links["target"]]
    has_begun = env.tasks["phase"][sources] == Phase.BEGUN
    begun = env.tasks[sources[has_begun]]
    expected = env.stations["expected"][data.options["machine"][begun["option"]]]
    ends = np.where(begun["done"], begun["end"], expected) + links["lag"][has_begun]
    own["ready"], own["setup_from"], own["previous"] = 0, 0, NONE
    np.maximum.at(own["ready"], links["target"][has_begun], ends - now)
    links["source"] = np.searchsorted(tasks, sources)
    links = links[~has_begun]
    own["previous"][links["target"]] = links["source"]
    for name, owners in (("option", owner), ("link", links["target"]), ("heir", links["source"])):
        for column, values in ranges(name, owners, count).items():
            own[column] = values
    own["final"] = own["first_heir"] == own["stop_heir"]

    orders = env.orders[slots]
    jobs, bounds = data.jobs[orders["job"]], ranges("task", own["job"], len(slots))
    jobs["first"], jobs["stop"], jobs["weight"] = bounds["first_task"], bounds["stop_task"], 1
    jobs["due"] = orders["due"] - now
    machines, stretches = data.machines.copy(), data.stretches
    machines["free"] = np.maximum(env.stations["expected"] - now, 0)
    machines["family"] = env.stations["family"]
    if machines["closes"].any():
        stretches = _from_now(stretches, machines, now)
    heirs = links["target"][np.argsort(links["source"], kind="stable")]
    return data._replace(
        operations=own,
        options=options,
        links=links,
        heirs=heirs,
        jobs=jobs,
        machines=machines,
        stretches=stretches,
    )


def _from_now(stretches: Array, machines: Array, now: float) -> Array:
    """The next stretches of each calendar, the last of which never closes. It points the machines
    at them."""
    starts, calendar = np.unique(machines["first_stretch"], return_inverse=True)
    windows = []
    for first, stop in zip(starts, np.unique(machines["stop_stretch"]), strict=True):
        passed = bisect_right(stretches["closes"], now, first, stop)
        windows.append(stretches[passed : min(stop, passed + _WINDOW)])
    sizes, table = np.array([len(window) for window in windows]), np.concatenate(windows)
    table["opens"] -= now
    table["closes"] -= now
    table["closes"][np.cumsum(sizes) - 1] = np.inf
    machines["stop_stretch"] = np.cumsum(sizes)[calendar]
    machines["first_stretch"] = machines["stop_stretch"] - sizes[calendar]
    return table
