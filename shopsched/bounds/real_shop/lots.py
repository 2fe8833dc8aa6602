"""Lots that may split, as arguments about load see them."""

import copy

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array


def sure_to_run(shop: RealShop) -> Array:
    """The operations of parts that cannot stay empty."""
    return ~shop.splittable[shop.job] | (shop.part == shop.first_part[shop.job])


def as_whole(shop: RealShop) -> RealShop:
    """The first part does the whole lot's work, but keeps the heads and tails of one piece.

    That is only for arguments that let work be interrupted, or shared among machines. At any
    prices, a split costs no less than the whole lot on its machine with the cheapest piece.
    """
    if not shop.splits:
        return shop
    whole = copy.copy(shop)
    whole.least_terms, whole.shortest = shop.least_terms, shop.least_work
    whole.option_time = shop.option_most * sure_to_run(shop)[shop.option_operation]
    whole.any_order = np.where(shop.splittable, False, shop.any_order)
    return whole
