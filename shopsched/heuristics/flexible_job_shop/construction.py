"""First schedules for the search: balance the machines, then dispatch without delay."""

import numpy as np

from shopsched.heuristics.flexible_job_shop.graph import Graph
from shopsched.heuristics.flexible_job_shop.heap import pop, push
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import allocating_kernel, signed
from shopsched.runtime.random import shuffle

_MOST_SHUFFLED = 50_000  # beyond that, a random order spends its time waiting for memory


@allocating_kernel
def balanced_options(graph: Graph, price: Array, idle: Array, rng: Array) -> Array:
    """Give each operation, in random order and over again, the option that adds least to the sum
    over machines of price times load squared."""
    options = np.empty(graph.size, np.uint32)
    nodes = np.empty(graph.size, np.uint32)
    load = np.empty(len(idle))
    for machine in range(len(idle)):
        load[machine] = idle[machine]
    for position in range(graph.size):
        nodes[position] = position
    shuffle(rng, nodes, min(graph.size, _MOST_SHUFFLED))
    for sweep in range(6):
        for node in nodes:
            if sweep:
                load[graph.option_machine[options[node]]] -= graph.option_time[options[node]]
            least = np.inf
            for option in range(graph.first_option[node], graph.first_option[node + 1]):
                machine, time = graph.option_machine[option], graph.option_time[option]
                added = price[machine] * time * (2 * load[machine] + time)
                if added < least:
                    least, options[node] = added, option
            load[graph.option_machine[options[node]]] += graph.option_time[options[node]]
    return options


@allocating_kernel
def dispatch_order(graph: Graph, options: Array, priority: Array) -> Array:
    """The order in which operations start if no machine idles while one waits; low priority first.

    An event is an operation's arrival at its machine, or (from `size` on) a machine's turn to
    choose.
    """
    size, machines = graph.size, len(graph.load)
    times, events = np.empty(size + machines), np.empty(size + machines, np.int64)
    keys, waiting = np.empty(len(graph.queue)), np.empty(len(graph.queue), np.int64)
    queued, busy = np.zeros(machines, np.int64), np.zeros(machines, np.int64)
    order = np.empty(size, np.uint32)
    pending = started = signed(0)
    origin = signed(0)
    for node in range(size):
        if graph.job_before[node] >= size:
            push(times, events, origin, pending, float(graph.end[graph.job_before[node]]), node)
            pending += 1
    while pending:
        now = np.floor(times[0])
        event = pop(times, events, origin, pending)
        pending -= 1
        machine = graph.option_machine[options[event]] if event < size else event - size
        base = signed(graph.queue_start[machine])
        if event < size:
            push(keys, waiting, base, queued[machine], priority[event], event)
            queued[machine] += 1
            if busy[machine]:
                continue
        elif queued[machine]:
            node = pop(keys, waiting, base, queued[machine])
            queued[machine] -= 1
            order[started] = node
            started += 1
            now += graph.option_time[options[node]]
            if graph.job_after[node] < size:
                push(times, events, origin, pending, now, node + 1)
                pending += 1
        else:
            busy[machine] = 0
            continue
        busy[machine] = 1
        push(times, events, origin, pending, now + 0.5, size + machine)  # after the arrivals
        pending += 1
    return order
