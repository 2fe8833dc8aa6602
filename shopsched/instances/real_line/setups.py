"""A line's setups in ticks. Jobs whose setups are all alike are of one *kind*."""

from collections import Counter

import numpy as np

from shopsched.instances import limits
from shopsched.instances.flexible_job_shop.rules import Changeover
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.scaled import Array, tick_array
from shopsched.instances.setup_matrix import SetupMatrix


def setups_of(shop: FlowShop) -> tuple[Array, Array]:
    """Each job's kind, and the table [from, to, machine]. Its last kind is a line's start and end.

    Where a kind has several jobs, its own entry is the setup between two of them.
    """
    rows = shop.setups if "setups" in shop.features else ()
    families = [job.family or job.name for job in shop.jobs]
    kind = _kinds(rows, families)
    side, machines = int(kind.max()) + 2, {name: at for at, name in enumerate(shop.machines)}
    limits.check_count(side**2 * len(machines), 5 * limits.MAX_OPTIONS, "setups on all machines")
    table = np.zeros((side, side, len(machines)), np.int64)

    first = np.unique(kind, return_index=True)[1].tolist()
    last = (len(kind) - 1 - np.unique(kind[::-1], return_index=True)[1]).tolist()
    members: dict[str | None, list[int]] = {}
    for at, job in enumerate(first):
        members.setdefault(families[job], []).append(at)
    numbers = {family: number for number, family in enumerate(dict.fromkeys(families))}
    source = np.array([*(numbers[families[job]] for job in first), -1])
    differ = source[:, None] != [*(numbers[families[job]] for job in last), -1]
    differ[:, -1] = False
    for row in rows:
        on = [machines[name] for name in row.machines or machines]
        if isinstance(row, SetupMatrix):
            table[:-1, :-1, on] = tick_array(row.matrix, shop.time_scale)[:, :, None]
            continue
        time = round(row.time * shop.time_scale)
        sources, targets = (
            range(side) if name is None else members.get(name, []) for name in (row.from_, row.to)
        )
        if row.from_ is None or row.to is None:
            cells = np.ix_(sources, targets, on)
            table[cells] = np.where(differ[cells[:2]], time, table[cells])
        elif len(sources) == len(targets) == 1:
            table[sources[0], targets[0], on] = time
        else:
            table[np.ix_(sources, targets, on)] = time
    alone = np.flatnonzero(np.bincount(kind) == 1)
    table[alone, alone] = 0
    return kind, table


def _kinds(rows: tuple[Changeover | SetupMatrix, ...], families: list[str]) -> Array:
    """Jobs that no row names, and that have no family in common with another, are one kind."""
    named = set[str | None]()
    for row in rows:
        if isinstance(row, SetupMatrix):
            return np.arange(len(families))
        named |= {row.from_, row.to}
    sizes, kinds = Counter(families), dict[str | None, int]()
    keys = (f if f in named or (rows and sizes[f] > 1) else None for f in families)
    return np.array([kinds.setdefault(key, len(kinds)) for key in keys])
