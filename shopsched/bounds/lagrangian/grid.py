"""A network on a grid of time, in the arrays that the kernels work on.

An operation's state is its *delay*: how far its start lies past its head, or its end past its head
and shortest time. Delays go by *buckets* of 2 ** shift ticks, and prices by *slots* of as many
ticks of a pool's open time. An operation pays the least that any delay in its bucket would, so a
coarse grid keeps the bound valid. The last bucket stands for all longer delays and pays for no
pool, so the horizon cuts off no schedule.
"""

from typing import NamedTuple

import numpy as np

from shopsched.bounds.lagrangian.network import NEVER, Network
from shopsched.instances.scaled import Array

_OPERATION = np.dtype(
    [
        ("head", "i8"),
        ("shortest", "i8"),
        ("successor", "i8"),
        ("row", "i8"),  # its place in its tree
        ("nearest", "i8"),  # the successor's start bucket, less this one's end bucket, at least
        ("farthest", "i8"),  # and at most
        ("blur", "i8"),  # how many ticks an end can lie past the first of its bucket
        ("first_option", "i8"),
        ("last_option", "i8"),  # exclusive, as for demands
        ("simple", "?"),  # it has one option and no calendar, so it ends in the bucket of its start
        ("pays", "?"),  # for its end
    ],
    align=True,
)
_OPTION = np.dtype(
    [
        ("time", "i8"),
        ("cost", "f8"),
        ("first_demand", "i8"),
        ("last_demand", "i8"),
        ("first_stretch", "i8"),
        ("pauses", "?"),
    ],
    align=True,
)
_DEMAND = np.dtype([("pool", "i8"), ("amount", "f8"), ("timed", "?")], align=True)
# A moment of a stretch, less `closed`, is the pool's open time since the origin.
_STRETCH = np.dtype([("opens", "i8"), ("closes", "i8"), ("closed", "i8")])
# Start buckets from `low` to `high`, which end `extra` buckets later
_RUN = np.dtype([("low", "i8"), ("high", "i8"), ("extra", "i8"), ("closed", "i8")])


class Relaxation(NamedTuple):
    shift: int
    half: int  # 0, or half a bucket on a rough grid
    origin: int  # the tick at which the first slot begins
    operations: Array
    endings: Array
    options: Array
    demands: Array
    order: Array
    first_of_tree: Array
    stretches: Array
    runs: Array  # of the option in hand
    capacity: Array
    window: Array  # [operation]: the first and last start bucket that is allowed
    price: Array  # [pool, slot], of one unit for one tick
    paid: Array  # the prices summed up to each slot
    arrival: Array  # [row, start bucket]: the least cost of all that precedes, in the tree in hand
    finish: Array  # [row, end bucket]: the same with the operation itself
    choice: Array  # and which option, run and start bucket give it
    reached: Array  # [row]: the last end bucket
    bucket: Array  # [row]: the start bucket in the last solution
    space: Array
    start: Array  # [operation], in ticks, in the last solution
    excess: Array  # its use of each pool and slot, less the capacity


