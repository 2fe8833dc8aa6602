"""Demands in the user's words."""

import numpy as np

from shopsched.bounds.real_shop.clash import find_clash
from shopsched.bounds.real_shop.demands import Demand, relaxed
from shopsched.instances.numbers import exact, plain
from shopsched.instances.real_shop.scaled import NOBODY, RealShop
from shopsched.instances.real_shop.steps import routes_of
from shopsched.instances.wording import counted

_MOST_LISTED = 100
_MOST_EXPLAINED = 20


def in_words(shop: RealShop, demands: list[Demand]) -> list[str]:
    if shortage := _shortage(shop, demands):
        return shortage
    lines = [_stated(shop, demand) for demand in demands[:_MOST_LISTED]]
    if len(demands) > _MOST_LISTED:
        return [*lines, f"and {counted(len(demands) - _MOST_LISTED, 'more such demand')}"]
    if not 0 < len(demands) <= _MOST_EXPLAINED:
        return lines
    part, jobs = relaxed(shop, demands)
    own = [demand._replace(job=jobs.index(demand.job)) for demand in demands]
    if (
        len(own) == 1
        and part.earliest_end[own[0].job] <= part.serial_horizon
        and (reason := _reason(part, own[0]))
    ):
        return [f"{lines[0]}, but {reason}"]
    if (clash := find_clash(part)) and clash.over:
        users = set(part.job[clash.operations].tolist())
        for at, demand in enumerate(own):
            is_named = clash.over in _machine(part, demand) or demand.key == "run"
            if demand.job in users and not is_named:
                lines[at] += f", and needs {clash.over}"
    return lines


def _shortage(shop: RealShop, demands: list[Demand]) -> list[str]:
    """If these jobs use more of a material than ever comes, whenever they run."""
    jobs = [shop.instance.jobs[demand.job] for demand in demands if demand.key == "run"]
    for name in shop.materials:
        come = sum(exact(amount) for _, amount in shop.instance.materials[name])
        uses = {
            job.name: min(
                sum(exact(each.uses.get(name, 0)) for each in route.long_operations)
                for route in routes_of(job).values()
            )
            for job in jobs
        }
        if (total := sum(uses.values())) > come:
            lines = [f"job {job} uses {plain(use)} of {name}" for job, use in uses.items() if use]
            rest = len(lines) - _MOST_LISTED
            more = [counted(rest, "more job uses it", "more jobs use it")] * (rest > 0)
            last = f"that is {plain(total)} of {name}, and {plain(come)} is delivered in all"
            return [*lines[:_MOST_LISTED], *more, last]
    return []


def _when(shop: RealShop, ticks: int) -> str:
    return shop.instance.clock.text(shop.times(np.array(ticks))[0])


def _machine(shop: RealShop, demand: Demand) -> list[str]:
    """That which the demand names, if it names one."""
    option = shop.first_option[shop.first_operation[demand.job] + demand.position]
    return [shop.instance.machines[shop.option_machine[option]]] if demand.key == "fixed" else []


def _needs(shop: RealShop, j: int) -> list[str]:
    """What a job could lack."""
    first, stop = shop.first_operation[j : j + 2]
    needs, table = [], shop.stretches
    for k in range(shop.first_option[first], shop.first_option[stop]):
        if shop.calendars.ends[calendar := shop.option_calendar[k]] and shop.option_time[k]:
            person, last = shop.option_person[k], table.first[calendar + 1] - 2
            crew = "" if person == NOBODY else f" with {shop.people[person]}"
            when = f"last open at {_when(shop, table.closes[last])}"
            when = when if last >= table.first[calendar] else "never open"
            needs.append(f"{shop.machines[shop.option_machine[k]]}{crew} is {when}")
    for o in range(first, stop):
        each = shop.steps[o].operation
        scarce = (name for name in each.uses if shop.scarce[shop.materials.index(name)])
        needs += (f"{_step(shop, o)} uses {each.uses[name]} of {name}" for name in scarce)
        needs += [f"{_step(shop, o)} blocks its machine"] * each.blocks
        needs += [f"{_step(shop, o)} may not pause"] * (not each.pauses)
    return list(dict.fromkeys(needs))


def _step(shop: RealShop, o: int) -> str:
    _, _, position, each = shop.steps[o]
    route = shop.route_number[shop.route[o]] if shop.instance.jobs[shop.job[o]].routes else None
    label = f"operation {position}" + (f" ({each.name})" if each.name else "")
    return f"route {route}, {label}" if route else label


def _stated(shop: RealShop, demand: Demand) -> str:
    o = shop.first_operation[demand.job] + demand.position
    job, sublot, position, each = shop.steps[o]
    if demand.key == "deadline":
        return f"job {job.name} must end by its deadline, {_when(shop, shop.deadline[demand.job])}"
    if demand.key == "run":
        needs = "; ".join(_needs(shop, demand.job)[:6])
        return f"job {job.name} must be done" + (f", where {needs}" if needs else "")
    label = f"job {job.name}, {_step(shop, o)}"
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
    own = np.arange(*shop.first_option[o : o + 2])
    ticks = shop.option_stretches.end_of(own, start.repeat(len(own)), np.ones_like(own))
    if work and (ticks > start + 1).all():
        return "nobody who can do it is there then"
    if not shop.pauses[o] and shop.stretches.end_of(machine, start, work) > start + work:
        return "it may not pause, and the machine closes before its end"
    return f"it cannot start before {_when(shop, shop.head[o])}"
