"""Shops with certain times, whose optimum bounds the measure of risk of every plan.

At *mean times*. With machines and orders given, each end is the longest of some sums of times, and
so is convex in them. So are the workloads and all terms that rise convexly with the ends. Jensen's
inequality then puts the mean objective, and any tail's mean, no lower than that at mean times.

At *shortest times*. If every operation is shortened where it stands, a run stays a valid schedule,
and no term but earliness rises.

What breaks an argument is left out of its shop. That can only let operations start sooner.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopsched.instances.errors import InputError, quietly
from shopsched.instances.flexible_job_shop.jobs import (
    NOTHING,
    FlexibleJob,
    FlexibleOperation,
    Times,
)
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.numbers import Exact, exact, from_ticks
from shopsched.instances.real_shop.scaled import NOT_FIXED
from shopsched.instances.uncertain_shop.laws import Law
from shopsched.instances.uncertain_shop.relaxed import without
from shopsched.instances.uncertain_shop.scaled import RiskShop

_UNENFORCED = {"deadline", "max_lag", "fixed_start", "pauses"}
_FINE_ENOUGH = 300  # ticks in a typical time, so that rounding down loses little


class Relaxation(NamedTuple):
    name: str
    instance: FlexibleJobShop
    implies: Callable[[Exact], Exact]  # a bound on the risk, from one on its own objective
    is_faithful: bool = False  # whether only the times differ, so that its plans suit the shop


def relaxations(shop: RiskShop) -> list[Relaxation]:
    """The one that is likely to be the stronger comes first."""
    found = [*_at_mean_times(shop), *_at_shortest_times(shop)]
    # The mean shop has no calendars, which costs more than short times do.
    return found[::-1] if "calendars" in shop.instance.features else found


def _at_mean_times(shop: RiskShop) -> Iterator[Relaxation]:
    alpha = shop.coefficients
    laws = [
        Law(
            law.times,
            None if alpha.total_workload or alpha.max_workload else law.breakdown,  # no work
            None if law.back else law.rework,  # another job may come between the repeats
        )
        for law in shop.laws
    ]
    least = shop.capacity.copy()
    np.minimum.at(least, shop.need_resource, shop.need_amount)
    # Who frees a shared resource first is a minimum, which is not convex.
    shared = {
        name
        for name, is_so in zip(shop.resources, 2 * least <= shop.capacity, strict=True)
        if is_so
    }
    factors, terms = [law.inflation for law in laws], {"tardy_jobs", "weighted_earliness"}
    if not (instance := _certain(shop, factors, {"calendars"}, terms, shared)):
        return
    is_whole = not (shared or shop.has_hard_limits)
    is_faithful = is_whole and instance.features == shop.instance.features
    if shop.risk.kind == "p":
        yield Relaxation("mean times and Cantelli", instance, _cantelli(shop, laws), is_faithful)
    else:
        yield Relaxation("mean times", instance, lambda bound: bound, is_faithful)


def _at_shortest_times(shop: RiskShop) -> Iterator[Relaxation]:
    factors = [law.least_factor for law in shop.laws]
    keeps_more = {"calendars", "needs", "tardy_jobs"} & {*shop.instance.features}
    is_long = np.array(factors, float)[shop.law].mean() > 0.3
    is_wanted = is_long and (keeps_more or shop.risk.kind == "p")
    if is_wanted and (instance := _certain(shop, factors, set(), {"weighted_earliness"}, set())):
        yield Relaxation("shortest times", instance, lambda bound: bound)


def _cantelli(shop: RiskShop, laws: Sequence[Law]) -> Callable[[Exact], Exact]:
    """Take a plan whose objective is F at mean times. In any run it is at least F + g (T - mean T),
    where g is its slope in the times T. No slope exceeds G, and g (mean T) is at most F + D, if D
    prices the due dates. So that line's variance is at most G (F + D) times the largest ratio of a
    time's variance to its mean, and Cantelli's inequality limits how far below F a percentile lies.
    The result rises with F wherever it is above 0, so a bound will do for F."""
    weights, jobs = shop.instance.objective, shop.instance.jobs
    longest = np.zeros(len(laws))
    np.maximum.at(longest, shop.law, shop.option_time / shop.scale)
    ratio = max(law.dispersion(time) for law, time in zip(laws, longest.tolist(), strict=True))
    total = sum(job.weight for job in jobs)
    slope = sum(w * (total if term.startswith("weighted") else 1) for term, w in weights.items())
    dues = [max(0, job.due or 0) for job in jobs]
    offset = weights.get("weighted_tardiness", 0) * sum(
        j.weight * d for j, d in zip(jobs, dues, strict=True)
    )
    offset += weights.get("max_tardiness", 0) * max(dues)
    odds = float((1 - shop.risk.level) / shop.risk.level)

    def implies(bound: Exact) -> Exact:
        reach = math.sqrt(odds * slope * ratio * (bound + offset)) * (1 + 1e-9)
        return max(Fraction(0), bound - Fraction(reach))

    return implies


def _certain(
    shop: RiskShop, factors: list[Fraction], keys: set[str], terms: set[str], resources: set[str]
) -> FlexibleJobShop | None:
    """The shop at its times by each law's factor, without some keys, terms and resources."""
    planned = shop.instance.planned
    if not (objective := {term: w for term, w in planned.objective.items() if term not in terms}):
        return None
    if not planned.features and set(factors) == {1}:
        return planned
    is_fixed = shop.fixed_start != NOT_FIXED
    loose = without(planned, keys | _UNENFORCED | ({"now"} if is_fixed.any() else set()))
    has_fixed = np.logical_or.reduceat(is_fixed, shop.first_operation[:-1])
    times = _Times(shop, factors)
    jobs = [
        replace(
            job,
            operations=tuple(
                replace(
                    times.of(job, position, each),
                    needs={name: n for name, n in each.needs.items() if name not in resources},
                )
                for position, each in enumerate(job.long_operations, 1)
            ),
            release=job.release if is_so else max(job.release, planned.now),
        )
        for job, is_so in zip(loose.jobs, has_fixed, strict=True)
    ]
    # Setups need not obey the triangle inequality, so none is sure once neighbours can change.
    keeps_setups = shop.needs_setup.all() and not (
        times.vanish or any(law.back for law in shop.laws)
    )
    try:
        with quietly():
            setups = loose.setups if keeps_setups else None
            return loose.replace(jobs=jobs, objective=objective, setups=setups, uncertainty=None)
    except InputError:  # its times have grown past the limits
        return None


