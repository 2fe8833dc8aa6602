"""Setups between families, and transport between machines."""

from shopsched.instances.scaled import Array
from shopsched.runtime.portable import inline, unsigned
from shopsched.timing.calendars import Time
from shopsched.timing.data import ShopData


@inline
def _changeover(table: Array, layer: int, source: int, target: int) -> Time:
    other = table.shape[1] - 1
    if source == target >= other:
        return 0
    return table[unsigned(layer), unsigned(min(source, other)), unsigned(min(target, other))]


@inline
def setup_of(data: ShopData, machine: int, family: int, operation: int) -> Time:
    """On a machine that is set up for `family`."""
    own = data.operations[unsigned(operation)]
    if not own.needs_setup:
        return 0
    return _changeover(data.setups, data.machines[unsigned(machine)].layer, family, own.family)


@inline
def setup_between(data: ShopData, timing: Array, machine: int, before: int, node: int) -> int:
    """In a list, where an operation's family may depend on its option."""
    if not data.operations[unsigned(node)].needs_setup:
        return 0
    source, target = timing[unsigned(before)].family, timing[unsigned(node)].family
    return _changeover(data.setups, data.machines[unsigned(machine)].layer, source, target)


@inline
def gap_of(data: ShopData, link: int, source_machine: int, machine: int) -> Time:
    """The least time from the end of a link's source to its target's start."""
    own = data.links[unsigned(link)]
    if not own.moves:
        return own.lag
    source, target = data.machines[source_machine].place, data.machines[machine].place
    return max(own.lag, _changeover(data.transport, 0, source, target))
