"""`split`: solve with whole lots, then split critical ones that leave a machine idle."""

import dataclasses

import numpy as np

from shopsched.bounds.flexible_job_shop.instant import instant_bounds
from shopsched.heuristics.flexible_job_shop import search as plain_search
from shopsched.heuristics.real_shop import search
from shopsched.heuristics.real_shop.listing import plan_in
from shopsched.heuristics.real_shop.walker import Walker
from shopsched.instances.errors import notice, quietly
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.scaled import Array, Plan
from shopsched.runtime.random import new_state
from shopsched.runtime.run import Part, Run
from shopsched.runtime.team import Team
from shopsched.timing.data import pack
from shopsched.timing.shop import TimedShop

_WHOLE_SHARE = 0.7  # of the time, for the whole lots


def split(shop: ScaledShop, run: Run) -> None:
    """Parts are equal, and take their lot's place on each machine. Each round splits the lot that
    gains most into one part more."""
    if not isinstance(shop, RealShop) or not shop.splits:
        notice("No job has sublots to choose, so split only solves the whole lots.")
        _search(shop, run)
        return
    if (whole := _whole_lots(shop, run)) is None:
        return
    walker = Walker(shop, pack(shop), new_state(run.seed), run.stop)
    most, counts = np.diff(shop.first_part), np.ones(shop.job_count, np.int64)

    def tried(counts: Array) -> tuple[int, int]:
        walker.start_from(np.array([*whole, equal_pieces(shop, counts)]))
        if not walker.score["violation"]:
            run.offer(plan_in(shop, walker.listing.kept), "split")
        return int(walker.score["violation"]), int(walker.score["value"])

    while not run.over:
        present = tried(counts)
        jobs = (
            job for job in _starving(walker) if shop.splittable[job] and counts[job] < most[job]
        )
        finer = [counts + (np.arange(shop.job_count) == job) for job in jobs]
        scores = [tried(each) for each in finer if not run.over]
        if not scores or min(scores) > present:
            break
        counts = finer[scores.index(min(scores))]


def _search(shop: ScaledShop, run: Run) -> None:
    if isinstance(shop, RealShop):
        searchers = search.searchers(shop, run)
    else:
        instant_bounds(shop, run)
        searchers = plain_search.searchers(shop, run)
    Team(run, searchers, repeatable=True).join()


def _whole_lots(shop: RealShop, run: Run[RealShop]) -> Plan | None:
    """The options and starts of the best plan without splitting, for every part alike."""
    jobs = (
        dataclasses.replace(job, sublots=1) if splittable else job
        for job, splittable in zip(shop.instance.jobs, shop.splittable, strict=True)
    )
    with quietly():
        instance = shop.instance.replace(jobs=jobs)
    whole = TimedShop(instance) if instance.features else ScaledShop(instance)
    part: Run = Part(run, whole, time_limit=_WHOLE_SHARE * run.remaining, workers=run.workers)
    part.iterations = run.iterations
    _search(whole, part)
    run.iterations_done = part.iterations_done
    if (plan := whole.greedy_plan() if part.plan is None else part.plan) is None:
        return None
    options, starts = shop.plan_as_given(whole.to_schedule(plan))[:2]
    own = np.arange(shop.size)
    leader = shop.first_operation[shop.job] + own - shop.first_of_part[shop.part]
    leader = np.where(shop.splittable[shop.job], leader, own)
    offsets = (options - shop.first_option[:-1])[leader]
    return np.array([shop.first_option[:-1] + offsets, starts[leader]])


def equal_pieces(shop: RealShop, counts: Array) -> Array:
    size, rest = np.divmod(shop.quantity, counts)
    number, job = shop.part - shop.first_part[shop.job], shop.job
    return np.where(
        shop.splittable[job], (size[job] + (number < rest[job])) * (number < counts[job]), 1
    )


def _starving(walker: Walker) -> list[int]:
    """The jobs for which a machine stands idle, on a critical path."""
    shop, timing = walker.shop, walker.listing.kept
    critical = walker.goal.critical[: walker.score["critical"]]
    cause = timing["cause"][critical]
    waits = (cause < shop.size) & (cause != timing["before"][critical])
    return np.unique(shop.job[cause[waits]]).tolist()
