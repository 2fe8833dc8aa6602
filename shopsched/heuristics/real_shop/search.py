"""`search` on a real shop: evolve a dispatch rule, and anneal the best list that it gives.

The rule settles the order of jobs and families, which small moves are slow to change.
Cycles of annealing grow longer, so that easy cases end soon, and the last ends with the run.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shopsched.heuristics.cooling import between
from shopsched.heuristics.evolution import Evolution
from shopsched.heuristics.real_shop import iterated_greedy, relinking, tabu
from shopsched.heuristics.real_shop.costing import SUMS
from shopsched.heuristics.real_shop.priorities import KNOBS, Priorities
from shopsched.heuristics.real_shop.walker import NO_RECORD, Walker, is_easy
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.notes import NEAREST, POOLING
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run
from shopsched.runtime.team import Searcher
from shopsched.timing.data import pack

# Efforts are in moves for each operation, and heat in what a typical operation's time costs.
_TUNING = 0.6  # the most of a run that goes to the dispatch rule
_TUNING_EFFORT, _TUNING_EFFORT_SUMS = 20, 2000  # with more, that share shrinks by the root
_POOLED = 300  # operations, above which the provers wait for that
# With fewer rules for each job than `_TRIALS`, its bias varies less. The knobs then vary more, in
# smaller generations, and for up to `_STARVED` times as long.
_TRIALS, _KNOB_SPREADS, _STARVED = 100, (0.8, 0.3), 1.5
# The heat at a cycle's start and end, for small moves and for rebuildings
_SMALL_MOVES, _REBUILDING, _REBUILDING_SUMS = (0.11, 0.01), (0.15, 0.025), (0.4, 0.08)
_RECOVERY = 1000  # the effort below which a cycle cannot recover from full heat
_CYCLE = 1e5  # the most effort of a cycle
_POLISH = 0.2  # of the full heat
_TINY = 3000  # over the square of the operations: how much hotter a cycle may be
_TINIEST = 12  # operations, up to which annealing visits every list, and tabu search may circle
_DISPATCH = 50  # the moves that one dispatch counts as


class Member(NamedTuple):
    record: tuple[int, ...]
    plan: Plan


class Shared:
    def __init__(self, shop: RealShop, run: Run[RealShop]) -> None:
        self.data, self.priorities = pack(shop), Priorities(shop)
        self.best = Member(NO_RECORD, np.zeros(0, np.int64))  # which may break a hard limit
        self.known_value: int | None = None  # the best that the search has found or been given
        self.speed = 2e8 / (shop.size + 150)  # moves a second; nominal, so that runs repeat
        self.budget = run.iterations or min(run.time_limit, 3600) * self.speed
        self.effort = self.budget / shop.size
        self.start = shop.greedy_plan() if is_easy(shop) else None  # in place of a tuned rule
        sums = any(getattr(shop.coefficients, term) for term in SUMS)
        effort = _TUNING_EFFORT_SUMS if sums or shop.has_hard_limits else _TUNING_EFFORT
        self.tuning = _TUNING * min(1.0, effort / self.effort) ** 0.5 * (self.start is None)
        rules = self.tuning * self.budget * run.workers / _DISPATCH
        plenty = min(1.0, rules / _TRIALS / shop.job_count)
        spreads = np.full(self.priorities.genes, plenty)
        spreads[:KNOBS] = between(*_KNOB_SPREADS, plenty)
        self.evolution = Evolution(spreads, int(np.clip(0.6 * (plenty * rules) ** 0.5, 8, 400)))
        self.tuning *= between(_STARVED, 1.0, plenty)


class Explorer:
    def __init__(self, shared: Shared, run: Run[RealShop], lane: int) -> None:
        self._shared, self._run, shop = shared, run, run.shop
        self._walker = Walker(shop, shared.data, new_state(run.seed, lane), run.stop)
        self._random = np.random.default_rng([run.seed, lane])
        self.pace = max(1, int(shared.speed / 100))
        self._has_list = False
        self._genes: Array | None = None  # of the rules to try next, while it tunes
        self._costs: Array | None = None
        self._from = self._until = 0.0  # the present cycle, in progress
        self._rebuilds = False
        self._heat = self._warmth = 0.0
        # The share of its slices. A rebuilding does not see these rules.
        is_chain = (np.diff(shop.first_link) == 1).sum() == shop.size - shop.first_part[-1]
        blind = len(shop.capacity) or shop.has_hard_limits or shop.splits
        blind = blind or not is_chain or shop.coefficients.weighted_earliness
        self._rebuilding = self._walker.can_rebuild * (0.5 if blind else 1.0)

    def share(self, progress: float) -> None:
        run, shared = self._run, self._shared
        if not self._has_list and shared.start is not None:
            self._has_list = True
            self._walker.start_from(shared.start)
        self._hand_in()
        if run.over:
            return
        if run.plan is not None and run.value != shared.known_value:
            shared.known_value = run.value
            self._take_up(run.plan)
        elif run.suggestions and (start := run.suggestions.pop()).ndim == 2:
            self._take_up(start)
        self._genes, is_tuning = None, progress < shared.tuning and not self._until
        run.note(POOLING, is_tuning and run.shop.size > _POOLED)
        if not self._has_list:
            self._genes = shared.evolution.mean[None]
            return
        if is_tuning:
            count = 1 if self._walker.holds_back else -(-self.pace // _DISPATCH)
            count = min(count, shared.evolution.population // 4)
            self._genes = shared.evolution.sample(count, progress / shared.tuning, self._random)
            return
        if progress >= self._until:
            self._begin_cycle(progress)
        stage = min(1.0, (progress - self._from) / (self._until - self._from))
        self._rebuilds = self._random.random() < self._rebuilding
        sums = _REBUILDING_SUMS if self._walker.goal.flows else _REBUILDING
        hot, cold = sums if self._rebuilds else _SMALL_MOVES
        self._heat = between(hot * self._warmth, min(cold, hot * self._warmth / 3), stage)
        self._walker.reprice_violations()

    def polish(self, plan: Plan, progress: float, until: float) -> None:
        """Anneal a plan from elsewhere until some progress, with too little heat to melt it."""
        self._has_list = True
        self._from, self._until, self._warmth = progress, max(until, progress + 1e-3), _POLISH
        self._walker.start_from(plan)

    def _hand_in(self) -> None:
        run, shared, walker = self._run, self._shared, self._walker
        if walker.record < shared.best.record:
            shared.best = Member(walker.record, walker.best_plan())
            if walker.offer_to(run):
                shared.known_value = run.value
            elif run.plan is None:
                run.note(NEAREST, shared.best.plan)
        if self._genes is not None and self._costs is not None:
            shared.evolution.tell(self._genes, self._costs)
        self._costs = None

    def _take_up(self, plan: Plan) -> None:
        self._walker.start_from(plan)
        self._hand_in()

    def _begin_cycle(self, progress: float) -> None:
        shared, walker = self._shared, self._walker
        size = walker.shop.size
        longest = min(5 * size**2, _CYCLE)
        effort = min(longest, max(3 * (self._until - self._from) * shared.effort, 300))
        is_first, self._from, self._until = (
            not self._until,
            progress,
            progress + effort / shared.effort,
        )
        if is_last := progress + 2 * effort / shared.effort > 1:
            self._until = max(1.0, progress + 1e-3)
        # A tiny shop has few lists, and high walls between them: a weekend, or a long setup.
        self._warmth = (1 + _TINY / size**2) ** self._random.random()
        self._warmth *= min(1.0, (self._until - progress) * shared.effort / min(_RECOVERY, size**2))
        if is_first or is_last or walker.score["violation"]:
            walker.start_from(shared.best.plan)

    def work(self, iterations: int) -> int:
        shared, walker = self._shared, self._walker
        if self._genes is None:
            length = (self._until - self._from) * shared.budget
            return walker.anneal(min(iterations, 1 + int(length / 30)), self._heat, self._rebuilds)
        self._costs = walker.dispatch(shared.priorities.priority(self._genes))
        self._has_list = self._costs is not None
        return min(iterations, _DISPATCH * len(self._genes))


def searchers(shop: RealShop, run: Run[RealShop]) -> Callable[[int], Searcher]:
    if tabu.suits(shop) and shop.size > _TINIEST:
        return relinking.searchers(shop, run)
    if iterated_greedy.suits(shop) and shop.size > _TINIEST:
        free = np.full((2, shop.size), -1)
        if (start := shop.timed(shop.topological, free)) is not None:
            return iterated_greedy.searchers(shop, run, start)
    shared = Shared(shop, run)
    return lambda lane: Explorer(shared, run, lane)
