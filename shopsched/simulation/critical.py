"""Which operations were critical: those on a chain of waits that ends at a job that matters."""

import numpy as np

from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel
from shopsched.runtime.reference import refer
from shopsched.timing.changeovers import gap_of, setup_of
from shopsched.timing.data import ShopData
from shopsched.timing.lanes import Sequence
from shopsched.timing.records import NONE, ranges, spans

_WAIT = np.dtype([("source", "i8"), ("gap", "f8"), ("kind", "i8")])
_FOR_END, _FOR_HOLDER, _FOR_START = range(3)


class Waits:
    """For each operation of a plan, all that it may have had to wait for."""

    def __init__(self, data: ShopData, sequence: Sequence) -> None:
        order, links = sequence.order, data.links
        machine = data.options["machine"][sequence.option]
        holding = order[data.options["holds"][sequence.option[order]]]
        own = data.operations[holding]
        free = data.jobs["any_order"][own["job"]]
        needs = spans(own["first_need"], own["stop_need"])
        users = np.repeat(holding, own["stop_need"] - own["first_need"])
        resources, room = data.needs["resource"][needs], data.resources
        most = int((room["stop_holder"] - room["first_holder"]).max(initial=0))
        on_machine = _neighbours(holding, machine[holding])
        parts = [
            (links["source"], links["target"], _FOR_END),
            (*on_machine, _FOR_END),
            (*_neighbours(holding[free], own["leader"][free]), _FOR_END),
            (*_neighbours(users, resources), _FOR_START),
            *((*_neighbours(users, resources, k + 1), _FOR_HOLDER) for k in range(3 * most)),
        ]
        targets = np.concatenate([part[1] for part in parts])
        waits = np.zeros(len(targets), _WAIT)
        waits["source"] = np.concatenate([part[0] for part in parts])
        waits["kind"] = np.repeat([part[2] for part in parts], [len(part[0]) for part in parts])
        if not data.plain:
            _fill_gaps(data, machine, on_machine[1], waits)
        self._waits = waits[np.argsort(targets, kind="stable")]
        self._first = np.r_[0, ranges("wait", targets, len(order))["stop_wait"]]
        self._order, self._ready = order, data.operations["ready"].copy()

    def count(self, starts: Array, ends: Array, critical: Array) -> Array:
        """In how many runs each was critical. `critical` marks where the chains end."""
        _trace(self._order, self._first, self._waits, self._ready, starts, ends, critical)
        return critical.sum(axis=1)


def _neighbours(members: Array, groups: Array, apart: int = 1) -> tuple[Array, Array]:
    """Pairs of members of one group, the first of which comes so many places earlier."""
    order = np.argsort(groups, kind="stable")
    members, same = members[order], groups[order][apart:] == groups[order][:-apart]
    return members[:-apart][same], members[apart:][same]


@kernel
def _fill_gaps(data: ShopData, machine: Array, followers: Array, waits: Array) -> None:
    data = refer(data)
    for link in range(len(data.links)):
        source, target = data.links[link].source, data.links[link].target
        waits[link].gap = gap_of(data, link, machine[source], machine[target])
    for k, operation in enumerate(followers):
        wait = waits[len(data.links) + k]
        wait.gap = setup_of(
            data, machine[operation], data.operations[wait.source].family, operation
        )


@kernel
def _trace(
    order: Array,
    first: Array,
    waits: Array,
    ready: Array,
    starts: Array,
    ends: Array,
    critical: Array,
) -> None:
    for position in range(len(order) - 1, NONE, -1):
        operation = order[position]
        for lane in range(critical.shape[1]):
            if not critical[operation, lane]:
                continue
            latest = ready[operation]
            for at in range(first[operation], first[operation + 1]):
                latest = max(latest, _until(waits, at, starts, ends, operation, lane))
            for at in range(first[operation], first[operation + 1]):
                binds = _until(waits, at, starts, ends, operation, lane) == latest
                critical[waits[at].source, lane] |= binds


@inline
def _until(waits: Array, at: int, starts: Array, ends: Array, operation: int, lane: int) -> float:
    wait = waits[at]
    if wait.kind == _FOR_START:
        return starts[wait.source, lane]
    if wait.kind == _FOR_HOLDER and ends[wait.source, lane] > starts[operation, lane]:
        return -1.0
    return ends[wait.source, lane] + wait.gap
