"""A row of a flexible job shop's model, as a sum over moments, machines and totals."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan
from shopsched.models.parts import Index

_TOTALS = ("makespan", "max_workload", "tardiness")


class Moment(NamedTuple):
    operation: int
    is_end: bool


class Sum(NamedTuple):
    """At most `most`."""

    moments: dict[Moment, int]
    costs: dict[int, Array]  # of each option of an operation; the least is 0
    totals: dict[tuple[str, Index], int]
    most: int

    def excess(self, shop: ScaledShop, plan: Plan) -> int:
        times, terms = (plan[1], shop.ends(plan)), shop.plan_terms(plan)
        late = np.maximum(shop.job_ends(plan) - shop.due, 0).tolist()
        tardiness = dict(zip((job.name for job in shop.instance.jobs), late, strict=True))
        total = sum(factor * times[end][o] for (o, end), factor in self.moments.items())
        total += sum(cost[plan[0, o] - shop.first_option[o]] for o, cost in self.costs.items())
        for (name, job), factor in self.totals.items():
            total += factor * (getattr(terms, name) if job is None else tardiness[job])
        return int(total) - self.most


class Reader:
    def __init__(self, shop: ScaledShop) -> None:
        self._shop, self._number = shop, {key: o for o, key in enumerate(shop.keys)}
        self._pauses = "calendars" in shop.instance.features

    def times(self, operation: int) -> Array:
        return self._shop.option_time[slice(*self._shop.first_option[operation : operation + 2])]

    def machines(self, operation: int) -> list[str]:
        own = self._shop.option_machine[slice(*self._shop.first_option[operation : operation + 2])]
        return [self._shop.instance.machines[machine] for machine in own.tolist()]

    def lead(self, moment: Moment, is_end: bool) -> int | None:
        """How far a moment lies after its operation's start or end, if that is known."""
        if moment.is_end == is_end:
            return 0
        times = self.times(moment.operation)
        return (
            None if self._pauses or np.ptp(times) else int(times[0]) * (1 if moment.is_end else -1)
        )

    def sum_of(self, terms: Mapping[tuple[str, Index], int], most: int) -> Sum | None:
        moments, totals = defaultdict[Moment, int](int), {}
        costs: dict[int, Array] = {}

        def cost_of(operation: int) -> Array:
            return costs.setdefault(operation, np.zeros_like(self.times(operation)))

        for (name, index), factor in terms.items():
            if name in _TOTALS:
                totals[name, index] = factor
            elif name == "runs_on":
                o = self._number[index[:2]]
                cost_of(o)[self.machines(o).index(index[2])] += factor
            elif name not in ("start", "end"):
                return None
            elif name == "end" and not self._pauses:
                moments[Moment(o := self._number[index], False)] += factor
                cost_of(o)[:] += factor * self.times(o)
            else:
                moments[Moment(self._number[index], name == "end")] += factor
        for (o, _), factor in list(moments.items()) if not self._pauses else ():
            if o in costs and np.ptp(costs[o]) and not np.ptp(costs[o] - factor * self.times(o)):
                costs[o] -= factor * self.times(o)
                moments[Moment(o, True)] = moments.pop(Moment(o, False))
        most -= sum(int(cost.min()) for cost in costs.values())
        costs = {o: cost - cost.min() for o, cost in costs.items() if np.ptp(cost)}
        return Sum({at: factor for at, factor in moments.items() if factor}, costs, totals, most)
