"""`search`: which local search suits the objective, and how the threads share the work."""

from collections.abc import Callable

from shopsched.bounds.flexible_job_shop.prices import machine_prices
from shopsched.heuristics.elite import iterations_of
from shopsched.heuristics.flexible_job_shop.graph import Layout
from shopsched.heuristics.flexible_job_shop.large.relay import Relay
from shopsched.heuristics.flexible_job_shop.objective import sums_over_jobs
from shopsched.heuristics.flexible_job_shop.population import Explorer, Population
from shopsched.heuristics.flexible_job_shop.sums.annealing import annealing_speed
from shopsched.heuristics.flexible_job_shop.sums.timeline import Timeline, Worker, window_size
from shopsched.heuristics.flexible_job_shop.sums.whole import Reinsertion
from shopsched.heuristics.flexible_job_shop.tabu import TabuSearch, tabu_speed
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array
from shopsched.runtime.run import Run
from shopsched.runtime.team import Searcher

_LARGE = 1200  # operations
_LEAST_PRICE = 0.3  # even on a machine with time to spare, a long option delays its job


def searchers(shop: ScaledShop, run: Run) -> Callable[[int], Searcher]:
    layout = Layout(shop)
    prices = run.notes["prices"] if "prices" in run.notes else machine_prices(shop)
    prices = _LEAST_PRICE + (1 - _LEAST_PRICE) * prices / prices.max()
    if sums_over_jobs(shop) and layout.size:
        return _for_sums(layout, run, prices)
    return _for_makespan(layout, run, prices)


def _for_makespan(layout: Layout, run: Run, prices: Array) -> Callable[[int], Searcher]:
    iterations = iterations_of(run, tabu_speed(layout.size))
    population = Population(layout, iterations, 0.1 * (iterations / (layout.size + 1)) ** 0.5)
    patience = min(max(1000, population.effort // 2), 300 * layout.size + 100)

    def explorer(lane: int) -> Explorer:
        return Explorer(population, run, lane, TabuSearch(layout, run, lane, prices, patience))

    if layout.size >= _LARGE and layout.shop.makespan_only:
        return lambda lane: Relay(explorer(lane), layout, population.graph, prices, run, lane)
    return explorer


def _for_sums(layout: Layout, run: Run, prices: Array) -> Callable[[int], Searcher]:
    if layout.size > 2 * window_size(layout):
        timeline = Timeline(layout, run, prices)
        return lambda lane: Worker(timeline, run, lane)
    iterations = iterations_of(run, annealing_speed(layout.size, len(layout.shop.release)))
    population = Population(layout, iterations, 0.2 * (iterations / layout.size) ** 0.5)
    length = min(max(200, population.effort), 300 * layout.size)
    return lambda lane: Explorer(
        population, run, lane, Reinsertion(layout, run, lane, prices, length)
    )
