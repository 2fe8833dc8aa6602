"""Setups and transport in ticks.

Only the families or machines that some row names get a row and a column of their own. All others
behave alike, so they share the last. That keeps the table small where each job is its own family.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from shopsched.instances import limits
from shopsched.instances.flexible_job_shop.rules import Changeover
from shopsched.instances.scaled import Array, tick_array


class Changeovers(NamedTuple):
    """From one *kind* to another. Kinds that no row names have the highest numbers."""

    layer: Array  # of the table, for each machine
    table: Array  # layer, from, to

    def time(self, machines: Array | int, source: Array | int, target: Array | int) -> Array:
        other = self.table.shape[1] - 1
        times = self.table[
            self.layer[machines], np.minimum(source, other), np.minimum(target, other)
        ]
        return np.where((source == target) & (source >= other), 0, times)

    def without(self, machines: Array) -> "Changeovers":
        """With none on those that are marked."""
        table = np.concatenate([self.table, np.zeros_like(self.table[:1])])
        return Changeovers(np.where(machines, len(self.table), self.layer), table)


def kinds_of(rows: Sequence[Changeover], names: Iterable[str]) -> dict[str, int]:
    """A number for each name, beginning with those in the rows."""
    named = (name for row in rows for name in (row.from_, row.to) if name is not None)
    return {name: kind for kind, name in enumerate(dict.fromkeys([*named, *names]))}


def changeovers(rows: Sequence[Changeover], machines: Sequence[str], scale: int) -> Changeovers:
    kinds = kinds_of(rows, ())
    groups: dict[tuple[str, ...] | None, int] = {}  # the rows' lists of machines
    group_of = [groups.setdefault(row.machines, len(groups)) for row in rows]
    member: dict[str, list[int]] = {machine: [] for machine in machines}
    for names, group in groups.items():
        for machine in names or machines:
            member[machine].append(group)
    layers: dict[tuple[int, ...], int] = {}
    layer = np.array([layers.setdefault(tuple(own), len(layers)) for own in member.values()])
    layers_of = [[at for own, at in layers.items() if group in own] for group in groups.values()]

    side = len(kinds) + 1
    limits.check_count(
        len(layers) * side**2, 5 * limits.MAX_OPTIONS, "pairs of families or machines"
    )
    table = np.zeros((len(layers), side, side), np.int64)
    everyone = np.arange(side)
    times = tick_array((row.time for row in rows), scale).tolist()
    for row, group, time in zip(rows, group_of, times, strict=True):
        source, target = (None if name is None else kinds[name] for name in (row.from_, row.to))
        for at in layers_of[group]:
            if source is not None:
                table[at, source, everyone != source if target is None else target] = time
            elif target is not None:
                table[at, everyone != target, target] = time
            else:
                table[at][(everyone[:, None] != everyone) | (everyone == side - 1)] = time
    return Changeovers(layer, table)
