"""The state of a shop in which things happen one after another.

An *order* is a copy of one of the shop's jobs, and a *task* a copy of one of its operations. In a
shop with given jobs they have the shop's own numbers. Where orders keep coming, each takes a free
slot, with room for the tasks of the longest job.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.timing.data import ShopData
from shopsched.timing.lanes import Sequence
from shopsched.timing.records import NONE, record_type, spans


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


class Environment(NamedTuple):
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


def environment_for(data: ShopData, rule: Rule, slots: int = 0) -> Environment:
    """For the shop's own jobs, or with `slots` for arriving copies."""
    jobs, machine = data.jobs, data.options["machine"]
    longest = int((jobs["stop"] - jobs["first"]).max())
    size = slots * longest or len(data.operations)
    room = np.minimum(np.bincount(machine, minlength=len(data.machines)) * (slots or 1), size)
    stations = np.zeros(len(room), STATION)
    stations["first"], stations["first_planned"] = np.cumsum(room) - room, NONE
    state = np.zeros(1, STATE)
    state["rule"], state["longest"], state["slice"] = rule, longest, np.inf
    state["coupled"] = (
        len(machine) > len(data.operations) or len(data.needs) or jobs["any_order"].any()
    )
    return Environment(
        state,
        np.zeros(size, TASK),
        np.zeros(slots or len(jobs), ORDER),
        stations,
        np.zeros(room.sum(), ENTRY),
        np.zeros(len(data.resources), STOCK),
        np.zeros(len(data.needs) + len(data.operations), np.int64),
        np.zeros(slots, np.int64),
        np.zeros(size, np.int64),
        np.zeros((BATCHES, 1 + len(FIGURES))),
    )


def environment_of_plan(data: ShopData, sequence: Sequence) -> Environment:
    env = environment_for(data, Rule.PLAN)
    env.tasks["option"] = sequence.option
    holding = sequence.order[data.options["holds"][sequence.option[sequence.order]]]
    line_up(env, holding, data.options["machine"][sequence.option[holding]])
    own = data.operations[holding]
    needs = spans(own["first_need"], own["stop_need"])
    env.turns[needs] = _turns(data.needs["resource"][needs])
    env.turns[len(data.needs) + holding] = _turns(own["leader"])
    return env


def line_up(env: Environment, tasks: Array, machines: Array) -> None:
    """Have each machine take its tasks in the order given."""
    by_machine = np.argsort(machines, kind="stable")
    tasks, machines = tasks[by_machine], machines[by_machine]
    first = np.diff(machines, prepend=NONE) != 0
    env.tasks["follower"][tasks] = np.where(np.roll(first, -1), NONE, np.roll(tasks, -1))
    env.stations["first_planned"] = NONE
    env.stations["first_planned"][machines[first]] = tasks[first]
    env.stations["next"] = env.stations["first_planned"]


def _turns(groups: Array) -> Array:
    """How many of its group come before each."""
    order = np.argsort(groups, kind="stable")
    turns = np.empty_like(order)
    turns[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return turns
