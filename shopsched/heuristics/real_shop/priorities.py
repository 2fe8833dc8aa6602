"""A dispatch rule with knobs, and the search for their best setting.

It is apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo), in logarithms, with a bias
for each job. In a large shop, turning a knob gains more than moving an operation can.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.real_shop.dispatch import Priority
from shopsched.instances.flexible_job_shop.shop import DUE_TERMS
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array

# The logarithms of how much each of these counts
_OWN_TIME, _WORK_LEFT, _SLACK, _LEAD, _SETUP, _WAIT, _SLOWER, _DETOUR, _TAIL, _CARE, _TIED = range(
    11
)
_USUAL = np.log([0.2, 0.4, 1.8, 1.2, 5.0, 8.0, 5.0, 0.6, 0.3, 1.0, 1e3])


class Setting(NamedTuple):
    knobs: Array
    bias: Array  # of each job
    margin: Array  # that each job keeps from its hard limits
    missed: Array  # by how much each job broke them with this setting


class Priorities:
    def __init__(self, shop: RealShop) -> None:
        self._shop, alpha, operation = shop, shop.coefficients, shop.option_operation
        self._job = shop.job[operation]
        time = shop.option_base + shop.option_each * shop.even_pieces[operation]
        shortest = np.minimum.reduceat(time, shop.first_option[:-1])
        growth = (np.bincount(shop.job, shortest + 1) / np.bincount(shop.job, shop.shortest + 1))[
            shop.job
        ]
        self._typical = max(1.0, float(shortest.mean()))
        self._left = ((shop.tail + shop.shortest) * growth)[operation]
        self._slower = (time - shortest[operation]) / self._typical
        self._logs = np.log(np.maximum([time, self._left], 0.1 * self._typical))
        dated = any(getattr(alpha, term) for term in DUE_TERMS)
        self._sums = dated or bool(alpha.weighted_completion)
        # Slack counts against the time that a job may have to queue.
        self._queue = self._typical * max(6, shop.job_count / shop.machine_count)
        self._by_date = dated and not alpha.weighted_completion

        due, weight = shop.due.copy(), shop.weight + 0.05 * max(shop.weight.mean(), 1)
        self._beyond, deadline = np.zeros(shop.job_count), shop.deadline.copy()
        length = np.maximum.reduceat(shop.tail + shop.shortest, shop.first_operation[:-1])
        waiting = np.repeat(np.arange(shop.job_count), np.diff(shop.first_awaited))
        rank = np.argsort(shop.topological)[shop.first_operation[:-1]]
        for link in np.argsort(-rank[waiting]):  # a job is as urgent as those that wait for it
            later, earlier = waiting[link], shop.awaited[link]
            due[earlier] = min(due[earlier], due[later] - 3 * length[later])
            deadline[earlier] = min(deadline[earlier], deadline[later] - 3 * length[later])
            weight[earlier] = max(weight[earlier], weight[later])
            self._beyond[earlier] = max(self._beyond[earlier], self._beyond[later] + length[later])
        undated = due[due < NEVER // 2].max(initial=0) + length.max()
        self._due = self._worked(due.clip(0, undated)[shop.job])
        self._weight, self._lagged = np.log(weight), 0.2 * (shop.max_lag < NEVER).any()
        self._limit, self._until_limit = self._hard_limits(deadline)

    def _worked(self, moments: Array) -> Array:
        """For each option, the open time of its machine before its operation's moment."""
        shop = self._shop
        return shop.stretches.worked(shop.option_machine, moments[shop.option_operation])

    def _hard_limits(self, deadline: Array) -> tuple[Array, Array]:
        """For each option, the next deadline or fixed start in its job, and the work until then."""
        shop = self._shop
        fixed = shop.fixed_start >= 0
        limit = np.where(fixed, shop.fixed_start, deadline[shop.job])
        work = np.where(fixed, 0, shop.tail + shop.shortest)
        if fixed.any():
            rank = np.argsort(shop.topological)[shop.link_target]
            for link in np.argsort(-rank):
                source, target = shop.link_source[link], shop.link_target[link]
                if limit[target] < limit[source]:
                    limit[source], work[source] = (
                        limit[target],
                        work[target] + shop.shortest[source],
                    )
        limits = np.where(
            (limit < NEVER // 2)[shop.option_operation],
            self._worked(limit.clip(0, NEVER // 2)),
            np.inf,
        )
        return limits, work[shop.option_operation]

    def usual(self) -> Setting:
        bias, margin, missed = np.zeros((3, self._shop.job_count))
        return Setting(_USUAL, bias, margin, missed)

    def priority(self, setting: Setting) -> Priority:
        knobs, typical = np.exp(setting.knobs), self._typical
        own, key = setting.bias, knobs[_SLOWER] * self._slower
        if self._sums:
            own = own - self._weight
            key += knobs[[_OWN_TIME, _WORK_LEFT]] @ self._logs
        else:
            key -= knobs[_TAIL] / typical * (self._left + self._beyond[self._job])
        care = knobs[_CARE] * (self._until_limit + typical) + setting.margin[self._job]
        return Priority(
            key + own[self._job],
            self._due - knobs[_LEAD] * self._left,
            self._limit - self._until_limit - care,
            slack=self._by_date * knobs[_SLACK] / self._queue,
            setup=knobs[_SETUP] / typical,
            wait=knobs[_WAIT] / typical,
            detour=knobs[_DETOUR] * typical,
            tied=min(typical * knobs[_TIED] ** 4, NEVER / 2),
            worked=True,
        )

    def varied(self, setting: Setting, random: np.random.Generator, knobs: bool) -> Setting:
        """Jobs that broke a hard limit get more room; otherwise knobs or a few biases change."""
        if setting.missed.any() and random.random() < 0.5:
            more = (setting.missed > 0) * random.exponential(2 * self._typical, len(setting.missed))
            return setting._replace(margin=setting.margin + more)
        if knobs:
            turns = (random.random(len(_USUAL)) < 0.3) * random.normal(0, 0.5, len(_USUAL))
            knobs_now = (setting.knobs + turns).clip(-7, 7)
            knobs_now[_TIED] = (
                random.uniform(-0.5, 1.5)
                if random.random() < self._lagged
                else setting.knobs[_TIED]
            )
            return setting._replace(knobs=knobs_now)
        bias = setting.bias.copy()
        jobs = random.integers(len(bias), size=1 + random.integers(1 + len(bias) // 100))
        bias[jobs] = random.normal(0.5 * bias[jobs], 1.0)
        return setting._replace(bias=bias)
