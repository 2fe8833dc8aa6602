"""Materials: an operation waits until all that it and those before it use has been delivered."""

from shopsched.instances.scaled import Array
from shopsched.runtime.portable import inline, signed, step, unsigned
from shopsched.timing.data import ShopData
from shopsched.timing.floor_data import FloorData


@inline
def materials_ready(
    data: ShopData, floor: FloorData | None, queues: Array, timing: Array, node: int, take: bool
) -> int:
    if floor is not None:
        own = floor.operations[unsigned(node)]
        if own.first_use < own.stop_use and timing[unsigned(node)].pieces:
            return _in_stock(data, floor, queues, timing, node, take)
    return 0


@step
def _in_stock(
    data: ShopData, floor: FloorData, queues: Array, timing: Array, node: int, take: bool
) -> int:
    """Of a job's parts the first in the list takes the material, and the others wait as long."""
    own, route, moment = floor.operations[node], data.operations[node], 0
    for twin in range(own.twin, route.stop_route, route.stop_part - route.leader):
        if timing[twin].pieces and timing[twin].rank < timing[node].rank:
            timing[node].stocked = timing[twin].stocked
            return timing[twin].stocked
    for index in range(own.first_use, own.stop_use):
        use = floor.uses[index]
        total = queues[use.queue].load + use.amount
        low, high = signed(use.first_delivery), signed(use.stop_delivery - 1)
        while low < high:
            middle = (low + high) // 2
            if floor.deliveries[middle].total < total:
                low = middle + 1
            else:
                high = middle
        moment = max(moment, floor.deliveries[low].moment)
        queues[use.queue].load += take * use.amount
    timing[node].stocked = moment
    return moment
