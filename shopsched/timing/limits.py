"""Hard limits. A maximum lag holds back earlier work; a deadline or a fixed start is missed."""

from shopsched.instances.scaled import Array
from shopsched.runtime.portable import inline, signed, unsigned
from shopsched.timing.data import ShopData


@inline
def missed_by(data: ShopData, timing: Array, node: int) -> int:
    """By how much it misses its fixed start or its job's deadline."""
    own, timed = data.operations[unsigned(node)], timing[unsigned(node)]
    late = timed.end - min(own.deadline, data.reach)
    return max(0, timed.start - own.fixed_start) + max(0, late) if timed.pieces else 0


@inline
def hold_for_max_lag(data: ShopData, timing: Array, node: int) -> tuple[int, int]:
    """Hold back the predecessors that end too soon. Returns the first of their ranks, and by
    how much they do."""
    own, back, excess = data.operations[node], signed(timing[node].rank), 0
    for index in range(own.first_link, own.stop_link):
        link = data.links[index]
        source, least = timing[link.source], timing[node].start - link.max_lag
        if source.end < least:
            source.least_end = least
            back, excess = min(back, source.rank), excess + least - source.end
    return back, excess
