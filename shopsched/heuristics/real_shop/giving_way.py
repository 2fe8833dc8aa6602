"""Mending a plan with no search. It keeps its machines and its order, and gives way to hard limits.

The plan is timed again as a list. Where that misses a fixed start or a deadline, the operations
that lead there get their latest starts, and whatever stands in their way goes behind them.
"""

import heapq

import numpy as np

from shopsched.instances.real_shop.scaled import NOBODY, NOT_FIXED, RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array, Plan
from shopsched.instances.schedule import Schedule
from shopsched.timing.retiming import Retimer, is_loaded_for

_ROUNDS = 12
_MOST_MISSED = 60  # limits; with more it is a matter for the search
_PEOPLE_TRIED = 4
_BLUNT = 4  # misses of one limit, from which its own operation is given room to spare
_LARGE = 3000  # operations, from which compiling pays


def given_way(shop: RealShop, schedule: Schedule, moved: int | None = None) -> tuple[Plan, bool]:
    """The mended plan, and whether it keeps every hard limit. Work that the schedule lacks goes
    last. `moved` is an operation that has just been fixed in a new place."""
    retime = Retimer(shop, compiled=shop.size >= _LARGE or is_loaded_for(shop))
    old, attempts = shop.plan_as_given(schedule), []
    for option in [None] if moved is None else _options_for(shop, old, moved):
        like = old.copy()
        if option is not None:
            like[0, moved] = option
        attempts.append(_Mending(retime, like).mended(moved))
        if attempts[-1][1]:
            return attempts[-1]
    return attempts[0]


def missed_limits(shop: RealShop, plan: Plan) -> Array:
    """By how much each operation misses its fixed start, or ends after its job's deadline."""
    late = np.where(shop.fixed_start == NOT_FIXED, 0, plan[1] - shop.fixed_start)
    return np.maximum(late, shop.ends(plan) - shop.deadline[shop.job]) * (shop.pieces(plan) > 0)


def _options_for(shop: RealShop, old: Plan, moved: int) -> list[int]:
    """Of those who can run its machine, first whoever is there and has nothing else to do."""
    options = np.arange(*shop.first_option[moved : moved + 2])
    starts = np.full(len(options), shop.fixed_start[moved])
    away = shop.option_stretches.end_of(options, starts, np.ones_like(starts)) > starts + 1
    ends, until = shop.ends(old), starts[0] + shop.option_time[options].max()
    meanwhile = (old[1] < until) & (ends > starts[0]) & (np.arange(shop.size) != moved)
    busy = np.isin(shop.option_person[options], shop.option_person[old[0, meanwhile]])
    return options[np.lexsort((options != old[0, moved], busy, away))][:_PEOPLE_TRIED].tolist()


