"""`ga-sa`: a genetic algorithm whose children replace their parents by the rule of annealing.

It has the form that is standard for uncertain shops. A chromosome is an order of the operations and
a machine for each, and its fitness is the measure of risk over one fixed set of draws.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.parameters import Count, Population, Probability, Rate
from shopsched.heuristics.uncertain_shop.judging import Judge, judged
from shopsched.heuristics.uncertain_shop.moves import Draft, draft_of, keep, mutate, shift
from shopsched.heuristics.uncertain_shop.search import Bench
from shopsched.instances.errors import quietly
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.instances.uncertain_shop.risk import at_risk
from shopsched.runtime.jit import inline, kernel, step
from shopsched.runtime.random import below, new_state, uniform
from shopsched.runtime.reference import refer
from shopsched.runtime.run import Run
from shopsched.runtime.team import Team
from shopsched.simulation.uncertain_shop import RunnableShop
from shopsched.timing.data import ShopData
from shopsched.timing.lanes import Sequence
from shopsched.timing.planned import Planned, excess

_PENALTY = 1e18  # of a chromosome that misses a hard limit, and more for each grain


class Pool(NamedTuple):
    orders: Array
    options: Array
    fitness: Array
    child: Draft
    taken: Array
    rng: Array
    crossover: float
    mutation: float


def ga_sa(
    shop: ScaledShop,
    run: Run,
    *,
    population: Population = 100,
    crossover: Probability = 0.8,
    mutation: Probability = 0.5,
    cooling: Rate = 0.001,
    draws: Count = 128,
) -> None:
    """The temperature falls to the share `cooling` of the first population's spread. An iteration
    is a generation. Each worker has a population of its own."""
    if not isinstance(shop, RunnableShop):
        with quietly():
            shop = RunnableShop(at_risk(shop.instance.replace(uncertainty=None), "mean"))
    benches = [Bench(shop, run, lane) for lane in range(run.workers)]

    def breeder(lane: int) -> _Breeder:
        pool = _first_pool(benches[lane], run, lane, population, crossover, mutation)
        return _Breeder(benches[lane], run, pool, benches[lane].judge(draws), cooling)

    Team(run, breeder, repeatable=True).join()


def _first_pool(
    bench: Bench, run: Run, lane: int, size: int, crossover: float, mutation: float
) -> Pool:
    """All are copies of one sequence. The first generation scrambles all but the first."""
    first = bench.first_sequence(run)
    size = max(2, min(size, 20_000_000 // len(first.order)))
    return Pool(
        np.tile(first.order, (size, 1)),
        np.tile(first.option, (size, 1)),
        np.full(size, np.inf),
        draft_of(bench.data, first),
        np.zeros(len(first.order), np.bool_),
        new_state(run.seed, lane),
        float(crossover),
        float(mutation),
    )


class _Breeder:
    def __init__(self, bench: Bench, run: Run, pool: Pool, judge: Judge, cooling: float) -> None:
        self._bench, self._run, self._pool, self._judge = bench, run, pool, judge
        self._cooling, self._hot, self._temperature = max(cooling, 1e-12), 0.0, 0.0
        self._offered, self._next_offer = np.inf, 0.0
        self.pace = 1 + int(0.01 / (len(pool.fitness) * bench.move_cost(judge.lanes.width)))

    def share(self, progress: float) -> None:
        pool, best = self._pool, int(self._pool.fitness.argmin())
        is_due = progress >= min(1, self._next_offer) or self._run.over
        if is_due and pool.fitness[best] < self._offered:
            self._offered, self._next_offer = pool.fitness[best], progress + 0.025
            self._bench.offer(self._run, Sequence(pool.orders[best], pool.options[best]), "ga-sa")
        if not self._hot and len(valid := pool.fitness[pool.fitness < _PENALTY]):
            self._hot = float(valid.std()) + 1e-9
        self._temperature = self._hot * self._cooling**progress

    def work(self, iterations: int) -> int:
        bench, count = self._bench, iterations if self._offered < np.inf else 1
        arguments = bench.data, self._judge, self._pool, bench.planned, self._temperature
        _breed(*arguments, count, self._run.stop)
        return count


@kernel
def _breed(
    data: ShopData,
    judge: Judge,
    pool: Pool,
    planned: Planned,
    temperature: float,
    generations: int,
    stop: Array,
) -> None:
    """Each member mates with the winner of a tournament. The best gives way only to a better."""
    data, judge, pool, planned = refer(data), refer(judge), refer(pool), refer(planned)
    rng, fitness, child = pool.rng, pool.fitness, pool.child
    for _ in range(generations):
        elite = int(fitness.argmin())
        for member in range(len(fitness)):
            if stop[0]:
                return
            one, other = below(rng, len(fitness)), below(rng, len(fitness))
            crosses = fitness[member] < np.inf and uniform(rng) < pool.crossover
            mate = one if fitness[one] < fitness[other] else other
            _cross(pool, member, mate if crosses else member)
            if fitness[member] == np.inf:
                _scramble(data, child, rng, len(child.kept) * (member > 0))
            elif not crosses or uniform(rng) < pool.mutation:
                mutate(data, child, below(rng, len(child.kept)), rng)
            keep(child)
            value = judged(data, judge, child.sequence, 0)
            if planned.passes:
                missed = excess(planned, child.sequence)
                value = _PENALTY * (1 + missed) if missed else value
            allowed = 0.0 if member == elite else -temperature * np.log(uniform(rng))
            if value <= fitness[member] + allowed:
                fitness[member] = value
                elite = member if value < fitness[elite] else elite
                for at in range(len(child.kept)):
                    pool.orders[member, at] = child.sequence.order[at]
                    pool.options[member, at] = child.sequence.option[at]


@step
def _cross(pool: Pool, mother: int, father: int) -> None:
    """Hartmann's two-point crossover, which keeps every order that both parents have. An
    operation comes with the machine that it has in the parent that gives it."""
    child, size = pool.child, len(pool.taken)
    one, other = below(pool.rng, size + 1), below(pool.rng, size + 1)
    pool.taken[:] = False
    filled = 0
    for parent, until in ((mother, min(one, other)), (father, max(one, other)), (mother, size)):
        for at in range(size):
            if filled == until:
                break
            operation = pool.orders[parent, at]
            if not pool.taken[operation]:
                pool.taken[operation] = True
                child.sequence.order[filled], child.position[operation] = operation, filled
                child.sequence.option[operation] = pool.options[parent, operation]
                filled += 1


@inline
def _scramble(data: ShopData, child: Draft, rng: Array, count: int) -> None:
    """Give so many operations a random place nearby, and the quicker of two random machines."""
    for operation in range(count):
        own = data.operations[operation]
        one = own.first_option + below(rng, own.stop_option - own.first_option)
        other = own.first_option + below(rng, own.stop_option - own.first_option)
        is_quicker = data.options[one].time < data.options[other].time
        child.sequence.option[operation] = one if is_quicker else other
        target = child.position[operation] + below(rng, 201) - 100
        shift(data, child, operation, min(max(target, 0), count - 1), False)
