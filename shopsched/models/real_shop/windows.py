"""How late each operation can be. It needs no engine."""

from typing import NamedTuple

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE
from shopsched.instances.real_shop.heads import Alone
from shopsched.instances.real_shop.scaled import NOT_FIXED, RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.real_shop.supply import supply_of
from shopsched.instances.scaled import Array


class Latest(NamedTuple):
    start: Array
    end: Array


def earliest_ends(shop: RealShop) -> Array:
    """Of each operation, with any of its options. One that may not pause can end later still."""
    return np.minimum.reduceat(_option_ends(shop, shop.head), shop.first_option[:-1])


def _option_ends(shop: RealShop, starts: Array) -> Array:
    options = np.arange(len(shop.option_time))
    return shop.option_stretches.end_of(options, starts[shop.option_operation], shop.option_time)


def tails_to_makespan(shop: RealShop) -> Array:
    """The least time after each operation, with the jobs that wait for its own."""
    spans = np.maximum.reduceat(shop.shortest + shop.tail, shop.first_of_route[:-1])
    spans = np.minimum.reduceat(spans, shop.first_route[:-1])
    beyond = np.zeros(shop.job_count, np.int64)
    for j in (
        reversed(dict.fromkeys(shop.job[shop.topological].tolist())) if len(shop.awaited) else ()
    ):
        parts = shop.awaited[shop.first_awaited[j] : shop.first_awaited[j + 1]]
        beyond[parts] = np.maximum(beyond[parts], spans[j] + beyond[j])
    return shop.tail + beyond[shop.job]


def latest(shop: RealShop, job_ends: Array) -> Latest:
    """Of each operation that is run, if jobs end by then and fixed starts are kept; or `NEVER`."""
    table, gap = Alone(shop), shop.least_gap.tolist()
    fixed = shop.fixed_start != NOT_FIXED
    fixed_ends = np.where(shop.in_oven, NEVER, _option_ends(shop, shop.fixed_start * fixed))
    fixed_ends = np.maximum.reduceat(fixed_ends, shop.first_option[:-1])
    starts = np.where(fixed, shop.fixed_start, NEVER).tolist()
    ends = np.where(fixed & (fixed_ends <= shop.stretches.reach), fixed_ends, NEVER).tolist()
    limits, sure, sends = job_ends.tolist(), shop.sure.tolist(), shop.sends.tolist()

    def start_for(option: int, end: int) -> int:
        hours, work = table.hours(option), table.time[option]
        if not work or end < work:
            return end - work
        worked = hours.worked(end) - work
        return hours.span(worked, work, True)[0] if worked >= 0 else -1

    for o in reversed(shop.topological.tolist()):
        job = table.job[o]
        ends[o] = min(ends[o], limits[job])
        if ends[o] < NEVER:
            starts[o] = min(starts[o], max(start_for(k, ends[o]) for k in table.options[o]))
        if starts[o] < NEVER:
            for link in table.links[o]:
                source, limit = table.source[link], starts[o] - gap[link]
                if sends[source]:
                    starts[source] = min(starts[source], limit)
                    left = gap[link] + int(shop.least_last[link])
                    limit = ends[o] - left if ends[o] < NEVER else NEVER
                ends[source] = min(ends[source], limit)
            for link in table.awaited[job] if sure[o] else ():
                limits[shop.awaited[link]] = min(limits[shop.awaited[link]], starts[o])
    return Latest(np.array(starts), np.array(ends))


def model_windows(shop: RealShop, cutoff: int | None) -> Array:
    """When each operation has ended in the plans that a model holds."""
    limits = np.minimum(shop.latest_ends(cutoff), max(compact_horizon(shop), shop.asked_horizon))
    return latest(shop, limits).end


def model_ends(shop: RealShop, cutoff: int | None) -> Array:
    """The same, but none is empty: if a hard limit leaves no room, the model's own constraint says
    so."""
    ends = model_windows(shop, cutoff)
    if (short := ends < earliest_ends(shop)).any():
        ends[short] = earliest_ends(shop)[short]
    return ends


def compact_horizon(shop: RealShop) -> int:
    """A time by which every compact plan has ended. With shifts it is far below the serial horizon.

    A chain leads back from the last end to a date that the shop names. In each tick at which all
    machines are open, that chain works, is set up, lags, or waits for a stretch that it fits.
    """
    # These can hold an operation back for no such reason.
    if (shop.max_lag < NEVER).any() or shop.instance.floor_keys:
        return shop.serial_horizon
    machines = np.unique(shop.option_machine)
    common = supply_of(shop.stretches, machines, lambda count: count == len(machines))
    dates = [shop.ready.max()]
    if shop.coefficients.weighted_earliness:
        dates.append(shop.due[shop.due < NO_DUE_DATE].max())
    setups = shop.setups.table.max(axis=1)
    kinds = np.minimum(shop.family, setups.shape[1] - 1)[shop.option_operation]
    busy = shop.option_most + setups[shop.setups.layer[shop.option_machine], kinds]
    ticks = int(np.maximum.reduceat(busy, shop.first_option[:-1]).sum())
    ticks += int(np.maximum(shop.lag, shop.transport.table.max()).sum())
    # One that may not pause waits up to a week, and again for each closed period in its way.
    week = int(shop.calendars.weekly.max())
    ticks += week * int((~shop.pauses).sum()) + int(common.until(max(dates))) + 1
    end = int(common.reached(ticks))
    if not shop.pauses.all():
        wait = week + int(shop.longest[~shop.pauses].max())
        for closes in sorted(
            a for each in shop.calendars.patterns for a, _ in each.closed.tolist()
        ):
            if closes <= end <= common.reach:
                end = int(common.reached(ticks := ticks + wait))
    return min(end, shop.serial_horizon) if end <= common.reach else shop.serial_horizon
