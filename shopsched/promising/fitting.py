"""Fitting new jobs into a plan: each operation in turn takes the first place that harms nothing."""

from collections.abc import Callable, Iterator

import numpy as np

from shopsched.heuristics.real_shop.replanning import RealReplanning
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime import clock
from shopsched.runtime.run import Run
from shopsched.timing.retiming import Retimer

_LARGE = 150  # operations, from which compiling pays
_AT_LEAST = 0.25  # seconds, even if loading has used up the time


class Fitting(RealReplanning):
    """A re-plan that also starts from the old plan with the new work fitted in."""

    def begin(self, run: Run) -> None:
        super().begin(run)
        old = self._shop.plan_as_given(self._plan)
        if (plan := fitted(self._shop, old, lambda: run.over)) is not None:
            run.offer(plan, "insertion")


def fitted(shop: RealShop, old: Plan, over: Callable[[], bool]) -> Plan | None:
    """The new operations have the start -1. Once the time is `over`, the rest go last."""
    retime, like = Retimer(shop, compiled=shop.size >= _LARGE), old.copy()
    is_new = ~np.logical_or.reduceat(old[1] >= 0, shop.first_operation[:-1])[shop.job]
    if ((old[1] < 0) & (shop.pieces(old) > 0) & ~is_new).any():
        return None
    like[1, is_new] = -1 - np.flatnonzero(is_new)  # so that each is a load of its own
    order = shop.order_in(old)
    order = order[~is_new[order]]
    plan, missed = retime(order, like)
    until = clock.now() + _AT_LEAST
    for o in shop.topological[is_new[shop.topological]].tolist():
        best, ends = None, shop.ends(plan)
        for option in range(*shop.first_option[o : o + 2]) if not missed else ():
            like[0, o] = option
            for rank, soonest in _places(retime, plan, ends, order, o, option):
                if best is not None and soonest >= best[0]:
                    break
                if rank < len(order) and clock.now() > until and over():
                    continue
                longer = np.insert(order, rank, o)
                timed, harm = retime(longer, like)
                if not harm:
                    end = shop.ends(timed)[o]
                    best = (end, option, longer, timed) if best is None or end < best[0] else best
                    break
        if best is None:
            return None
        _, like[0, o], order, plan = best
    return None if missed else plan


def _places(
    retime: Retimer, plan: Plan, ends: Array, order: Array, o: int, option: int
) -> Iterator[tuple[int, int]]:
    """Ranks for an operation, each with a moment before which it cannot end there. They are where
    its start falls in each gap on its machine, then just before the gap's end, and then last."""
    shop, sources = retime.shop, retime.links_to(o)["source"]
    sources = sources[shop.pieces(plan)[sources] > 0]
    own = shop.any_order[shop.job[o]] & (shop.part[order] == shop.part[o])
    first = 1 + int(np.flatnonzero(np.isin(order, sources) | own).max(initial=-1))
    ready = max(shop.ready[o], np.where(shop.sends, plan[1], ends)[sources].max(initial=0))
    begun = np.maximum.accumulate(plan[1, order] * (shop.pieces(plan)[order] > 0))
    queue = np.flatnonzero(shop.option_machine[plan[0, order]] == shop.option_machine[option])
    free, tried = ready, -1
    for following in [*queue.tolist(), len(order)]:
        until = ends[order[following]] if following < len(order) else NEVER
        if following >= first and until > ready:
            in_time = int(np.clip(np.searchsorted(begun, free), first, following))
            for rank in in_time, following:
                if rank > tried:
                    yield (tried := rank), free + shop.option_time[option]
        first, free = max(first, following + 1), max(free, until)
