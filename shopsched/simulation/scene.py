"""The state of a shop in which things happen one after another.

An *order* is a copy of one of the plant's jobs, and a *task* a copy of one of its operations. In a
shop with given jobs they have the plant's own numbers. Where orders keep coming, each takes a free
slot, with room for the tasks of the longest job.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.simulation.lanes import Sequence
from shopsched.simulation.plant import NONE, Plant, record_type


class Rule(IntEnum):
    FIFO = 0
    SPT = 1
    LPT = 2
    MWR = 3
    LWR = 4
    PRIORITY = 5
    EDD = 6
    MDD = 7
    ODD = 8
    EARLIEST_END = 9
    SHARE_OF_WORK = 10
    ASK = 11  # Python sets the keys
    PLAN = 12  # each machine takes its `next`
    REPLAN = 13  # the same, from a plan that Python makes as each order arrives


class Phase(IntEnum):
    """Of a task."""

    AWAITING = 0  # its predecessors
    QUEUED = 1
    BEGUN = 2


class Pause(IntEnum):
    """Why the jitted code has returned."""

    DONE = 0
    SLICE = 1
    ASKING = 2
    ARRIVED = 3
    OVERFLOW = 4  # more orders than slots


# `option` is NONE while it may take any. `left` is what an interruption has left of its time. Where
# a job goes back, `origin` leads to the task before and `resume` forward again. A leader keeps,
# for the order "any", the `latest` task to end, whether one is `running`, and the count `served`.
TASK = record_type(
    "operation order option missing phase repeats origin resume follower latest running served",
    "since left end",
    "fails done",
)
# Adding `offset` to an operation gives its task. Streams of draws are numbered from `first_stream`.
ORDER = record_type(
    "number first_stream job offset tasks_left",
    "release due work work_left end",
)
# `timer` is when to look at it again, and `expected` when it is free by planned times.
STATION = record_type(
    "task family prepared next first_planned first count", "timer expected", "busy pledged"
)
ENTRY = record_type("number task option", "key ready work_left")
STOCK = record_type("served", "free")
STATE = record_type(
    "rule run lane open spare arrived finished warm_up measured longest pending",
    "now slice next_arrival interval due_factor",
    "begun paused coupled shuffled",
)
BATCHES = 1000
FIGURES = ("flow_time", "tardiness", "tardy_share")


class Sample(NamedTuple):
    """What happened in some runs, which are the columns."""

    starts: Array
    ends: Array
    workloads: Array
    setups: Array

    @classmethod
    def empty(cls, operations: int, machines: int, width: int) -> "Sample":
        times = (np.zeros((rows, width)) for rows in (operations, operations, machines))
        return cls(next(times), next(times), next(times), np.zeros(width))


class Scene(NamedTuple):
    state: Array
    tasks: Array
    orders: Array
    stations: Array
    entries: Array  # the stations' queues, in no order
    stocks: Array
    turns: Array  # under a plan: each need's turn at its resource, then each operation's in its job
    slots: Array  # that are spare
    pending: Array  # tasks whose predecessors have just ended
    sums: Array  # of the figures, in batches of orders


def scene_for(plant: Plant, rule: Rule, slots: int = 0) -> Scene:
    """For the plant's own jobs, or with `slots` for arriving copies."""
    jobs, machine = plant.jobs, plant.options["machine"]
    longest = int((jobs["stop"] - jobs["first"]).max())
    size = slots * longest or len(plant.operations)
    room = np.minimum(np.bincount(machine, minlength=len(plant.machines)) * (slots or 1), size)
    stations = np.zeros(len(room), STATION)
    stations["first"], stations["first_planned"] = np.cumsum(room) - room, NONE
    state = np.zeros(1, STATE)
    state["rule"], state["longest"], state["slice"] = rule, longest, np.inf
    state["coupled"] = (
        len(machine) > len(plant.operations) or len(plant.needs) or jobs["any_order"].any()
    )
    return Scene(
        state,
        np.zeros(size, TASK),
        np.zeros(slots or len(jobs), ORDER),
        stations,
        np.zeros(room.sum(), ENTRY),
        np.zeros(len(plant.resources), STOCK),
        np.zeros(len(plant.needs) + len(plant.operations), np.int64),
        np.zeros(slots, np.int64),
        np.zeros(size, np.int64),
        np.zeros((BATCHES, 1 + len(FIGURES))),
    )


def scene_of_plan(plant: Plant, sequence: Sequence) -> Scene:
    scene = scene_for(plant, Rule.PLAN)
    scene.tasks["option"] = sequence.option
    holding = sequence.order[plant.options["holds"][sequence.option[sequence.order]]]
    line_up(scene, holding, plant.options["machine"][sequence.option[holding]])
    own = plant.operations[holding]
    needs = spans(own["first_need"], own["stop_need"])
    scene.turns[needs] = _turns(plant.needs["resource"][needs])
    scene.turns[len(plant.needs) + holding] = _turns(own["leader"])
    return scene


def line_up(scene: Scene, tasks: Array, machines: Array) -> None:
    """Have each machine take its tasks in the order given."""
    by_machine = np.argsort(machines, kind="stable")
    tasks, machines = tasks[by_machine], machines[by_machine]
    first = np.diff(machines, prepend=NONE) != 0
    scene.tasks["follower"][tasks] = np.where(np.roll(first, -1), NONE, np.roll(tasks, -1))
    scene.stations["first_planned"] = NONE
    scene.stations["first_planned"][machines[first]] = tasks[first]
    scene.stations["next"] = scene.stations["first_planned"]


def spans(first: Array, stop: Array) -> Array:
    """All the ranges' members, range after range."""
    sizes = stop - first
    return np.repeat(stop - np.cumsum(sizes), sizes) + np.arange(sizes.sum())


def _turns(groups: Array) -> Array:
    """How many of its group come before each."""
    order = np.argsort(groups, kind="stable")
    turns = np.empty_like(order)
    turns[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return turns
