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
    [("time", "i8"), ("cost", "f8"), ("first_demand", "i8"), ("last_demand", "i8"), ("table", "i8")]
)
_DEMAND = np.dtype([("pool", "i8"), ("amount", "f8"), ("table", "i8")])


class Relaxation(NamedTuple):
    shift: int
    origin: int  # the tick at which the first slot begins
    operations: Array
    endings: Array
    options: Array
    demands: Array
    order: Array
    first_of_tree: Array
    end_table: Array  # under a calendar, by start bucket: an option's end bucket, or -1
    slot_table: Array  # and a demand's first slot
    capacity: Array
    window: Array  # [operation]: the first and last start bucket that is allowed
    price: Array  # [pool, slot], of one unit for one tick
    paid: Array  # the prices summed up to each slot
    arrival: Array  # [row, start bucket]: the least cost of all that precedes, in the tree in hand
    finish: Array  # [row, end bucket]: the same with the operation itself
    choice: Array  # and which option and start bucket give it
    reached: Array  # [row]: the last end bucket
    bucket: Array  # [row]: the start bucket in the last solution
    space: Array
    start: Array  # [operation], in ticks, in the last solution
    excess: Array  # its use of each pool and slot, less the capacity


def relaxation_of(network: Network, horizon: int, shift: int) -> Relaxation:
    """Prices are for the time from the least head to `horizon`."""
    origin, (order, first_of_tree) = int(network.head.min()), network.trees
    last = (max(0, horizon - origin) >> shift) + 1
    options, demands = _options_and_demands(network)
    end_table, slot_table = _calendar_tables(network, options, demands, shift, last)
    window = np.zeros((len(order), 2), np.int64)
    window[:, 1] = np.minimum((network.latest - network.head) >> shift, last)
    rows, pools = int(np.diff(first_of_tree).max()), len(network.capacity)
    return Relaxation(
        shift=shift,
        origin=origin,
        operations=_operations(network, options["table"] >= 0, shift, last),
        endings=network.ending,
        options=options,
        demands=demands,
        order=order,
        first_of_tree=first_of_tree,
        end_table=end_table,
        slot_table=slot_table,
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


def _options_and_demands(network: Network) -> tuple[Array, Array]:
    options, demands = np.zeros(len(network.time), _OPTION), np.zeros(len(network.pool), _DEMAND)
    first, last = network.first_demand[:-1], network.first_demand[1:]
    options["time"], options["cost"] = network.time, network.option_cost
    options["first_demand"], options["last_demand"] = first, last
    demands["pool"], demands["amount"] = network.pool, network.amount
    timed = (first < last) & np.isin(np.append(network.pool, -1)[first], list(network.calendars))
    for rows, tabled in ((options, timed), (demands, timed[network.demand_option])):
        rows["table"] = np.where(tabled, np.cumsum(tabled) - 1, -1)
    return options, demands


def _operations(network: Network, tabled: Array, shift: int, last: int) -> Array:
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
    timed = np.logical_or.reduceat(tabled, first)
    operations["simple"] = (np.diff(network.first_option) == 1) & ~timed
    rates = ending["rate"] + ending["tardiness"] + ending["fine"] + ending["earliness"]
    operations["pays"] = (rates > 0) | (ending["deadline"] < NEVER)

    # An end is put in the bucket of the earliest that its start bucket allows.
    extra = (network.time - network.shortest[network.option_operation]) % width
    blur = np.where(timed & (shift > 0), NEVER, width - 1 + np.maximum.reduceat(extra, first))
    operations["blur"] = blur
    # With 0 between the two limits, they still hold once all long delays are cut to the last.
    spare = network.head[successor] - network.head - network.shortest
    operations["nearest"] = np.clip((network.lag - spare) >> shift, -last, 0)
    operations["farthest"] = np.clip((network.max_lag - spare + blur) >> shift, 0, last)
    return operations


def _calendar_tables(
    network: Network, options: Array, demands: Array, shift: int, last: int
) -> tuple[Array, Array]:
    end_table, slot_table = (
        np.zeros((int(rows["table"].max(initial=-1)) + 1, last + 1), np.int16)
        for rows in (options, demands)
    )
    origin, always = int(network.head.min()), np.array([[0, NEVER]])
    lead = np.where(options["table"] >= 0, np.append(network.pool, -1)[options["first_demand"]], -1)
    for pool, stretches in network.calendars.items():
        chosen = np.flatnonzero(lead == pool)
        operation = network.option_operation[chosen]
        head, time = network.head[operation, None], network.time[chosen, None]
        first = head + (np.arange(last + 1) << shift)
        pauses = np.broadcast_to(network.pauses, len(lead))[chosen, None]
        start = _first_start(stretches, first, np.where(pauses, 1, time))
        delay = _end_of(stretches, start, time) - head - network.shortest[operation, None]
        ends = np.where(start - first < 1 << shift, np.minimum(delay >> shift, last), -1)
        ends[:, last] = last
        end_table[options["table"][chosen]] = ends

        held = np.flatnonzero(lead[network.demand_option] == pool)
        for other in np.unique(network.pool[held]).tolist():
            clock, own = network.calendars.get(other, always), held[network.pool[held] == other]
            starts = start[np.searchsorted(chosen, network.demand_option[own])]
            ticks = _open_ticks(clock, starts) - _open_ticks(clock, np.array(origin))
            slot_table[demands["table"][own]] = np.minimum(ticks >> shift, last)
    return end_table, slot_table


def _first_start(stretches: Array, moments: Array, unbroken: Array) -> Array:
    """No start from these moments on is earlier, if `unbroken` ticks must follow it."""
    opens, closes = stretches.T
    stretch = np.searchsorted(closes, moments + unbroken)
    return np.maximum(moments, opens[stretch])


def _open_ticks(stretches: Array, moments: Array) -> Array:
    opens, closes = stretches.T
    stretch = np.searchsorted(closes, moments)
    before = np.cumsum(closes - opens) - (closes - opens)
    return before[stretch] + np.maximum(moments - opens[stretch], 0)


def _end_of(stretches: Array, starts: Array, time: Array) -> Array:
    opens, closes = stretches.T
    through, needed = np.cumsum(closes - opens), _open_ticks(stretches, starts) + time
    return needed + (closes - through)[np.searchsorted(through, needed)]
