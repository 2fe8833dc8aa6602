"""A stretch of a schedule's time, cut out as a small shop of its own.

What lies before it leaves a release for each job and machine. What lies after it leaves each of
them an *exit*: a vector of the longest paths from there to the lanes. A change inside is therefore
judged by its effect on the whole, at a cost that depends only on the window.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.flexible_job_shop.graph import Graph, Layout
from shopsched.heuristics.flexible_job_shop.sums.lanes import Lanes, lanes_of, vectors
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import kernel, signed
from shopsched.runtime.simd import LANES, load, spread, store


class Window(NamedTuple):
    """Its rows are its operations, job by job; then the jobs' exits; then the machines'."""

    size: int
    width: int  # of a row, in lanes
    first_node: Array  # of each job
    job: Array
    follower: Array  # the next row of the job
    work_left: Array  # after a node, at shortest times
    first_option: Array
    option_machine: Array
    option_time: Array
    steering: Array  # guides the walk away from options that waste a machine's time
    release: Array
    opening: Array  # a machine's release
    outside_load: Array
    outside_largest: int  # among the machines that are not in the window
    floor: Array  # the lanes' ends by the paths that no change can shorten
    rounding: int  # by how much two sums along one path can differ
    workload_rates: tuple[float, float]  # of the total and of the largest


class Cut(NamedTuple):
    window: Window
    lanes: Lanes
    exits: Array
    nodes: Array  # the graph's, for each of the window's
    options: Array  # likewise


def cut(layout: Layout, graph: Graph, steering: Array, first: int, last: int) -> Cut:
    """The window of the nodes from rank `first` up to `last`. `steering` prices each machine."""
    shop, nodes = layout.shop, np.sort(graph.order[first:last]).astype(np.int64)
    jobs, first_node, job = np.unique(layout.job[nodes], return_index=True, return_inverse=True)
    first_node = np.append(first_node, len(nodes))
    counts = (graph.first_option[nodes + 1] - graph.first_option[nodes]).astype(np.int64)
    first_option = np.concatenate([[0], np.cumsum(counts)])
    options = np.repeat(graph.first_option[nodes] - first_option[:-1], counts)
    options += np.arange(len(options))
    machines, machine = np.unique(graph.option_machine[options], return_inverse=True)

    ends, origin = graph.end[graph.job_last], int((graph.end - graph.time)[nodes].min())
    unfinished = (graph.job_last < graph.size) & (graph.rank[graph.job_last] >= last)
    unfinished[jobs] = False
    near = jobs[np.argsort(ends[jobs], kind="stable")]
    lanes, job_exits = lanes_of(shop, ends, near, np.flatnonzero(unfinished), origin)
    width = len(lanes.rate)
    machine_exits = vectors(shop.machine_count * width, -np.inf).reshape(-1, width)
    ready, free = shop.release.copy(), np.zeros(shop.machine_count, np.int64)
    _borders(
        graph.order[:first], graph.order[last:], layout.job, graph.machine, graph.time, graph.end,
        ready, free, job_exits, machine_exits,
    )  # fmt: skip
    ready, free = ready - origin, free - origin

    shortest = np.cumsum(shop.shortest[layout.operations[nodes]])
    work_left = shortest[first_node[1:] - 1][job] - shortest
    soonest = ready.copy()
    soonest[jobs] += np.diff(shortest[first_node[1:] - 1], prepend=0)
    floor = vectors(width)
    floor[:] = np.maximum(
        (job_exits + soonest.astype(np.float32)[:, None]).max(axis=0),
        (machine_exits + free.astype(np.float32)[:, None]).max(axis=0),
    )
    floor[lanes.rate + lanes.late_rate + lanes.fine == 0] = 0

    follower = np.arange(1, len(nodes) + 1)
    follower[first_node[1:] - 1] = len(nodes) + np.arange(len(jobs))
    outside = graph.load.copy()
    np.subtract.at(outside, graph.machine[nodes], graph.time[nodes])
    span, weights = int(ends.max()) - origin, shop.coefficients
    window = Window(
        len(nodes),
        width,
        first_node.astype(np.uint32),
        job.astype(np.uint32),
        follower.astype(np.uint32),
        work_left,
        first_option.astype(np.uint32),
        machine.astype(np.uint32),
        graph.option_time[options],
        steering[graph.option_machine[options]] * graph.option_time[options],
        ready[jobs],
        free[machines],
        outside[machines],
        int(outside.max()),
        floor,
        span >> 21 if span > 2**22 else 0,
        (float(weights.total_workload), float(weights.max_workload)),
    )
    exits = np.concatenate([job_exits[jobs], machine_exits[machines]]).ravel()
    return Cut(window, lanes, exits, nodes, options)


@kernel
def _borders(
    before: Array,
    after: Array,
    job: Array,
    machine: Array,
    time: Array,
    end: Array,
    ready: Array,
    free: Array,
    job_exits: Array,
    machine_exits: Array,
) -> None:
    """Carry the releases forward through `before`, and the exits back through `after`."""
    for node in before:
        ready[job[node]] = free[machine[node]] = end[node]
    width = job_exits.shape[1]
    for rank in range(len(after) - 1, -1, -1):
        node = after[rank]
        by_job, by_machine = signed(job[node]) * width, signed(machine[node]) * width
        for lane in range(0, width, LANES):
            rest = max(load(job_exits, by_job + lane), load(machine_exits, by_machine + lane))
            rest += spread(time[node], job_exits)
            store(job_exits, by_job + lane, rest)
            store(machine_exits, by_machine + lane, rest)
