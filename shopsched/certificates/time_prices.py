"""Prices on the pools' time, from the solvers' own ascents on the relaxed shop."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import groupby, pairwise

import numpy as np

from shopsched.bounds.flexible_job_shop import priced_slots
from shopsched.bounds.lagrangian.ascent import Ascent
from shopsched.bounds.lagrangian.network import NEVER, Network, free_endings
from shopsched.certificates.quest import Evidence, Quest
from shopsched.instances.numbers import exact, plain
from shopsched.instances.scaled import Array
from shopsched.verifier.case import Case
from shopsched.verifier.relaxed import WALL, Clock, Shop
from shopsched.verifier.time_prices import MAX_SLOTS, forest

_MOST_CELLS = 90_000_000  # options times slots, for which the verifier takes about 10 s
_FINE_ENOUGH = 2000  # slots in an average operation
_MOST_PRICES = 400_000  # about 5 MB
_MOST_STRETCHES = 5000
_STRETCH = 1.1  # of the schedule's length, for which time is priced
_SLOT_EFFORT = 150_000  # options times ticks, for each second that is left


def for_sums(case: Case, quest: Quest, aim: int, ceiling: int) -> Evidence | None:
    """The Lagrangian dual. `case` has no limit, and `aim` and `ceiling` are in grains."""
    shop, job_ends = case.shop, dict[str, int]()
    for row in quest.schedule or ():
        end = exact(row.end[-1] if isinstance(row.end, tuple) else row.end) * quest.ticks
        job_ends[row.job] = max(math.ceil(end), job_ends.get(row.job, 0))
    ends = np.array([job_ends[each.job] for each in shop.operations])
    network, pools = _network(case, 4 * int(ends.max()))
    terms = (term for term in shop.weights if term != "total_workload")
    rest = sum(shop.weights[term] * case.low[shop.variable(term)] for term in terms)
    ascent, enough = Ascent(network, ends, _STRETCH), min(1.002 * aim, ceiling - 1) - rest
    while not quest.over and ascent.bound <= enough and ascent.seconds < quest.remaining + 0.5:
        if not ascent.settled:
            ascent.climb(ceiling - rest)
        elif not ascent.refine(ends):
            break
    if ascent.prices is None:
        return None
    price, origin, shift = ascent.prices
    # Past the prices there is room for the longest job, which then pays for its end alone.
    longest = max(
        case.low[2 * each.operation + 1] - case.low[2 * first]
        for each, first in zip(shop.endings, _firsts(shop), strict=True)
    )
    horizon = origin + (price.shape[1] << shift) + longest
    step = _step_for(case, horizon)
    width = max(1, (1 << shift) // step, len(pools) * (horizon // step) // _MOST_PRICES)
    weight = 2 ** max(0, 14 - math.floor(math.log2(max(price.max() * step, 1e-9))))
    rows = {}
    for name, own in zip(pools, price, strict=False):
        worked = shop.pools[name].clock.worked
        first, last = worked(origin) // step, worked(horizon) // step
        edges = np.append(np.arange(first, last, width), last)
        moments = worked(origin) + (np.arange(len(own) + 1) << shift)
        paid = np.interp(edges * step, moments, np.append(0, own.cumsum()) * (1 << shift))
        counts = np.diff(edges)
        prices = np.rint(np.maximum(np.diff(paid), 0) / counts * weight)
        rows[name] = _runs(zip([first, *counts.tolist()], [0, *map(int, prices)], strict=True))
    return _evidence(step, horizon, weight, rows)


def _firsts(shop: Shop) -> list[int]:
    return [0, *(each.operation + 1 for each in shop.endings[:-1])]


def _step_for(case: Case, horizon: int) -> int:
    options = [option for each in case.options for option in each]
    onward = forest(case.shop)[0].values()
    cells = sum(option.clock.worked(horizon) for option in options)
    cells += horizon * sum(3 for link in onward if link.max_lag < math.inf)
    typical = sum(option.time for option in options) // len(options)
    held = horizon * (len(case.shop.pools) + 20) // 10_000_000
    return 1 + max(cells // _MOST_CELLS, horizon // MAX_SLOTS, typical // _FINE_ENOUGH, held)


def _runs(pairs: Iterable[tuple[int, int]]) -> list[list[int]]:
    runs = [[sum(n for n, _ in run), price] for price, run in groupby(pairs, lambda p: p[1])]
    runs = [run for run in runs if run[0]]
    return runs[:-1] if runs and not runs[-1][1] else runs


def _evidence(step: int, horizon: int, weight: int, rows: dict[str, list[list[int]]]) -> Evidence:
    grid = {"step": step, "horizon": horizon, "cost_weight": weight}
    return {"rule": "time_prices", **grid, "prices": {p: row for p, row in rows.items() if row}}


def _network(case: Case, far: int) -> tuple[Network, list[str]]:
    """And the names of its first pools. An option on a clock that none of its pools has holds one
    more, which is never full. Calendars are open from `far` on."""
    shop, (onward, _), count = case.shop, forest(case.shop), len(case.options)
    options = [option for each in case.options for option in each]
    own = [
        [(p, amount) for p, amount in each.holds if each.time and shop.pools[p].clock is each.clock]
        for each in options
    ]
    names = list(dict.fromkeys(pool for holds in own for pool, _ in holds))
    clocks = [shop.pools[name].clock for name in names]
    number, capacity = (
        {p: at for at, p in enumerate(names)},
        [shop.pools[p].capacity for p in names],
    )
    spare = {clock: at for at, clock in enumerate({each.clock for each in options}, len(names))}
    demands = [
        [(number[p], amount) for p, amount in holds] or [(spare[each.clock], 0)] * (each.time > 0)
        for each, holds in zip(options, own, strict=True)
    ]
    pool, amount = np.array([d for each in demands for d in each], float).reshape(-1, 2).T
    ending, links = free_endings(count), [onward.get(o) for o in range(count)]
    for each in shop.endings:
        due, deadline = NEVER if each.due is None else each.due, min(each.deadline, NEVER)
        rates = each.rate, due, each.tardiness, each.fine, each.opens, each.earliness
        ending[each.operation] = (*rates, deadline)
    tables = {clock: _stretches(clock, shop, far) for clock in spare if clock is not WALL}
    latest = [min(NEVER, max(option.latest for option in each)) for each in case.options]
    workload = float(shop.weights.get("total_workload", 0))
    network = Network(
        head=np.array(case.low[: 2 * count : 2]),
        latest=np.array(latest),
        successor=np.array([link.after if link else -1 for link in links]),
        lag=np.array([link.lag if link else 0 for link in links]),
        max_lag=np.array([min(link.max_lag, NEVER) if link else NEVER for link in links]),
        ending=ending,
        first_option=np.cumsum([0, *map(len, case.options)]),
        time=np.array([each.time for each in options]),
        option_cost=np.array([workload * each.work for each in options]),
        first_demand=np.cumsum([0, *map(len, demands)]),
        pool=pool.astype(np.int64),
        amount=amount,
        capacity=np.array(capacity + [1] * len(spare), float),
        calendars={p: tables[c] for p, c in enumerate([*clocks, *spare]) if c in tables},
    )
    return network, names


def _stretches(clock: Clock, shop: Shop, far: int) -> Array:
    assert clock.hours is not None
    closed = clock.hours.closed_within(0, Fraction(far, shop.ticks.in_unit))[:_MOST_STRETCHES]
    edges = [0, *(shop.ticks(plain(end)) for period in closed for end in period), NEVER]
    table = np.array(edges).reshape(-1, 2)
    return table[table[:, 0] < table[:, 1]]


class SlotPricer:
    """Refutes makespans of a shop whose jobs are chains on machines that are always open."""

    def __init__(self, case: Case, quest: Quest) -> None:
        shop, self._quest = case.shop, quest
        options = [option for each in shop.operations for option in each.options]
        self._machines = list(dict.fromkeys(each.holds[0][0] for each in options if each.holds))
        chains = [(o, o + 1) for o in range(len(shop.operations) - 1)]
        chains = [(a, b) for a, b in chains if shop.operations[a].job == shop.operations[b].job]
        effort = (len(options) + len(self._machines)) * case.low[shop.variable("makespan")]
        self.suits = (
            [link[:2] for link in shop.links] == chains
            and {each.clock for each in options} == {WALL}
            and {shop.pools[name].capacity for name in self._machines} == {1}
            and all(each.holds or not each.time for each in options)
            and effort <= _SLOT_EFFORT * min(quest.remaining, 30)
        )
        self._price = np.ones((len(self._machines), 1))

    def __call__(self, case: Case) -> Evidence | None:
        shop, number = case.shop, {name: at for at, name in enumerate(self._machines)}
        makespan, count = case.high[shop.variable("makespan")], 2 * len(case.options)
        options = [option for each in case.options for option in each]
        routes = priced_slots.Routes(
            np.array([*_firsts(shop), len(case.options)]),
            np.cumsum([0, *map(len, case.options)]),
            np.array([number[each.holds[0][0]] if each.holds else 0 for each in options]),
            np.array([each.time for each in options]),
            np.array(case.low[:count:2]),
            makespan - np.array(case.high[1:count:2]),
        )
        market = priced_slots.market_for(routes, makespan, self._price)
        if not priced_slots.refutes(routes, market, lambda: self._quest.over):
            return None
        self._price = market.price
        return _slot_evidence(self._machines, market.paid)


def left_by_the_run(quest: Quest) -> Evidence | None:
    """The prices with which the run has refuted a makespan."""
    if (paid := quest.notes.get(priced_slots.PAID)) is None:
        return None
    return _slot_evidence([f"machine {name}" for name in quest.instance.machine_names], paid)


def _slot_evidence(pools: list[str], paid: Array) -> Evidence:
    rows = ([(1, b - a) for a, b in pairwise(sums)] for sums in paid.tolist())
    return _evidence(1, paid.shape[1] - 1, 0, dict(zip(pools, map(_runs, rows), strict=True)))
