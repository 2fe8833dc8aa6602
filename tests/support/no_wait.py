"""Seeded hybrid flow shops in which no job may wait, and the queue tree run alone."""

import numpy as np

import shopsched
from shopsched.bounds.hybrid_flow_shop.dual import StageDual
from shopsched.bounds.hybrid_flow_shop.no_wait import QueueTree, suits
from shopsched.bounds.lagrangian.dual import PRICES, Guide
from tests.support import bare_run, witnessed_run


def no_wait_shop(rng, longest, jobs=(5, 6, 7), stages=(1, 2, 3, 4, 5)):
    """Times are short or long, so that jobs overtake, and now and then zero."""

    def time():
        return rng.randint(1, rng.choice([longest, 1 + longest // 8])) * (rng.random() > 0.1)

    count = rng.choice(stages)
    return shopsched.HybridFlowShop(
        [
            {"times": [time() + (stage == 0) * (job == 0) for stage in range(count)], "weight": w}
            for job, w in enumerate(rng.choices([1, 2, 5, 9], k=rng.choice(jobs)))
        ],
        [{"machines": rng.choice([1, 2, 2, 3]), "max_wait": 0} for _ in range(count)],
    )


def queued(shop, prices, seed=0, seconds=20):
    """The value and the highest bound that the tree reaches from a greedy plan. The `prices` are
    the "dual"'s, or "random" ones over a random horizon."""
    (run, claims), rng = witnessed_run(shop, seconds), np.random.default_rng(seed)
    assert suits(run.shop)
    if prices == "dual":
        other = bare_run(shop)
        other.offer(run.plan, "greedy rule")
        other.halts_when_closed = False
        StageDual().root(other.shop, other)
        run.note(PRICES, other.notes[PRICES])
    else:
        shift = int(rng.integers(4))
        slots = 1 + (int(rng.integers(run.plan.max() + 2)) >> shift)
        price = rng.uniform(0, rng.choice([0, 1, 4]), (run.shop.stage_count, slots))
        run.note(PRICES, Guide(run.plan.ravel(), price, 0, shift))
    QueueTree(run.shop).prove(run.shop, run)
    assert not shopsched.check(shop, run.shop.to_schedule(run.plan)).violations
    return run.value, max(claims)
