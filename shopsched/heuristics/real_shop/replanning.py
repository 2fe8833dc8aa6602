"""A run that starts from an old plan, and ends as near to it as it can."""

import numpy as np

from shopsched.heuristics.real_shop import costing, walk
from shopsched.heuristics.real_shop.walker import Walker
from shopsched.heuristics.replanning import Down
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Number
from shopsched.instances.real_shop.replanning import (
    Key,
    moved,
    remember,
    replanned,
    without_gaps,
)
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Plan
from shopsched.instances.schedule import Schedule
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Run
from shopsched.timing.data import pack
from shopsched.timing.shop import TimedShop


class RealReplanning:
    def __init__(self, instance: FlexibleJobShop, plan: Schedule) -> None:
        self._instance, self._plan = instance, without_gaps(instance, plan)

    def shop_at(self, now: Number, down: Down) -> FlexibleJobShop:
        return replanned(self._instance, self._plan, now, down, _unkeepable)

    def begin(self, run: Run) -> None:
        # At time 0 it may still be a plain shop, whose plans are laid out as a real one's.
        self._shop = shop = (
            run.shop if isinstance(run.shop, TimedShop) else TimedShop(run.shop.instance)
        )
        remember(shop, self._plan)
        loose = _carried_over(shop, self._plan)
        plan = (
            shop.timed(shop.in_order_of(loose[1]), loose, shop.holds(loose))
            if shop.has_hard_limits
            else loose
        )
        if plan is None and not shop.checker(shop.instance, self._plan).violations:
            plan = shop.from_schedule(self._plan)
        if plan is None:
            run.suggest(loose)
        else:
            run.offer(plan, "the old plan")

    def finish(self, run: Run) -> None:
        _return_to_old_plan(self._shop, run)

    def moved(self, plan: Plan) -> int:
        return moved(self._shop, plan)


def _unkeepable(instance: FlexibleJobShop, rows: Schedule) -> set[Key]:
    shop = TimedShop(instance)
    late = (_carried_over(shop, rows)[1] > shop.fixed_start) & (shop.fixed_start >= 0)
    steps = (shop.steps[o] for o in np.flatnonzero(late))
    return {(step.job.name, step.sublot, step.position) for step in steps}


def _carried_over(shop: TimedShop, schedule: Schedule) -> Plan:
    """An old plan's machines and order, timed anew, with new work after it. It may break hard
    limits."""
    old = shop.plan_as_given(schedule)
    known = old[1] >= 0
    keys = np.where(known, old[1], np.where(shop.pieces(old) > 0, old[1].max() + 1 + shop.head, 0))
    keys = np.where(shop.fixed_start < 0, keys, shop.fixed_start)
    holds = known * shop.holds(shop.plan_of(old[0], old[1].clip(0), shop.pieces(old)))
    old[0] = np.where(known, old[0], -1)
    plan = shop.timed(shop.in_order_of(keys), old, holds, strict=False)
    assert plan is not None
    return plan


def _return_to_old_plan(shop: RealShop, run: Run) -> None:
    """Undo what the run's plan has changed, as far as that costs nothing."""
    if run.plan is None or not moved(shop, run.plan):
        return
    walker = Walker(shop, pack(shop), new_state(run.seed), run.stop)
    walker.goal.prices[:] = 0
    walker.goal.prices[costing.VIOLATION], walker.goal.prices[costing.MOVED] = (
        1e6 * walker.rate,
        0.9 / shop.size,
    )
    walker.goal.prices[costing.DOUBT] = 1
    walker.walk.mix[walk.RETURN], walker.walk.mix[walk.ANY] = 0.6, 1.0
    walker.start_from(run.plan)
    heat = 0.1 / shop.size / (walker.rate * walker.typical)
    while not run.over and walker.record[2]:
        before = walker.record
        walker.anneal(20_000 + 5 * shop.size, heat)
        walker.offer_to(run)
        if walker.record == before:
            break
