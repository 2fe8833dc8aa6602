import random

import numpy as np

import shopsched
from shopsched.heuristics.hybrid_flow_shop.beam import advance, best_plan, new_beam, queue_of
from shopsched.solving.lifecycle import scaled
from tests.support.tiny import time_source


def test_every_plan_of_the_beam_is_valid_and_costs_what_the_beam_says():
    for seed in range(25):
        rng = random.Random(seed)
        time, stages = time_source(rng), rng.randint(1, 4)
        instance = shopsched.HybridFlowShop(
            [
                {"times": [time() for _ in range(stages)], "weight": rng.choice([0, 1, 5])}
                for _ in range(rng.choice([13, 40, 90]))
            ],
            [
                {"machines": rng.choice([1, 2, 7]), "max_wait": rng.choice([None, 0, time()])}
                for _ in range(stages)
            ],
        )
        shop, width = scaled(instance), rng.choice([1, 2, 20])
        order = np.random.default_rng(seed).permutation(shop.job_count)
        queue, beam = queue_of(shop, order, 2.0), new_beam(shop, width)
        while beam.state[0] < shop.job_count:
            advance(queue, beam, rng.randint(1, width), 7)
        plan = best_plan(queue, beam)[np.argsort(order)]
        assert not shopsched.check(instance, shop.to_schedule(plan)).violations, seed
        assert shop.value(plan) == beam.layers[shop.job_count & 1].cost[: beam.state[1]].min()


def test_search_is_far_below_the_greedy_rule_on_many_jobs_and_repeats_itself():
    instance = shopsched.generate("hybrid-flow-shop", jobs=300, machines=3, max_wait=0)
    shop = scaled(instance)
    first, second = (
        shopsched.solve(instance, "search", iterations=5000, time_limit=60, workers=2)
        for _ in range(2)
    )
    assert first.objective == second.objective < 0.9 * shop.value(shop.first_plan())
