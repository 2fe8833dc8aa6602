"""The best and worst fuzzy penalty, against which the satisfaction is measured."""

import threading
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product

import numpy as np

from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
from shopsched.instances.numbers import plain
from shopsched.instances.scaled import Plan
from shopsched.models.formulation import Engine, Formulation, choose_formulation
from shopsched.models.fuzzy_job_shop.data import FEW_OPERATIONS
from shopsched.runtime.run import Part, Run
from shopsched.runtime.supervisor import Task, supervise

# Whether it is the worst, and which component; the hardest first
_GOALS = list(product((True, False), (2, 0, 1)))
_PROVING_SHARE = 0.85  # of the time limit
_GLANCE = 0.01  # seconds for all six estimates
_LARGEST_MODEL = 16_000  # terms; auto leaves a larger one alone


def settle_extremes(
    run: Run[ScaledShop],
    method: str,
    formulations: Sequence[Formulation[ScaledShop]],
    interrupt: threading.Event,
) -> None:
    """Give the run's shop its extremes, before any plan is valued.

    A short search estimates them. An exact method then tries to prove them, if its objective
    depends on them. While they are only estimates, no bound on that objective counts.
    """
    shop = run.shop
    status, needed = "given", "dissatisfaction" in shop.instance.objective
    if shop.instance.best is None:
        plans = [shop.first_plan()]
        limit = run.time_limit * (_PROVING_SHARE if needed else 0.1)
        phase = Run(shop, time_limit=limit, seed=run.seed, workers=run.workers, started=run.started)
        seconds = _estimating_time(run, method) if needed else min(_GLANCE, limit / 5)
        supervise(phase, partial(_estimate, shop, phase, plans, seconds), interrupt)
        proven: list[bool] = []
        if needed and not interrupt.is_set():
            phase = Run(
                shop, time_limit=limit, seed=run.seed, workers=run.workers, started=run.started
            )
            formulation = _formulation(shop, method, formulations)
            supervise(phase, partial(_prove, phase, method, formulation, plans, proven), interrupt)
        status = "proven" if sum(proven) == len(_GOALS) else "estimated"
        _measure(shop, [shop.penalty(plan) for plan in list(plans)])
    run.provable = status != "estimated" or not needed
    run.details |= _extremes(shop) | {"extremes": status}


def widen_extremes(run: Run[ScaledShop]) -> None:
    """Let estimates that are only reported take in the run's own plan."""
    shop = run.shop
    if run.details.get("extremes") == "estimated" and run.provable and run.plan is not None:
        best, ranges = shop.dissatisfaction.best, shop.dissatisfaction.ranges
        _measure(shop, [best, np.add(best, ranges).tolist(), shop.penalty(run.plan)])
        run.details |= _extremes(shop)


def _measure(shop: ScaledShop, penalties: list[Sequence[int]]) -> None:
    best, worst = (
        [plain(part * shop.penalty_unit) for part in row.tolist()]
        for row in (np.min(penalties, axis=0), np.max(penalties, axis=0))
    )
    shop.measure(shop.instance._measured_against(best, worst))


def _extremes(shop: ScaledShop) -> dict[str, object]:
    return {key: list(getattr(shop.instance, key)) for key in ("best", "worst")}


def _estimating_time(run: Run[ScaledShop], method: str) -> float:
    """Where no proof will follow, the estimates are the yardstick, and deserve much of the run."""
    if method == "ga":
        return _GLANCE
    if run.iterations or run.shop.size <= FEW_OPERATIONS:
        return 10 * _GLANCE
    return min(run.time_limit, 60) / 2


def _estimate(shop: ScaledShop, phase: Run, plans: list[Plan], seconds: float) -> None:
    from shopsched.heuristics.fuzzy_job_shop.search import brief_search

    for worst, part in reversed(_GOALS):
        if not phase.over:
            aimed = shop.toward_extreme(part, worst)
            plans.append(brief_search(aimed, phase, seconds / len(_GOALS)))


def _formulation(
    shop: ScaledShop, method: str, formulations: Sequence[Formulation[ScaledShop]]
) -> Formulation[ScaledShop] | None:
    engines: Mapping[str, Engine] = {"auto": "cpsat", "cpsat": "cpsat", "milp": "milp"}
    if method not in engines:
        return None
    formulation = choose_formulation(formulations, None, engines[method])
    if formulation.doubt(shop, None):
        formulation = choose_formulation(formulations, None, "cpsat")
    too_large = method == "auto" and formulation.size(shop, None) > _LARGEST_MODEL
    return None if too_large or formulation.obstacle(shop, None) else formulation


def _prove(
    phase: Run[ScaledShop],
    method: str,
    formulation: Formulation[ScaledShop] | None,
    plans: list[Plan],
    proven: list[bool],
) -> None:
    """Enumerate, or solve for each extreme on a core of its own, from the best plan for it so
    far."""
    from shopsched.bounds.fuzzy_job_shop.enumeration import extreme_plans, within_reach

    shop = phase.shop
    if method == "auto" and within_reach(shop, phase.remaining):
        if found := extreme_plans(shop, phase.stop):
            plans += found
            proven += [True] * len(_GOALS)
        return
    if formulation is None:
        return
    goals = iter(_GOALS)

    def lane() -> None:
        for worst, part in goals:
            aimed = shop.toward_extreme(part, worst)
            run = Part(phase, aimed)
            run.offer(min(list(plans), key=aimed.value), "search")
            if not run.over:
                formulation.solve(aimed, run, None)
            assert run.plan is not None
            plans.append(run.plan)
            proven.append(run.closed)

    for task in [Task(phase, lane) for _ in range(min(phase.workers, 3))]:
        task.finish()
