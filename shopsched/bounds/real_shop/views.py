"""A shop as arguments about load see it: by its machines, or by its people.

A view is only for arguments that let work be interrupted, or shared among machines. In it
`shortest` is the work that is sure to be done, which on a route that need not be run is none.
"""

import copy
from collections.abc import Iterator

import numpy as np

from shopsched.instances.real_shop.scaled import NOBODY, RealShop
from shopsched.instances.scaled import Array


def sure_to_run(shop: RealShop) -> Array:
    """The operations of routes and parts that cannot stay empty."""
    return shop.sure & (~shop.splittable[shop.job] | (shop.twin == np.arange(shop.size)))


def views_of(shop: RealShop) -> Iterator[RealShop]:
    yield by_machines(shop)
    if shop.people:
        yield _by_people(shop)


def by_machines(shop: RealShop) -> RealShop:
    """A lot's first part does all its work, but keeps the heads and tails of one piece. At any
    prices, a split costs no less than the whole lot on its machine with the cheapest piece.

    An operation takes its share of an oven's time, with no setup, and none of an unlimited one's.
    """
    if not shop.splits and not shop.instance.floor_keys:
        return shop
    view = _with_times(shop, shop.option_load * ~shop.unlimited[shop.option_machine])
    view.any_order = shop.any_order & ~shop.splittable
    if shop.instance.ovens:
        view.setups = shop.setups.without(shop.oven > 0)
    return view


def _by_people(shop: RealShop) -> RealShop:
    """People take the place of machines. Work that needs nobody takes no time, of the first."""
    view = _with_times(shop, shop.option_load * (shop.option_person != NOBODY))
    view.machines, view.machine_count = shop.people, len(shop.people)
    view.option_machine = shop.option_person.clip(0)
    view.stretches = shop.stretches._replace(calendar=shop.calendars.of_people)
    view.setups = shop.setups._replace(
        layer=np.zeros(view.machine_count, np.int64), table=np.zeros((1, 1, 1), np.int64)
    )
    view.initial, view.oven = np.zeros((2, view.machine_count), np.int64)
    view.resources, view.capacity = [], shop.capacity[:0]
    view.any_order = np.zeros_like(shop.any_order)
    return view


def _with_times(shop: RealShop, times: Array) -> RealShop:
    view = copy.copy(shop)
    view.least_terms, view.option_time = shop.least_terms, times
    view.shortest = np.minimum.reduceat(times, shop.first_option[:-1]) * shop.sure
    return view
