"""A dispatch rule with knobs, a bias for each job and one for each route: its *genes*.

It is apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo), in logarithms.
"""

import numpy as np

from shopsched.heuristics.real_shop.bidding import BID, RATES, Priority
from shopsched.heuristics.real_shop.dispatch import pieces_on
from shopsched.instances.flexible_job_shop.shop import DUE_TERMS
from shopsched.instances.real_shop.scaled import RealShop
from shopsched.instances.real_shop.stretches import NEVER
from shopsched.instances.scaled import Array

# How much each thing counts before it is tuned. A knob is the logarithm of a factor on that.
_USUAL = {
    "own_time": 0.2,
    "work_left": 0.35,
    "tail": 0.3,
    "weight": 1.0,
    "slower": 10.0,
    "needs": 1.5,
    "slack": 3.0,
    "lead": 1.0,
    "care": 1.0,
    "setup": 2.0,
    "wait": 7.0,
    "away": 5.0,
    "patience": 0.14,
    "filling": 0.5,
    "tied": 1.0,
}
KNOBS = len(_USUAL)


class Priorities:
    def __init__(self, shop: RealShop) -> None:
        self._shop, alpha, operation = shop, shop.coefficients, shop.option_operation
        self._job = shop.job[operation]
        self.genes = KNOBS + shop.job_count + shop.chooses_routes * len(shop.route_number)
        time = shop.option_base + shop.option_each * shop.route_pieces[operation]
        shortest = np.minimum.reduceat(time, shop.first_option[:-1])
        growth = np.bincount(shop.job, shortest + 1) / np.bincount(shop.job, shop.shortest + 1)
        self._typical = max(1.0, float(shortest.mean()))
        self._left = ((shop.tail + shop.shortest) * growth[shop.job])[operation]
        self._slower = (time - shortest[operation]) / self._typical
        self._needs = (np.diff(shop.first_need) > 0)[operation] | (shop.option_person >= 0)
        self._logs = np.log(np.maximum([shortest[operation], self._left], 0.1 * self._typical))
        self._route_work = np.add.reduceat(shortest, shop.first_of_route[:-1]) / self._typical
        dated = any(getattr(alpha, term) for term in DUE_TERMS)
        self._sums = dated or bool(alpha.weighted_completion)
        # Slack counts against the time that a job may have to queue.
        self._queue = self._typical * max(6, shop.job_count / shop.machine_count)
        self._by_date = dated and not alpha.weighted_completion

        due, weight = shop.due.copy(), shop.weight + 0.05 * max(shop.weight.mean(), 1)
        beyond, deadline = np.zeros(shop.job_count), shop.deadline.copy()
        length = np.maximum.reduceat(shop.tail + shop.shortest, shop.first_operation[:-1])
        waiting = np.repeat(np.arange(shop.job_count), np.diff(shop.first_awaited))
        rank = np.argsort(shop.topological)[shop.first_operation[:-1]]
        for link in np.argsort(-rank[waiting]):  # a job is as urgent as those that wait for it
            later, earlier = waiting[link], shop.awaited[link]
            due[earlier] = min(due[earlier], due[later] - 3 * length[later])
            deadline[earlier] = min(deadline[earlier], deadline[later] - 3 * length[later])
            weight[earlier] = max(weight[earlier], weight[later])
            beyond[earlier] = max(beyond[earlier], beyond[later] + length[later])
        undated = due[due < NEVER // 2].max(initial=0) + length.max()
        self._due = self._worked(np.minimum(due, deadline).clip(0, undated)[shop.job])
        self._weight = np.log(weight)[self._job]
        self._tail = (self._left + beyond[self._job]) / self._typical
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
        is_limited = (limit < NEVER // 2)[shop.option_operation]
        limits = np.where(is_limited, self._worked(limit.clip(0, NEVER // 2)), np.inf)
        return limits, work[shop.option_operation]

    def priority(self, genes: Array) -> Priority:
        """A rule for each row of genes. All zeros give the usual one."""
        shop, typical = self._shop, self._typical
        turned, bias, routes = np.split(genes, [KNOBS, KNOBS + shop.job_count], axis=1)
        factors = np.exp(turned.clip(-7, 7)).T[:, :, None]
        knob = {name: usual * factors[k] for k, (name, usual) in enumerate(_USUAL.items())}
        bias = bias[:, self._job]
        key = bias + knob["slower"] * self._slower * (1 + knob["needs"] * self._needs)
        if self._sums:
            key += knob["own_time"] * self._logs[0] + knob["work_left"] * self._logs[1]
            key -= knob["weight"] * self._weight
        else:
            key -= knob["tail"] * self._tail
        bids = np.empty(key.shape, BID)
        bids["key"], bids["due"], bids["latest"] = (
            key,
            self._due - knob["lead"] * self._left,
            np.inf,
        )
        if shop.has_hard_limits:
            care = knob["care"] * (self._until_limit + typical) - bias * typical
            bids["latest"] = self._limit - self._until_limit - care
        rates = np.zeros((len(genes), 1), RATES)
        rates["slack"] = self._by_date * knob["slack"] / self._queue
        rates["setup"], rates["wait"] = knob["setup"] / typical, knob["wait"] / typical
        rates["away"] = bool(shop.people) * knob["away"] / typical
        rates["patience"], rates["filling"] = knob["patience"] * typical, knob["filling"] * typical
        rates["tied"] = typical * knob["tied"] ** 8
        costs = self._route_work + 3 * routes if shop.chooses_routes else routes
        return Priority(bids, rates.ravel(), pieces_on(shop, costs))