class _Mending:
    def __init__(self, retime: Retimer, like: Plan) -> None:
        self._retime, self._shop = retime, (shop := retime.shop)
        known, self._fixed = like[1] >= 0, shop.fixed_start != NOT_FIXED
        self._old = shop.plan_of(like[0], like[1].clip(0), shop.pieces(like))
        self._like = shop.plan_of(np.where(known, like[0], -1), like[1], shop.pieces(like))
        self._holds = known * ~self._fixed * shop.holds(self._old)
        self._place = np.argsort(shop.topological)
        self._latest = np.where(self._fixed, shop.fixed_start, NEVER)
        starts = np.where(known, like[1], like[1].max() + 1 + shop.head)
        keys = np.where(self._fixed, shop.fixed_start, np.maximum(starts, shop.head))
        ties = np.argsort(np.argsort(starts, kind="stable")) / (2 * shop.size)
        self._keys = (keys + ties) * (shop.pieces(like) > 0)

    def mended(self, moved: int | None) -> tuple[Plan, bool]:
        shop = self._shop
        misses, slack = np.zeros((2, shop.size), np.int64)
        if moved is not None:
            self._make_way(self._old, {moved: int(shop.fixed_start[moved])}, slack, moved)
        for _ in range(_ROUNDS):
            plan, missed = self._retime(shop.in_order_of(self._keys), self._like, self._holds)
            late = missed_limits(shop, plan) if missed else np.zeros(0)
            if not 0 < len(limits := np.flatnonzero(late > 0)) <= _MOST_MISSED:
                break
            slack[limits] = np.where(misses[limits], 2 * slack[limits] + late[limits], 0)
            misses[limits] += 1
            latest = {}
            for o in limits.tolist():
                latest[o] = min(
                    self._latest[o], self._start_for(plan, o, shop.deadline[shop.job[o]])
                )
                latest[o] -= slack[o] * (misses[o] >= _BLUNT)
            self._make_way(plan, latest, slack)
        return plan, not missed

    def _make_way(
        self, plan: Plan, limits: dict[int, int], slack: Array, moved: int | None = None
    ) -> None:
        shop, keys = self._shop, self._keys
        latest, leaves = self._chains(plan, limits, slack), shop.leaves(plan)
        for o, start in latest.items():
            self._latest[o] = min(self._latest[o], start)
            keys[o], self._holds[o] = min(keys[o], start + 0.5), 0
        for o in sorted(latest, key=latest.__getitem__):
            if plan[1, o] > latest[o] or o == moved:
                ahead = (keys <= keys[o]) & (self._latest > self._latest[o]) & ~self._fixed
                behind = np.flatnonzero(ahead & self._in_the_way(plan, leaves, o, latest[o]))
                steps = np.argsort(np.argsort(keys[behind], kind="stable")) + 1
                keys[behind] = keys[o] + steps / (4 * len(behind) + 1)

    def _chains(self, plan: Plan, limits: dict[int, int], slack: Array) -> dict[int, int]:
        """The latest starts of some operations, and of all that they wait for. One that may not
        end long before its successor also goes down the list."""
        shop, latest = self._shop, dict(limits)
        place = shop.place[shop.option_machine[plan[0]]]
        waiting = sorted((-self._place[o], o) for o in limits)
        while waiting:
            o = heapq.heappop(waiting)[1]
            for link in self._retime.links_to(o):
                source = int(link["source"])
                if self._fixed[source] or not shop.pieces(plan)[source]:
                    continue
                moving = link["moves"] * shop.transport.time(0, place[source], place[o])
                end = latest[o] - max(link["lag"], moving) - slack[o]
                if source not in latest:
                    heapq.heappush(waiting, (-self._place[source], source))
                start = self._start_for(plan, source, end, shop.sends[source] and link["within"])
                latest[source] = min(latest.get(source, NEVER), start)
                if link["max_lag"] < NEVER:
                    soonest = self._start_for(plan, source, int(self._keys[o]) - link["max_lag"])
                    self._keys[source] = max(self._keys[source], soonest)
        return latest

    def _start_for(self, plan: Plan, o: int, end: int, sent: bool = False) -> int:
        """The latest at which an operation can start and still end, or send ahead, by then."""
        if end >= NEVER:
            return NEVER
        shop, option = self._shop, plan[0, o : o + 1]
        work = shop.option_first[option] if sent else shop.own_work(plan[:, o : o + 1])
        worked = shop.option_stretches.worked(option, np.array([max(0, end)])) - work
        start = shop.option_stretches.start_at(option, worked.clip(0))[0] if work else end
        return int(max(start, shop.head[o]))

    def _in_the_way(self, plan: Plan, leaves: Array, o: int, start: int) -> Array:
        """Those that hold something of an operation's after that start."""
        shop = self._shop
        machine, person = shop.option_machine[plan[0]], shop.option_person[plan[0]]
        shares = shop.any_order[shop.job[o]] & (shop.part == shop.part[o])
        shares |= (person == person[o]) & (person != NOBODY)
        needed = shop.need_resource[shop.first_need[o] : shop.first_need[o + 1]]
        shares[shop.need_operation[np.isin(shop.need_resource, needed)]] = True
        shares &= leaves > start
        if plan[1, o] > start:  # it may be short of what they have taken
            used = shop.use_material[shop.first_use[o] : shop.first_use[o + 1]]
            if len(users := shop.use_operation[np.isin(shop.use_material, used)]):
                shares[users[plan[1, users] >= self._keys[o] - (plan[1, o] - start)]] = True
        if not shop.unlimited[machine[o]]:
            in_load = shop.in_oven[plan[0]] & (self._like[1] == self._like[1, o])
            queue = np.flatnonzero((machine == machine[o]) & ~in_load)
            family = shop.option_family[plan[0]]
            setups = shop.setups.time(machine[queue], family[queue], family[o])
            shares[queue] |= shop.stretches.end_of(machine[queue], leaves[queue], setups) > start
        return shares & (shop.pieces(plan) > 0)
