import random

import numpy as np
import pytest

import shopsched
from shopsched.heuristics.fuzzy_job_shop.crisp import CrispStart, crisp_layout
from shopsched.runtime.random import new_state
from shopsched.solving.lifecycle import scaled
from tests.support.tiny import fuzzy_job_shop


def test_the_crisp_start_has_the_least_tardiness_at_likely_times():
    shop = scaled(shopsched.generate("fuzzy-job-shop", jobs=7, machines=7, seed=0))
    layout = crisp_layout(shop)
    start, order = CrispStart(layout, new_state(0)), None
    start.begin(shop.first_order().astype(np.uint32), 0.02)
    while order is None:
        order = start.advance(0.005, np.zeros(1, np.uint8))
    ends = (shop.plan_of(order.tolist()) + shop.time)[shop.last_operation, 1]
    exact = shopsched.solve(layout.shop.instance, "cpsat", time_limit=60, workers=1)
    assert shop.tardiness @ np.maximum(ends - shop.closes, 0) == exact.bound > 0


@pytest.mark.parametrize("kind", ["zeros", "decimal", "large"])
def test_search_from_crisp_starts_repeats_on_awkward_times(kind):
    rng = random.Random(1)
    parts = [fuzzy_job_shop(rng, kind, "expected_penalty") for _ in range(8)]
    jobs = [
        {"operations": [(o.machine, o.time) for o in job.operations], "window": job.window}
        for part in parts
        for job in part.jobs
    ]
    shop = shopsched.FuzzyJobShop(jobs)
    assert shop.operation_count > 30
    first, again = (shopsched.solve(shop, "search", iterations=60_000, workers=2) for _ in "ab")
    greedy = scaled(shop)
    assert first.schedule == again.schedule
    assert first.objective < greedy.value(greedy.first_plan()) * greedy.unit
