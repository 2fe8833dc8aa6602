"""`ga`: Li and Gu's genetic algorithm.

A chromosome has a segment for each machine, which ranks the machine's operations. Most rankings
deadlock if taken as orders, so they are preferences: the next operation to start is the ready one
that the fewest are preferred to. A chromosome that does not deadlock gives exactly its orders.
"""

import numpy as np

from shopsched.heuristics.fuzzy_job_shop.timetable import (
    Routes,
    Timetable,
    new_timetable,
    penalty,
    routes_of,
    score,
    scoring_of,
    work_out,
)
from shopsched.heuristics.parameters import Population, Probability
from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline, kernel, signed
from shopsched.runtime.run import Run

_GENERATIONS = 120


def ga(
    shop: ScaledShop,
    run: Run,
    *,
    population: Population = 80,
    crossover: Probability = 0.8,
    mutation: Probability = 0.1,
) -> None:
    """The fitness is the satisfaction. The answer is the best seen under the run's objective."""
    routes, rng = routes_of(shop), np.random.default_rng(run.seed)
    table, machine = new_timetable(routes), routes.machine.astype(np.int64)
    counts = np.bincount(machine)
    before = (np.cumsum(counts) - counts)[machine]

    def at_random(count: int) -> Array:
        keys = machine + rng.random((count, shop.size))
        return keys.argsort(axis=1).argsort(axis=1) - before

    scorings = scoring_of(shop.dissatisfaction), scoring_of(shop.goal)
    space = np.zeros(len(shop.opens), np.int64), np.zeros_like(counts)
    best_order, least = table.order.copy(), np.array([np.inf])
    ranks, scores = at_random(population), np.zeros(population)
    while run.iterations_done < (run.iterations or _GENERATIONS) and not run.over:
        if _evaluate(routes, table, ranks, scorings, scores, space, best_order, least, run.stop):
            run.offer(shop.plan_of(best_order.tolist()), "ga")
        run.iterations_done += 1
        if scores.min() == scores.max():
            break
        fitness = np.maximum(1 - scores / max(1, *shop.dissatisfaction.ranges), 1e-9)
        ranks = ranks[rng.choice(population, population, p=fitness / fitness.sum())]

        first, second = ranks[0 : population - 1 : 2], ranks[1::2]
        cuts = rng.integers(1, max(2, shop.machine_count), (len(first), 1))
        crossed = (machine >= cuts) & (rng.random(cuts.shape) < crossover)
        first[crossed], second[crossed] = second[crossed], first[crossed]

        mutants = np.flatnonzero(rng.random(population) < mutation)
        kept = machine == rng.integers(shop.machine_count, size=(len(mutants), 1))
        ranks[mutants] = np.where(
            kept, counts[machine] - 1 - ranks[mutants], at_random(len(mutants))
        )


@inline
def _decode(routes: Routes, ranks: Array, order: Array, steps: Array, started: Array) -> None:
    for job in range(len(steps)):
        steps[job] = routes.last_operation[job - 1] + 1 if job else 0
    for machine in range(len(started)):
        started[machine] = 0
    for place in range(len(order)):
        chosen, fewest = 0, 1 << 62
        for job, operation in enumerate(steps):
            if operation <= routes.last_operation[job]:
                preferred = ranks[operation] - started[routes.machine[operation]]
                if preferred < fewest:
                    chosen, fewest = operation, preferred
        order[place] = chosen
        steps[routes.job[chosen]] += 1
        started[routes.machine[chosen]] += 1


@kernel
def _evaluate(
    routes: Routes,
    table: Timetable,
    ranks: Array,
    scorings: tuple[Array, Array],
    scores: Array,
    space: tuple[Array, Array],
    best_order: Array,
    least: Array,
    stop: Array,
) -> bool:
    """Returns whether some chromosome is the best so far."""
    improved = False
    for member in range(len(ranks)):
        if stop[0]:
            break
        _decode(routes, ranks[member], table.order, space[0], space[1])
        work_out(routes, table, signed(0))
        parts = penalty(routes, table)
        scores[member] = score(scorings[0], parts)
        if score(scorings[1], parts) < least[0]:
            least[0], improved = score(scorings[1], parts), True
            for place in range(len(best_order)):
                best_order[place] = table.order[place]
    return improved