def relaxation_of(network: Network, horizon: int, shift: int, rough: bool = False) -> Relaxation:
    """Prices are for the time from the least head to `horizon`. On a `rough` grid, operations
    start in the middle of their buckets and delays are rounded to the nearest. That is quicker and
    leads to better prices, but its value is no bound."""
    origin, (order, first_of_tree) = int(network.head.min()), network.trees
    last = (max(0, horizon - origin) >> shift) + 1
    stretches, first_stretch = _stretches(network, origin)
    options, demands = _options_and_demands(network, first_stretch)
    window = np.zeros((len(order), 2), np.int64)
    window[:, 1] = np.minimum((network.latest - network.head) >> shift, last)
    rows, pools = int(np.diff(first_of_tree).max()), len(network.capacity)
    return Relaxation(
        shift=shift,
        half=(1 << shift) // 2 * rough,
        origin=origin,
        operations=_operations(
            network, options["first_stretch"] > 0, shift, last, (1 << shift) // 2 * rough
        ),
        endings=network.ending,
        options=options,
        demands=demands,
        order=order,
        first_of_tree=first_of_tree,
        stretches=stretches,
        runs=np.zeros(3 * max(map(len, network.calendars.values()), default=1) + 4, _RUN),
        capacity=network.capacity.astype(float),
        window=window,
        price=np.zeros((pools, last)),
        paid=np.zeros((pools, 2 * last + 4)),
        arrival=np.zeros((rows, last + 1)),
        finish=np.zeros((rows, last + 1)),
        choice=np.zeros((rows, last + 1), np.int64),
        reached=np.zeros(rows, np.int64),
        bucket=np.zeros(rows, np.int64),
        space=np.zeros((4, last + 2)),
        start=np.zeros(len(order), np.int64),
        excess=np.zeros((pools, last)),
    )


def _stretches(network: Network, origin: int) -> tuple[Array, Array]:
    """The calendars from the origin on, and where each pool's begins. The first is always open."""
    tables, first, count = [np.array([[origin, NEVER]])], np.zeros(len(network.capacity), int), 1
    for pool, table in network.calendars.items():
        tables.append(np.maximum(table[table[:, 1] > origin], origin))
        first[pool], count = count, count + len(tables[-1])
    stretches = np.zeros(count, _STRETCH)
    stretches["opens"], stretches["closes"] = np.concatenate(tables).T
    stretches["closed"] = np.concatenate(
        [np.cumsum(table[:, 0] - np.append(0, table[:-1, 1])) for table in tables]
    )
    return stretches, first


def _options_and_demands(network: Network, first_stretch: Array) -> tuple[Array, Array]:
    options, demands = np.zeros(len(network.time), _OPTION), np.zeros(len(network.pool), _DEMAND)
    first, last = network.first_demand[:-1], network.first_demand[1:]
    options["time"], options["cost"] = network.time, network.option_cost
    options["first_demand"], options["last_demand"], options["pauses"] = first, last, network.pauses
    options["first_stretch"][first < last] = first_stretch[network.pool[first[first < last]]]
    demands["pool"], demands["amount"] = network.pool, network.amount
    demands["timed"] = first_stretch[network.pool] > 0
    return options, demands


def _operations(network: Network, timed_options: Array, shift: int, last: int, half: int) -> Array:
    (order, first_of_tree), first, width = network.trees, network.first_option[:-1], 1 << shift
    operations, successor, ending = (
        np.zeros(len(order), _OPERATION),
        network.successor,
        network.ending,
    )
    operations["head"], operations["shortest"] = network.head, network.shortest
    operations["successor"] = successor
    operations["row"][order] = np.arange(len(order)) - np.repeat(
        first_of_tree[:-1], np.diff(first_of_tree)
    )
    operations["first_option"], operations["last_option"] = first, network.first_option[1:]
    timed = np.logical_or.reduceat(timed_options, first)
    operations["simple"] = (np.diff(network.first_option) == 1) & ~timed
    rates = ending["rate"] + ending["tardiness"] + ending["fine"] + ending["earliness"]
    operations["pays"] = (rates > 0) | (ending["deadline"] < NEVER)

    # An end is put in the bucket of the earliest that its start bucket allows.
    extra = (network.time - network.shortest[network.option_operation]) % width
    blur = width - 1 + np.where(timed, width - 1, np.maximum.reduceat(extra, first))
    operations["blur"] = blur
    # With 0 between the two limits, they still hold once all long delays are cut to the last.
    spare = network.head[successor] - network.head - network.shortest
    operations["nearest"] = np.clip((network.lag - spare + half) >> shift, -last, 0)
    operations["farthest"] = np.clip((network.max_lag - spare + blur) >> shift, 0, last)
    return operations
