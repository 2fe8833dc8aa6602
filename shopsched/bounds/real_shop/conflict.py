"""Proving that a shop has no plan, and narrowing the proof to a few demands."""

import threading
from collections.abc import Callable

import numpy as np

from shopsched.bounds.real_shop.clash import find_clash
from shopsched.bounds.real_shop.demands import demands_of, demands_on, relaxed
from shopsched.bounds.real_shop.wording import in_words
from shopsched.instances.real_shop.scaled import NOT_FIXED, RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import INFEASIBLE
from shopsched.models.changes.clash import narrowed
from shopsched.models.real_shop import formulation
from shopsched.models.real_shop.windows import earliest_ends
from shopsched.models.shop_floor import formulation as floor
from shopsched.runtime.run import Job, Run
from shopsched.runtime.sidecar import run_remotely

_SUSPECTS = "suspects"  # the note with demands that are proven not to hold together
_LARGEST = 100_000  # terms of a model that is asked whether it has a plan
_LEAST_TIME, _TIME_FACTOR = 3.0, 10  # for narrowing: seconds, or times what the proof took
_LAST_MOMENT = 0.1  # seconds that narrowing gets where the limit has passed, or is 0


def refute_at_once(shop: RealShop, job: Job) -> bool:
    if clash := find_clash(shop):
        job.note(_SUSPECTS, demands_on(shop, clash.operations))
        job.prove(INFEASIBLE, "time windows")
    return clash is not None


def refute_tightest(shop: RealShop, job: Job) -> None:
    """Ask CP-SAT about the few jobs with the least room, and then about ever more of them."""
    pinned = (shop.fixed_start != NOT_FIXED) & (earliest_ends(shop) > shop.now)
    room = np.where(shop.deadline < NEVER, shop.deadline - shop.earliest_end, NEVER)
    room[shop.job[pinned]] = 0
    jobs = [j for j in np.argsort(room, kind="stable").tolist() if demands_of(shop, [j])]
    count = job.notes.get("tightest jobs", 4)
    while jobs and job.plan is None and not job.over:
        part, _ = relaxed(shop, demands := demands_of(shop, sorted(jobs[:count])))
        if _size(part) > _LARGEST:
            return
        if _has_no_plan(part, job):
            job.note(_SUSPECTS, demands)
            job.prove(INFEASIBLE, "cpsat on the tightest jobs")
        if job.bound >= INFEASIBLE or job.over or count >= len(jobs):
            return
        job.note("tightest jobs", count := 2 * count)


def _has_no_plan(shop: RealShop, job: Job) -> bool:
    """False also where that is not known."""
    if find_clash(shop):
        return True
    if shop.greedy_plan() is not None or _size(shop) > _LARGEST:
        return False
    return not job.over and bool(run_remotely(_load_engine, shop, job))


def _size(shop: RealShop) -> int:
    return (floor if shop.instance.floor_keys else formulation).interval(shop, None)


def _load_engine() -> Callable[[RealShop, Job], bool]:
    from shopsched.models import cpsat
    from shopsched.models.real_shop import interval
    from shopsched.models.shop_floor import interval as floor

    def has_no_plan(shop: RealShop, job: Job) -> bool:
        model = (floor if shop.instance.floor_keys else interval).build(shop, None)
        model.clear_objective()
        return cpsat.optimise(model, job, lambda _: None, lambda _: None)

    return has_no_plan


class _Inquiry(Run[RealShop]):
    """Time for questions after a run, which Ctrl-C still ends."""

    interrupt: threading.Event

    @property
    def over(self) -> bool:
        return super().over or self.interrupt.is_set()


def conflict(run: Run[RealShop], interrupt: threading.Event) -> list[str]:
    shop = run.shop
    demands = run.notes.get(_SUSPECTS) or demands_of(shop, range(shop.job_count))

    def inquiry(seconds: float) -> _Inquiry:
        asked = _Inquiry(shop, time_limit=seconds, seed=run.seed, workers=run.workers)
        asked.interrupt = interrupt
        return asked

    wanted = max(_LEAST_TIME, _TIME_FACTOR * run.elapsed)
    whole = inquiry(max(_LAST_MOMENT, min(run.remaining - _LAST_MOMENT, wanted)))
    if run.proved_by == "time windows":
        demands = narrowed(demands, lambda few: bool(find_clash(relaxed(shop, few)[0])), whole)
    demands = narrowed(
        demands,
        lambda few: _has_no_plan(relaxed(shop, few)[0], inquiry(whole.remaining / 2)),
        whole,
    )
    return in_words(shop, demands)
