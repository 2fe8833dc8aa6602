"""Setups that no order avoids."""

from typing import NamedTuple

import numpy as np

from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array


class LeastSetups(NamedTuple):
    """For each option."""

    each: Array  # after any other operation
    entry: Array  # after one of another family; it is no less
    first: Array  # as its machine's first operation


def least_setups(shop: RealShop) -> LeastSetups:
    each, entry, first = np.zeros((3, len(shop.option_time)), np.int64)
    holding = np.flatnonzero(shop.option_time) if shop.setups.table.any() else np.zeros(0, int)
    holding = holding[np.argsort(shop.option_machine[holding], kind="stable")]
    for own in np.split(holding, np.flatnonzero(np.diff(shop.option_machine[holding])) + 1):
        if len(own):
            each[own], entry[own], first[own] = _on_one_machine(shop, own)
    return LeastSetups(each, entry, first)


def _on_one_machine(shop: RealShop, options: Array) -> tuple[Array, Array, Array]:
    machine, operations = shop.option_machine[options[0]], shop.option_operation[options]
    families, at, counts = np.unique(
        shop.option_family[options], return_inverse=True, return_counts=True
    )
    # Families that no row names are alike, so two of them stand for all as predecessors.
    distinct = np.searchsorted(families, shop.setups.table.shape[1] - 1) + 2
    sources = families[:distinct, None]
    times = np.where(sources == sources.T, NEVER, shop.setups.time(machine, sources, sources.T))
    entry = times.min(axis=0)[np.minimum(np.arange(len(families)), len(sources) - 1)]
    first = shop.setups.time(machine, shop.initial[machine], families)
    each = np.minimum(
        entry, np.where(counts > 1, shop.setups.time(machine, families, families), NEVER)
    )
    each = np.where(each < NEVER, each, first)
    entry = np.where(entry < NEVER, entry, np.maximum(first, each))
    exempt = np.bincount(at, ~shop.needs_setup[operations]) > 0
    return (each * ~exempt)[at], (entry * ~exempt)[at], first[at] * shop.needs_setup[operations]


def visits(shop: RealShop) -> Array:
    """Operations that take time, and of which no two of one family could share a machine. For
    each, some machine of its own is entered by its family."""
    if not shop.setups.table.any():
        return np.zeros(0, np.int64)
    first, machine = shop.first_option.tolist(), shop.option_machine.tolist()
    family, chosen = shop.family.tolist(), []
    taken: dict[int, set[int]] = {each: set() for each in family}
    order = np.argsort(np.diff(shop.first_option), kind="stable")
    for o in order[shop.shortest[order] > 0].tolist():
        if taken[family[o]].isdisjoint(own := machine[first[o] : first[o + 1]]):
            taken[family[o]].update(own)
            chosen.append(o)
    return np.array(chosen, np.int64)
