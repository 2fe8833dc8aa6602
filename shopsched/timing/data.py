"""A real shop in records, as the steps take it.

For a search its times are whole ticks. A simulation counts *grains*: a tick, or a part of one if
that makes discrete times whole. Whole floats add exactly, so a job that ends just on time is never
late by rounding.
"""

from typing import NamedTuple

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE
from shopsched.instances.real_shop.scaled import NOT_FIXED, RealShop
from shopsched.instances.real_shop.stretches import NEVER, Stretches
from shopsched.instances.scaled import Array
from shopsched.timing.floor_data import FloorData, floor_of
from shopsched.timing.records import NONE, Columns, ranges

_PLAIN_KEYS = frozenset(("now", "deadline"))
_RETRIES, _RETRIES_WITH_CALENDARS = 8, 60


class ShopData(NamedTuple):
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
    floor: FloorData | None
    reach: int  # the moment up to which the stretches are true
    retries: int  # how often an operation may hold back earlier ones
    plain: bool  # whether an operation waits only for its release, its job and its machine


def pack(
    shop: RealShop,
    table: Stretches | None = None,
    *,
    grain: int = 1,
    number: type[np.number] = np.int64,
    max_lags: bool = True,
) -> ShopData:
    packer, table = _Packer(shop, grain, number), shop.stretches if table is None else table
    links, resources = packer.links(), packer.resources()
    times = {name: getattr(table, name) for name in ("opens", "closes", "before")}
    operations = packer.operations(links)
    if not max_lags:
        operations["max_lag"] = links["max_lag"] = NEVER
    retries = _RETRIES * bool(shop.oven.any() or shop.blocks.any())
    if (operations["max_lag"] < NEVER).any():
        retries = _RETRIES_WITH_CALENDARS if shop.instance.calendars else _RETRIES
    return ShopData(
        operations,
        packer.options(),
        links,
        links["target"][np.argsort(links["source"], kind="stable")],
        packer.jobs(),
        packer.machines(table),
        packer.needs(resources),
        resources,
        packer.table(len(table.opens), times),
        packer.times(shop.setups.table),
        packer.times(shop.transport.table),
        floor_of(shop, table, links, packer),
        min(table.reach * grain, NEVER),
        retries,
        _PLAIN_KEYS.issuperset(set(shop.instance.features) - set(shop.instance.terms)),
    )


