"""Budgets on the use of machines, shared out so that any choice within the shares keeps them."""

from collections.abc import Sequence

import numpy as np

from shopsched.heuristics.real_shop.demands import Sum
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.scaled import Array, Plan

_PASSES, _MOVING = 600, 0.08  # in each, so many of the operations choose again
_STEP = 0.3


def shares_of(
    shop: ScaledShop, budgets: Sequence[Sum], plan: Plan, random: np.random.Generator
) -> list[dict[int, int]]:
    """What each operation may cost in each: as in a level assignment, and any rest at random."""
    if not budgets:
        return []
    costs = np.zeros((len(budgets), len(shop.option_time)))
    for row, budget in zip(costs, budgets, strict=True):
        for o, cost in budget.costs.items():
            row[shop.first_option[o] : shop.first_option[o + 1]] = cost
    options = _level(shop, costs, np.array([each.most for each in budgets]), plan[0], random)
    found = []
    for row, budget in zip(costs, budgets, strict=True):
        shares = {o: int(row[options[o]]) for o in budget.costs}
        spare = max(0, budget.most - sum(shares.values()))
        for o in random.permutation(list(shares)).tolist():
            cost = budget.costs[o]
            share = int(cost[cost <= shares[o] + spare].max())
            spare, shares[o] = spare + shares[o] - share, share
        found.append(shares)
    return found


def _level(
    shop: ScaledShop, costs: Array, limits: Array, options: Array, random: np.random.Generator
) -> Array:
    """Options within the limits that leave the busiest machine little, by multiplicative prices."""
    time, machine, first = shop.option_time, shop.option_machine, shop.first_option[:-1]
    costs, limits = costs / (size := costs.mean(axis=1, keepdims=True)), limits / size[:, 0]
    on_machine, on_budget = np.ones(shop.machine_count), np.full(len(costs), time.mean())
    taste, best = random.uniform(0.95, 1.05, len(time)), (np.inf, np.inf, options)
    for number in range(_PASSES):
        loads, spent = shop.workloads(options), costs[:, options].sum(axis=1)
        score = np.maximum(spent - limits, 0).sum(), loads.max() + 0.3 * loads.mean()
        if number and score < best[:2]:
            best = (*score, options)
        step = _STEP * (1 - number / _PASSES) + 0.02
        on_machine = on_machine * np.exp(step * (loads / max(loads.max(), 1) - 1))
        on_machine = on_machine / on_machine.mean() + 0.001
        on_budget *= np.exp(step * np.clip(2 * (spent - limits) / np.maximum(limits, 1), -1, 1))
        price = taste * (time * (on_machine[machine] + 0.1) + on_budget @ costs)
        cheapest = np.lexsort((price, shop.option_operation))[first]
        options = np.where(random.random(shop.size) < _MOVING, cheapest, options)
    return best[2]
