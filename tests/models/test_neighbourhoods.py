"""The neighbourhood search, which knows of a formulation only what any of them gives."""

import numpy as np
import pytest

import shopsched
from shopsched.models.neighbourhoods import kinds, search
from shopsched.models.neighbourhoods.decisions import Decisions
from shopsched.models.neighbourhoods.descent import Descent
from shopsched.problems import PROBLEMS, problem_of
from shopsched.problems.provers import neighbourhoods
from shopsched.runtime.run import Run
from shopsched.solving.lifecycle import scaled

SHOPS = {name: {"jobs": 6} for name in PROBLEMS} | {
    "batch": {"jobs": 14, "capacities": [10, 25]},
    "works": {"jobs": 5, "works": True},
}


def shop_named(name):
    problem = "flexible-job-shop" if name == "works" else name
    shop = shopsched.generate(problem, seed=1, **SHOPS[name])
    return scaled(shop.replace(objective="weighted_completion") if name == "works" else shop)


@pytest.mark.parametrize("name", SHOPS)
def test_every_step_keeps_a_valid_plan_and_with_nothing_free_the_choices_stay(name):
    shop = shop_named(name)
    module = problem_of(shop.instance).formulation(None, "cpsat").module
    decisions = Decisions(module.build(shop, None), shop, module)
    descent, random = Descent(decisions.model, decisions, bool), np.random.default_rng(0)
    assert descent.complete(first := shop.compact(shop.greedy_plan())) is not None
    before = descent.best
    descent.mend(before, np.zeros(len(decisions.job), bool), random)
    assert shop.value(descent.best.plan) == shop.value(first) or name == "hybrid-flow-shop"
    for _ in range(12):
        descent.step(random)
        assert shop.is_feasible(descent.best.plan)
    assert shop.value(descent.best.plan) < shop.value(first)


def test_a_kind_that_pays_is_chosen_most_and_sizes_follow_the_engine():
    some, random = kinds.all_kinds(600, 30), np.random.default_rng(0)
    sizes = [kind.size for kind in some]
    for number, kind in enumerate(some):
        kind.credit(number == 3, 1)
        kind.resize(number % 2 == 0, 600)
        assert (kind.size > sizes[number]) == (number % 2 == 0)
    chosen = [kinds.choose(some, random) for _ in range(600)]
    counts = [sum(each is kind for each in chosen) for kind in some]
    assert min(counts) > 0 and counts[3] > 250


class UntilBetter(Run):
    @property
    def over(self):
        return super().over or self.found_by == search._TOKEN


def test_a_turn_improves_a_real_shops_plan_and_proves_nothing():
    run = UntilBetter(shop := shop_named("works"), time_limit=60, workers=1)
    turn = neighbourhoods(shop, problem_of(shop.instance).formulation("interval"), 0.5)
    assert not turn.wanted(run)
    run.offer(shop.greedy_plan(), "greedy rule")
    assert turn.wanted(run)
    turn.work(shop, run)
    assert run.value < shop.greedy_value() and shop.is_feasible(run.plan) and not run.bounds