class _Packer(Columns):
    def __init__(self, shop: RealShop, grain: int, number: type[np.number]) -> None:
        super().__init__(grain, number)
        self._shop = shop
        self._final = np.bincount(shop.link_source, minlength=shop.size) == 0

    def operations(self, links: Array) -> Array:
        """`previous` is its last predecessor in its job, where a `final` one has no successor.
        Its part of the job runs from `leader` to `stop_part`."""
        shop, final = self._shop, self._final
        previous = np.full(shop.size, NONE)
        previous[shop.link_target] = shop.link_source
        fixed, needs_setup = shop.fixed_start != NOT_FIXED, shop.needs_setup
        needs_setup = needs_setup & shop.setups.table.any()
        times = {
            "ready": shop.ready,
            "setup_from": shop.setup_from * needs_setup,
            "fixed_start": np.where(fixed, shop.fixed_start, NEVER),
            "max_lag": shop.max_lag,
            "deadline": np.where(final, shop.deadline[shop.job], NEVER),
            "shortest": shop.shortest,
        }
        return self.table(
            shop.size,
            times,
            None,
            job=shop.job,
            leader=shop.first_of_part[shop.part],
            stop_part=shop.first_of_part[shop.part + 1],
            first_of_route=shop.first_of_route[shop.route],
            stop_route=shop.first_of_route[shop.route + 1],
            previous=previous,
            family=shop.family,
            old_machine=shop.old_machine,
            old_rank=shop.old_rank,
            final=final,
            only_final=final & (np.bincount(shop.job, final) == 1)[shop.job],
            pauses=shop.pauses,
            any_order=shop.any_order[shop.job],
            needs_setup=needs_setup,
            fixed=fixed,
            **ranges("option", shop.option_operation, shop.size),
            **ranges("link", links["target"], shop.size),
            **ranges("heir", links["source"], shop.size),
            **ranges("need", shop.need_operation, shop.size),
        )

    def options(self) -> Array:
        """A simulation sets each one's `law` of chance."""
        shop = self._shop
        return self.table(
            len(shop.option_time),
            {"time": shop.option_time, "each": shop.option_each},
            operation=shop.option_operation,
            machine=shop.option_machine,
            law=0,
            holds=shop.option_time > 0,
        )

    def links(self) -> Array:
        """Those `within` a job, along which transport `moves` it; and those that lead from a job's
        final operations to the first ones of a job that comes after it."""
        shop, opening = self._shop, np.diff(self._shop.first_link) == 0

        def own(job: int, chosen: Array) -> Array:
            first, stop = shop.first_operation[job : job + 2]
            return first + np.flatnonzero(chosen[first:stop])

        pairs = [np.array([shop.link_source, shop.link_target])]
        waiting = np.repeat(np.arange(shop.job_count), np.diff(shop.first_awaited))
        for job, other in zip(waiting.tolist(), shop.awaited.tolist(), strict=True):
            grid = np.meshgrid(own(other, self._final), own(job, opening))
            pairs.append(np.reshape(grid, (2, -1)))
        source, target = np.hstack(pairs)
        order = np.argsort(target, kind="stable")
        source, target, within = source[order], target[order], order < len(shop.link_source)
        return self.table(
            len(source),
            {
                "lag": within * shop.lag[target],
                "max_lag": np.where(within, shop.max_lag[target], NEVER),
            },
            source=source,
            target=target,
            within=within,
            moves=within & shop.transport.table.any(),
        )

    def jobs(self) -> Array:
        shop, first = self._shop, self._shop.first_operation[:-1]
        times = {
            "release": shop.release,
            "due": np.where(shop.due < NO_DUE_DATE, shop.due, NEVER),
            "deadline": shop.deadline,
            "work": np.add.reduceat(shop.shortest, first),
        }
        return self.table(
            shop.job_count,
            times,
            {"weight": shop.weight},
            first=first,
            stop=shop.first_operation[1:],
            any_order=shop.any_order,
        )

    def machines(self, table: Stretches) -> Array:
        shop, first, stop = self._shop, table.first[table.calendar], table.first[table.calendar + 1]
        return self.table(
            shop.machine_count,
            {"free": np.zeros(shop.machine_count, np.int64)},
            layer=shop.setups.layer,
            place=shop.place,
            family=shop.initial,
            first_stretch=first,
            stop_stretch=stop,
            closes=(stop - first > 1) | (table.opens[first] > 0),
        )

    def resources(self) -> Array:
        """Each has room for all who can hold it at once, and for its lots after their `header`."""
        shop, count = self._shop, len(self._shop.capacity)
        least = shop.capacity.copy()
        np.minimum.at(least, shop.need_resource, shop.need_amount)
        holders = np.minimum(shop.capacity // least, shop.machine_count)
        at_once = shop.size if shop.oven.any() or shop.unlimited.any() else shop.machine_count
        lots = np.minimum(shop.capacity, 2 * at_once + 8) + 1
        return self.table(
            count,
            {},
            {"capacity": shop.capacity},
            header=np.cumsum(lots + 1) - lots - 1,
            lots=lots,
            **ranges("holder", np.repeat(np.arange(count), holders), count),
        )

    def needs(self, resources: Array) -> Array:
        shop = self._shop
        return self.table(
            len(shop.need_amount),
            {},
            {"amount": shop.need_amount},
            resource=shop.need_resource,
            header=resources["header"][shop.need_resource],
        )
