"""Tiny networks with all that the relaxation knows, and their schedules, tick by tick."""

import random
from collections import Counter
from functools import cache

import numpy as np

from shopsched.bounds.lagrangian.network import NEVER, Network, free_endings

LAST_END = 19  # a deadline of every operation, so that the enumeration is complete


def random_network(rng, ample):
    """Pools 0 and 1 are machines. Pool 2 is a crew."""
    size, a = rng.choice([2, 3, 3]), rng.randint(1, 5)
    b, c = a + rng.randint(1, 3), a + rng.randint(6, 9)
    narrow, wide = (
        np.array([[1, a + 1], [b + 1, c], [c + 2, NEVER]]),
        np.array([[0, c], [c + 2, NEVER]]),
    )
    calendars = rng.choice(
        [{}, {}, {0: narrow}, {0: narrow, 1: wide}, dict.fromkeys(range(3), narrow)]
    )
    successor = [rng.choice([-1, *range(o + 1, size), *range(o + 1, size)]) for o in range(size)]
    options = [
        [rng.choice([0, 1, 2, 3, 5]) for _ in range(rng.choice([1, 1, 2]))] for _ in successor
    ]
    time = [t for times in options for t in times]
    demands = [
        [(rng.randrange(2), 1), (2, rng.randint(1, 3))][: bool(t) * rng.choice([1, 1, 2])]
        for t in time
    ]
    lag, head, ending = [rng.choice([0, 0, 1, 3]) for _ in successor], [], free_endings(size)
    for o in range(size):
        before = (head[p] + min(options[p]) + lag[p] for p in range(o) if successor[p] == o)
        head.append(max([rng.choice([0, 0, 1, 4]), *before]))
        rate, tardiness, fine, earliness = (rng.choice([0, 0, 1, 4]) for _ in range(4))
        deadline = rng.choice([LAST_END, LAST_END, rng.randint(6, LAST_END)])
        ending[o] = (
            rate,
            rng.randint(0, 9),
            tardiness,
            fine,
            rng.randint(0, 14),
            earliness,
            deadline,
        )
    return Network(
        head=np.array(head),
        successor=np.array(successor),
        ending=ending,
        first_option=np.cumsum([0, *map(len, options)]),
        time=np.array(time),
        first_demand=np.cumsum([0, *map(len, demands)]),
        pool=np.array([pool for each in demands for pool, _ in each], int),
        amount=np.array([amount for each in demands for _, amount in each], int),
        capacity=np.array([1, 1, 3]) * (9 if ample else 1),
        lag=np.array(lag),
        max_lag=np.array(
            [rng.choice([NEVER, least, least + 2]) if not ample else NEVER for least in lag]
        ),
        latest=np.array([rng.choice([NEVER] * 4 + [first + 2]) for first in head]),
        option_cost=np.array([rng.choice([0, 0, 3]) for _ in time]),
        pauses=np.array([rng.random() < 0.7 for _ in time]),
        calendars=calendars,
    )


def placements(network, operation):
    """Each way to run an operation: its start, end, cost and what it holds in each tick."""
    for option in range(*network.first_option[operation : operation + 2]):
        held = slice(*network.first_demand[option : option + 2])
        demands = list(zip(network.pool[held].tolist(), network.amount[held].tolist(), strict=True))
        stretches = network.calendars.get(demands[0][0] if demands else None, [(0, NEVER)])
        ticks = [t for t in range(2 * LAST_END) if any(a <= t < b for a, b in stretches)]
        time = int(network.time[option])
        rate, due, tardiness, fine, opens, earliness, deadline = network.ending[operation].item()
        for place, start in enumerate(ticks[: -time or None]):
            end = ticks[place + time - 1] + 1 if time else start
            in_time = network.head[operation] <= start <= network.latest[operation]
            if in_time and end <= deadline and (network.pauses[option] or end == start + time):
                cost = rate * end + (tardiness * (end - due) + fine) * (end > due)
                cost += earliness * max(0, opens - end) + network.option_cost[option]
                use = {(pool, t): amount for pool, amount in demands for t in range(start, end)}
                yield start, end, cost, Counter(use)


@cache
def network_with_schedules(seed, ample=False):
    """A network, and the cost and the starts of each of its schedules."""
    network = random_network(random.Random(seed), ample)
    successor, lag, max_lag = (
        each.tolist() for each in (network.successor, network.lag, network.max_lag)
    )
    capacity, partial = network.capacity.tolist(), [(0, (), (), Counter())]
    for o in range(len(successor)):
        ways, before = list(placements(network, o)), [p for p in range(o) if successor[p] == o]
        partial = [
            (
                cost + own,
                (*starts, start),
                (*ends, end),
                used + use if o + 1 < len(successor) else used,
            )
            for cost, starts, ends, used in partial
            for start, end, own, use in ways
            if all(lag[p] <= start - ends[p] <= max_lag[p] for p in before)
            and all(used[key] + amount <= capacity[key[0]] for key, amount in use.items())
        ]
    return network, [(cost, np.array(starts)) for cost, starts, _, _ in partial]
