"""The demands that can leave a shop no schedule, and the shop with only some of them."""

import copy
from collections.abc import Collection, Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from shopsched.instances.errors import quietly
from shopsched.instances.real_shop.heads import Alone
from shopsched.instances.real_shop.scaled import NOT_FIXED, RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array
from shopsched.models.real_shop.detours import with_detours
from shopsched.timing.shop import TimedShop

_KEPT_WHOLE = 40  # operations, where any of them could shorten a setup


class Demand(NamedTuple):
    """That a job is "run" at all is one where it could lack open time, material or room."""

    job: int
    key: Literal["run", "deadline", "fixed", "max_lag"]
    position: int = 0  # of the operation in its job, from 0 and through all its parts and routes


def demands_of(shop: RealShop, jobs: Iterable[int]) -> list[Demand]:
    jobs = list(jobs)
    demands = [Demand(j, "run") for j in jobs if shop.can_run_out]
    for j in jobs:
        for position, o in enumerate(range(*shop.first_operation[j : j + 2])):
            if shop.fixed_start[o] != NOT_FIXED:
                demands.append(Demand(j, "fixed", position))
            linked = shop.first_link[o] < shop.first_link[o + 1]
            if shop.max_lag[o] < NEVER and linked and shop.steps[o].sublot == 1:
                demands.append(Demand(j, "max_lag", position))
        if shop.deadline[j] < NEVER:
            demands.append(Demand(j, "deadline"))
    return demands


def demands_on(shop: RealShop, operations: Array) -> list[Demand]:
    """All that can narrow the windows of these operations."""
    jobs = shop.job[operations].tolist()
    return demands_of(shop, sorted(_linked(shop, jobs) | _linked(shop, jobs, downstream=True)))


def _linked(shop: RealShop, jobs: Iterable[int], *, downstream: bool = False) -> set[int]:
    """With all that they wait for, or with all that wait for them."""
    found, order = set(jobs), list(dict.fromkeys(shop.job[shop.topological].tolist()))
    for j in (order if downstream else order[::-1]) if len(shop.awaited) else ():
        parts = shop.awaited[shop.first_awaited[j] : shop.first_awaited[j + 1]].tolist()
        if downstream and not found.isdisjoint(parts):
            found.add(j)
        elif not downstream and j in found:
            found.update(parts)
    return found


def relaxed(shop: RealShop, demands: Collection[Demand]) -> tuple[RealShop, Sequence[int]]:
    """A shop that has a plan if any plan keeps these demands, and the jobs that it has.

    Other jobs can wait until all is over. An operation that loses its fixed start may still begin
    before now.
    """
    jobs: Sequence[int] = sorted(_linked(shop, (demand.job for demand in demands)))
    is_small = shop.size <= _KEPT_WHOLE and not shop.can_run_out
    if len(jobs) == shop.job_count or (shop.setups.table.any() and is_small):
        jobs, part = range(shop.job_count), copy.copy(shop)
    else:
        part = _part(shop, jobs)
    number = {j: at for at, j in enumerate(jobs)}
    kept = {key: np.zeros(part.size, bool) for key in ("run", "deadline", "fixed", "max_lag")}
    for job, key, position in demands:
        first, last = part.first_operation[number[job] : number[job] + 2]
        own = part.twin[first:last] if key == "max_lag" else np.arange(first, last)
        kept[key][first:last] |= own == first + position

    freed = (part.fixed_start != NOT_FIXED) & ~kept["fixed"]
    unfixed = np.maximum(part.release[part.job], np.minimum(part.fixed_start, part.now))
    part.ready, part.pauses = np.where(freed, unfixed, part.ready), part.pauses | freed
    part.fixed_start = np.where(freed, NOT_FIXED, part.fixed_start)
    part.max_lag = np.where(kept["max_lag"], part.max_lag, NEVER)
    part.deadline = np.where(kept["deadline"][part.first_operation[:-1]], part.deadline, NEVER)
    part.head, part.earliest_end = Alone(part).heads()
    vars(part).pop("least_terms", None)
    return part, jobs


def _part(shop: RealShop, jobs: Sequence[int]) -> RealShop:
    """The jobs that are left out may still have bridged a long setup, or shared a load, and so have
    made it longer or had it set up before now."""
    with quietly():
        chosen = [shop.instance.jobs[j] for j in jobs]
        part = TimedShop(shop.instance.replace(jobs=chosen, objective="makespan"))
    if shop.setups.table.any():
        layer, table = with_detours(shop, ~np.isin(shop.job, jobs), fixed_are_free=True)
        part.setups = part.setups._replace(layer=layer, table=table // (shop.scale // part.scale))
    loaded = np.logical_or.reduceat(part.in_oven, part.first_option[:-1])
    part.max_lag[part.link_target[loaded[part.link_source]]] = NEVER
    part.setup_from[loaded] = 0
    return part