class _Times:
    """Times by their factors, rounded down. An operation's sublots share their least factor."""

    def __init__(self, shop: RiskShop, factors: list[Fraction]) -> None:
        self.vanish = False  # whether one has become 0
        self._factors: dict[tuple[str, int], dict[str, Fraction]] = defaultdict(dict)
        columns = (shop.option_operation, shop.option_machine, shop.law)
        for operation, machine, law in zip(*(each.tolist() for each in columns), strict=True):
            step, name = shop.steps[operation], shop.instance.machines[machine]
            own = self._factors[step.job.name, step.position]
            own[name] = min(factors[law], own.get(name, factors[law]))
        typical = float((np.array(factors, float)[shop.law] * shop.option_time).mean())
        grain, finer = math.lcm(*(factor.denominator for factor in factors)), 1
        while typical * finer < _FINE_ENOUGH and finer % grain and finer * shop.scale <= 1000:
            finer *= 10
        self._scale = shop.scale * finer

    def of(self, job: FlexibleJob, position: int, each: FlexibleOperation) -> FlexibleOperation:
        factors = self._factors[job.name, position]

        def scaled(times: Times) -> Times:
            ticks = {m: int(exact(times.get(m, 0)) * f * self._scale) for m, f in factors.items()}
            self.vanish |= any(times.get(m) and not ticks[m] for m in ticks)
            return {machine: from_ticks(tick, self._scale) for machine, tick in ticks.items()}

        if job.most_parts == 1:
            return replace(each, times=scaled(each), unit_times=NOTHING)
        return replace(each, times=scaled(each.times), unit_times=scaled(each.unit_times))
