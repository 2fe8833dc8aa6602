"""A dispatch rule with knobs, and the search for their best setting.

It is apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo), in logarithms, with a bias
for each job. In a large shop, turning a knob gains more than moving an operation can.
"""

from typing import NamedTuple

import numpy as np

from shopsched.heuristics.real_shop.dispatch import Priority
from shopsched.instances.flexible_job_shop.scaled import NO_DUE_DATE
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array

# The logarithms of how much each of these counts
_OWN_TIME, _WORK_LEFT, _SLACK, _LEAD, _SETUP, _WAIT, _SLOWER, _DETOUR, _TAIL, _HARD = range(10)
_USUAL = np.log([0.4, 0.6, 0.15, 2.0, 5.0, 8.0, 4.0, 1.0, 0.3, 3.0])


class Setting(NamedTuple):
    knobs: Array
    bias: Array  # of each job


class Priorities:
    def __init__(self, shop: RealShop) -> None:
        self._shop, alpha = shop, shop.coefficients
        self._job = job = shop.job[shop.option_operation]
        self._typical = max(1.0, float(shop.shortest.mean()))
        self._left = (shop.tail + shop.shortest)[shop.option_operation]
        self._slower = (shop.option_time - shop.shortest[shop.option_operation]) / self._typical
        self._logs = np.log(np.maximum([shop.option_time, self._left], 0.1 * self._typical))

        dated = any(alpha[3:4] + alpha[5:8])
        due = np.minimum(shop.due if dated else NO_DUE_DATE, self._hard_limits())
        weight = shop.weight + 0.05 * max(shop.weight.mean(), 1)
        self._hard = (due < (shop.due if dated else NO_DUE_DATE)) | (shop.deadline < NEVER)
        self._beyond = np.zeros(shop.job_count)
        length = np.maximum.reduceat(shop.tail + shop.shortest, shop.first_operation[:-1])
        waiting = np.repeat(np.arange(shop.job_count), np.diff(shop.first_awaited))
        rank = np.argsort(shop.topological)[shop.first_operation[:-1]]
        for link in np.argsort(-rank[waiting]):  # a job is as urgent as those that wait for it
            later, earlier = waiting[link], shop.awaited[link]
            due[earlier] = min(due[earlier], due[later] - 2 * length[later])
            weight[earlier] = max(weight[earlier], weight[later])
            self._hard[earlier] |= self._hard[later]
            self._beyond[earlier] = max(self._beyond[earlier], self._beyond[later] + length[later])
        self._sums = dated or bool(alpha.weighted_completion)
        self._has_dates = bool((due < NO_DUE_DATE // 2).any()) and not alpha.weighted_completion
        latest = due[due < NO_DUE_DATE // 2].max(initial=0) + length.max()
        self._due = shop.stretches.worked(shop.option_machine, due.clip(0, latest)[job])
        self._weight = np.log(weight)

    def _hard_limits(self) -> Array:
        """When each job would end, if it just kept its deadline and its fixed starts to come."""
        shop = self._shop
        fixed = np.where(
            shop.fixed_start >= shop.now, shop.fixed_start + shop.shortest + shop.tail, NEVER
        )
        return np.minimum(shop.deadline, np.minimum.reduceat(fixed, shop.first_operation[:-1]))

    def usual(self) -> Setting:
        return Setting(_USUAL, np.zeros(self._shop.job_count))

    def priority(self, setting: Setting) -> Priority:
        knobs, typical = np.exp(setting.knobs), self._typical
        own = setting.bias - knobs[_HARD] * self._hard
        key = knobs[_SLOWER] * self._slower
        if self._sums:
            own = own - self._weight
            key += knobs[[_OWN_TIME, _WORK_LEFT]] @ self._logs
        else:
            key -= knobs[_TAIL] / typical * (self._left + self._beyond[self._job])
        return Priority(
            key + own[self._job],
            self._due - knobs[_LEAD] * self._left,
            slack=self._has_dates * knobs[_SLACK] / typical,
            setup=knobs[_SETUP] / typical,
            wait=knobs[_WAIT] / typical,
            detour=knobs[_DETOUR] * typical,
            worked=True,
        )

    def varied(self, setting: Setting, random: np.random.Generator, knobs: bool) -> Setting:
        if knobs:
            turned = random.random(len(_USUAL)) < 0.3
            return setting._replace(
                knobs=setting.knobs + turned * random.normal(0, 0.5, len(_USUAL))
            )
        bias = setting.bias.copy()
        jobs = random.integers(len(bias), size=1 + random.integers(1 + len(bias) // 100))
        bias[jobs] = random.normal(0.5 * bias[jobs], 1.0)
        return setting._replace(bias=bias)
