"""`spt` and `ga`: Zhang and Gen's assignment procedure and multistage genetic algorithm.

Both choose machines only. The paper's decoding figure is missing, so an assignment is decoded by
dispatching without delay, most work remaining first, at the times that it assigns.
"""

import numpy as np

from shopsched.heuristics.flexible_job_shop.construction import dispatch_order
from shopsched.heuristics.flexible_job_shop.graph import Graph, Layout, load_graph
from shopsched.heuristics.flexible_job_shop.objective import Goal, goal_of, graph_value
from shopsched.heuristics.parameters import Population, Probability
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import allocating_kernel, signed
from shopsched.runtime.random import new_state, uniform
from shopsched.runtime.run import Run

_GENERATIONS = 200  # the paper gives no number


def spt(shop: ScaledShop, run: Run) -> None:
    """Each operation in turn takes the machine with the least time plus load so far."""
    layout = Layout(shop)
    graph = layout.new_graph()
    first, machine = graph.first_option.tolist(), graph.option_machine.tolist()
    time = graph.option_time.tolist()
    load, options = [0] * shop.machine_count, []
    for node in range(layout.size):
        choices = range(first[node], first[node + 1])
        option = min(choices, key=lambda k: (time[k] + load[machine[k]], machine[k]))
        load[machine[option]] += time[option]
        options.append(option)
    _offer(run, layout, graph, np.array(options, np.uint32), "spt")


def ga(
    shop: ScaledShop,
    run: Run,
    *,
    population: Population = 100,
    crossover: Probability = 0.6,
    mutation: Probability = 0.3,
) -> None:
    """One gene for each operation: its machine. An iteration is a generation."""
    layout, goal = Layout(shop), goal_of(shop)
    graph, random, rng = layout.new_graph(), np.random.default_rng(run.seed), new_state(run.seed)
    first = layout.first_option
    genes = random.integers(first[:-1], first[1:], (population, layout.size), np.uint32)
    for _ in range(run.iterations or _GENERATIONS):
        values = np.full(population, 1 << 62)
        _mutate_and_evaluate(graph, goal, genes, values, mutation, rng, run.stop)
        elite = genes[values.argmin()].copy()
        _offer(run, layout, graph, elite, "ga")
        run.iterations_done += 1
        if run.over or not layout.size:
            return
        fitness = values.max() - values + 1.0
        genes = genes[random.choice(population, population, p=fitness / fitness.sum())]
        for pair in np.flatnonzero(random.random(population // 2) < crossover) * 2:
            cut = random.integers(layout.size)
            genes[[pair, pair + 1], cut:] = genes[[pair + 1, pair], cut:]
        genes[0] = elite


def _offer(run: Run, layout: Layout, graph: Graph, options: Array, source: str) -> None:
    _decode(graph, options)
    run.offer(layout.plan(options, (graph.end - graph.time)[: layout.size]), source)


@allocating_kernel
def _decode(graph: Graph, options: Array) -> None:
    priority = np.zeros(graph.size + 1)
    for node in range(graph.size - 1, -1, -1):
        priority[node] = priority[graph.job_after[node]] - graph.option_time[options[node]]
    load_graph(graph, options, dispatch_order(graph, options, priority))


@allocating_kernel
def _mutate_and_evaluate(
    graph: Graph, goal: Goal, genes: Array, values: Array, mutation: float, rng: Array, stop: Array
) -> None:
    """The mutation is a local search: one gene tries all its machines and keeps the best."""
    for member in range(len(genes)):
        options = genes[member]
        _decode(graph, options)
        values[member] = graph_value(graph, goal)
        if stop[0]:
            return
        if graph.size and uniform(rng) < mutation:
            node = int(uniform(rng) * graph.size)
            best = signed(options[node])
            for option in range(graph.first_option[node], graph.first_option[node + 1]):
                options[node] = option
                _decode(graph, options)
                value = graph_value(graph, goal)
                if value < values[member]:
                    best, values[member] = option, value
            options[node] = best
