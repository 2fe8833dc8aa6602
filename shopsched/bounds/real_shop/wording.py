"""Demands in the user's words."""

import numpy as np

from shopsched.bounds.real_shop.clash import find_clash
from shopsched.bounds.real_shop.demands import Demand, relaxed
from shopsched.instances.real_shop.scaled import RealShop

_MOST_LISTED = 100
_MOST_EXPLAINED = 20


def in_words(shop: RealShop, demands: list[Demand]) -> list[str]:
    lines = [_stated(shop, demand) for demand in demands[:_MOST_LISTED]]
    if len(demands) > _MOST_LISTED:
        return [*lines, f"and {len(demands) - _MOST_LISTED:,} more such demands"]
    if not 0 < len(demands) <= _MOST_EXPLAINED:
        return lines
    part, jobs = relaxed(shop, demands)
    own = [demand._replace(job=jobs.index(demand.job)) for demand in demands]
    if len(own) == 1 and (reason := _reason(part, own[0])):
        return [f"{lines[0]}, but {reason}"]
    if (clash := find_clash(part)) and clash.over:
        users = set(part.job[clash.operations].tolist())
        for at, demand in enumerate(own):
            if demand.job in users and clash.over not in _machine(part, demand):
                lines[at] += f", and needs {clash.over}"
    return lines


def _when(shop: RealShop, ticks: int) -> str:
    return shop.instance.clock.text(shop.times(np.array(ticks))[0])


def _machine(shop: RealShop, demand: Demand) -> list[str]:
    """That which the demand names, if it names one."""
    option = shop.first_option[shop.first_operation[demand.job] + demand.position]
    return [shop.instance.machines[shop.option_machine[option]]] if demand.key == "fixed" else []


def _stated(shop: RealShop, demand: Demand) -> str:
    o = shop.first_operation[demand.job] + demand.position
    job, sublot, position, each = shop.steps[o]
    if demand.key == "deadline":
        return f"job {job.name} must end by its deadline, {_when(shop, shop.deadline[demand.job])}"
    label = f"job {job.name}, operation {position}" + (f" ({each.name})" if each.name else "")
    if demand.key == "fixed":
        label += f" of sublot {sublot}" if job.most_parts > 1 else ""
        start = _when(shop, shop.fixed_start[o])
        return f"{label} is fixed to start on {_machine(shop, demand)[0]} at {start}"
    before = " and ".join(map(str, job.predecessors(position)))
    return (
        f"{label} must start within its max_lag, {each.max_lag}, of the end of operation {before}"
    )


def _reason(shop: RealShop, demand: Demand) -> str | None:
    """Why one demand fails by itself, where that is plain."""
    o = shop.first_operation[demand.job] + demand.position
    if demand.key == "deadline" and shop.earliest_end[demand.job] > shop.deadline[demand.job]:
        return f"it cannot end before {_when(shop, shop.earliest_end[demand.job])}"
    if demand.key == "max_lag":
        gap = shop.least_gap[shop.first_link[o] : shop.first_link[o + 1]].max()
        wait = shop.times(np.array(gap))[0]
        return f"its lag or transport takes {wait}" if gap > shop.max_lag[o] else None
    if demand.key != "fixed" or shop.head[o] <= shop.fixed_start[o]:
        return None
    option, start = shop.first_option[o : o + 1], shop.fixed_start[o : o + 1]
    machine, work = shop.option_machine[option], shop.option_time[option]
    if work and shop.stretches.end_of(machine, start, np.ones(1, int)) > start + 1:
        return "the machine is closed then"
    if not shop.pauses[o] and shop.stretches.end_of(machine, start, work) > start + work:
        return "it may not pause, and the machine closes before its end"
    return f"it cannot start before {_when(shop, shop.head[o])}"
