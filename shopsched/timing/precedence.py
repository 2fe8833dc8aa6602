"""What an operation waits for in its job: its release, its predecessors, and under the order "any"
the others of its part. Each step also names the operation that decides it, its *cause*."""

from shopsched.instances.scaled import Array
from shopsched.runtime.portable import inline, signed, unsigned
from shopsched.timing.changeovers import gap_of
from shopsched.timing.data import ShopData


@inline
def job_ready(data: ShopData, timing: Array, node: int, machine: int) -> tuple[int, int]:
    own = data.operations[unsigned(node)]
    ready, cause = own.ready, len(timing) - 1
    for link in range(own.first_link, own.stop_link):
        source = signed(data.links[unsigned(link)].source)
        earlier = timing[unsigned(source)]
        gap = gap_of(data, link, earlier.machine, machine) * (timing[unsigned(node)].pieces > 0)
        if earlier.end - earlier.early + gap >= ready:
            ready, cause = earlier.end - earlier.early + gap, source
    return ready, cause


@inline
def part_free(data: ShopData, timing: Array, node: int, ready: int, cause: int) -> tuple[int, int]:
    own = data.operations[unsigned(node)]
    if own.any_order:
        for other in range(own.leader, own.stop_part):
            mate = timing[unsigned(other)]
            if mate.rank < timing[node].rank and mate.work and mate.end > ready:
                ready, cause = mate.end, signed(other)
    return ready, cause
