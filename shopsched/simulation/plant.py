"""A shop in records, for jitted code that runs it. Times are floats, counted in *grains*.

A grain is a tick, or a part of one if that makes discrete times whole. Whole floats add exactly, so
a job that ends just on time is never late by rounding.
"""

from typing import Any, NamedTuple

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE
from shopsched.instances.real_shop.scaled import NOT_FIXED, RealShop
from shopsched.instances.real_shop.stretches import NEVER, Stretches
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline
from shopsched.simulation.floor import changeover, records, worked_by

NONE = -1


def record_type(whole: str = "", real: str = "", flags: str = "") -> np.dtype:
    kinds = ((real, "f8"), (whole, "i8"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# `previous` is its last predecessor in its job. A `final` one has no successor there. `leader` is
# the first operation of its job, or of its sublot.
OPERATION = record_type(
    "job leader previous family first_option stop_option first_link stop_link first_heir stop_heir "
    "first_need stop_need",
    "ready fixed_start setup_from shortest",
    "final pauses needs_setup fixed",
)
OPTION = record_type("machine law", "time", "holds")
# A link within a job is `carried`. The others lead from a job to one that comes after it.
LINK = record_type("source target", "lag max_lag", "carried")
JOB = record_type("first stop", "release due deadline weight work", "any_order")
MACHINE = record_type("layer place family first_stretch stop_stretch", "free", "closes")
NEED = record_type("resource", "amount")
RESOURCE = record_type(
    "first_holder stop_holder", "capacity"
)  # room for all who can hold it at once
_STRETCH = record_type(real="opens closes before")


class Plant(NamedTuple):
    operations: Array
    options: Array
    links: Array  # by target
    heirs: Array  # the links' targets, by source
    jobs: Array
    machines: Array
    needs: Array
    resources: Array
    stretches: Array
    setups: Array
    transport: Array
    plain: bool  # whether an operation waits only for its release, its job and its machine


def plant_of(shop: RealShop, laws: Array, grain: int, table: Stretches) -> Plant:
    def grains(ticks: Array, absent: int = NEVER) -> Array:
        return np.where(ticks >= absent, np.inf, ticks * float(grain))

    final = np.bincount(shop.link_source, minlength=shop.size) == 0
    links = _links(shop, final)
    links["lag"], links["max_lag"] = grains(links["lag"]), grains(links["max_lag"])
    previous = np.full(shop.size, NONE)
    previous[shop.link_target] = shop.link_source
    operations = records(
        OPERATION,
        shop.size,
        job=shop.job,
        leader=shop.first_of_part[shop.part],
        previous=previous,
        family=shop.family,
        ready=grains(shop.ready),
        fixed_start=grains(shop.fixed_start),
        setup_from=grains(shop.setup_from),
        shortest=grains(shop.shortest),
        final=final,
        pauses=shop.pauses,
        needs_setup=shop.needs_setup,
        fixed=shop.fixed_start != NOT_FIXED,
        **ranges("option", shop.option_operation, shop.size),
        **ranges("link", links["target"], shop.size),
        **ranges("heir", links["source"], shop.size),
        **ranges("need", shop.need_operation, shop.size),
    )
    options = records(
        OPTION,
        len(laws),
        machine=shop.option_machine,
        law=laws,
        time=grains(shop.option_time),
        holds=shop.option_time > 0,
    )
    jobs = records(
        JOB,
        shop.job_count,
        first=shop.first_operation[:-1],
        stop=shop.first_operation[1:],
        release=grains(shop.release),
        due=grains(shop.due, NO_DUE_DATE),
        deadline=grains(shop.deadline),
        weight=shop.weight,
        work=grains(np.add.reduceat(shop.shortest, shop.first_operation[:-1])),
        any_order=shop.any_order,
    )
    first, stop = table.first[table.calendar], table.first[table.calendar + 1]
    machines = records(
        MACHINE,
        shop.machine_count,
        layer=shop.setups.layer,
        place=shop.place,
        family=shop.initial,
        first_stretch=first,
        stop_stretch=stop,
        closes=(stop - first > 1) | (table.opens[first] > 0),
    )
    columns = {name: grains(getattr(table, name)) for name in ("opens", "closes", "before")}
    return Plant(
        operations,
        options,
        links,
        links["target"][np.argsort(links["source"], kind="stable")],
        jobs,
        machines,
        records(NEED, len(shop.need_amount), resource=shop.need_resource, amount=shop.need_amount),
        _resources(shop),
        records(_STRETCH, len(table.opens), **columns),
        grains(shop.setups.table),
        grains(shop.transport.table),
        _PLAIN_KEYS.issuperset(set(shop.instance.features) - set(shop.instance.terms)),
    )


_PLAIN_KEYS = frozenset(("now", "deadline"))


def ranges(name: str, owners: Array, count: int) -> dict[str, Array]:
    """The columns that say which items each of `count` owners has, once those are in order."""
    sizes = np.bincount(owners, minlength=count)
    stop = np.cumsum(sizes)
    return {f"first_{name}": stop - sizes, f"stop_{name}": stop}


def _links(shop: RealShop, final: Array) -> Array:
    """In ticks. A job's first operations wait for the final ones of the jobs before it."""
    source, target = shop.link_source, shop.link_target
    limits = {"lag": shop.lag[target], "max_lag": shop.max_lag[target]}
    parts = [records(LINK, len(source), source=source, target=target, carried=True, **limits)]
    opening = np.diff(shop.first_link) == 0

    def own(job: int, chosen: Array) -> Array:
        first, stop = shop.first_operation[job : job + 2]
        return first + np.flatnonzero(chosen[first:stop])

    waiting = np.repeat(np.arange(shop.job_count), np.diff(shop.first_awaited))
    for job, other in zip(waiting.tolist(), shop.awaited.tolist(), strict=True):
        source, target = (
            each.ravel() for each in np.meshgrid(own(other, final), own(job, opening))
        )
        parts.append(records(LINK, len(source), source=source, target=target, max_lag=NEVER))
    links = np.concatenate(parts)
    return links[np.argsort(links["target"], kind="stable")]


def _resources(shop: RealShop) -> Array:
    least = shop.capacity.copy()
    np.minimum.at(least, shop.need_resource, shop.need_amount)
    holders = np.minimum(shop.capacity // least, shop.machine_count)
    room = ranges("holder", np.repeat(np.arange(len(least)), holders), len(least))
    return records(RESOURCE, len(least), capacity=shop.capacity, **room)


@inline
def gap_of(plant: Plant, link: int, source_machine: int, machine: int) -> float:
    """The least time from the end of a link's source to its target's start."""
    lag = plant.links[link].lag
    if not plant.links[link].carried or plant.transport.size == 1 > plant.transport[0, 0, 0]:
        return lag
    source, target = plant.machines[source_machine].place, plant.machines[machine].place
    return max(lag, changeover(plant.transport, 0, source, target))


@inline
def setup_of(plant: Plant, machine: int, family: int, operation: int) -> float:
    """On a machine that is set up for `family`."""
    own = plant.operations[operation]
    if not own.needs_setup:
        return 0.0
    return changeover(plant.setups, plant.machines[machine].layer, family, own.family)


@inline
def open_time_by(plant: Plant, machine: int, moment: Any) -> tuple[Any, int]:
    """The open time before a moment, and its stretch. The floor's steps take floats as well."""
    return worked_by(plant.stretches, stretch_at(plant, machine, moment), moment)


@inline
def stretch_at(plant: Plant, machine: int, moment: float) -> int:
    """The machine's first stretch that closes after the moment."""
    low, high = plant.machines[machine].first_stretch, plant.machines[machine].stop_stretch - 1
    while low < high:
        middle = (low + high) // 2
        if plant.stretches[middle].closes <= moment:
            low = middle + 1
        else:
            high = middle
    return low
