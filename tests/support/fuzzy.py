"""Seeded fuzzy job shops too large to enumerate, and the exact order tree run alone."""

import shopsched
from shopsched.bounds.fuzzy_job_shop.order_tree import ExactTree
from tests.support import witnessed_run


def tight_fuzzy_shop(rng, longest):
    """With wide and lopsided triangles, zero times, second visits, and windows within reach."""
    count, length, machines = rng.choice([(4, 4, 3), (5, 3, 3), (4, 5, 4), (5, 4, 4), (6, 2, 2)])

    def triangle():
        likely, reach = rng.randint(1, longest), rng.choice([longest // 8, longest // 2])
        low, high = max(0, likely - rng.randint(0, reach)), likely + rng.randint(0, reach)
        return (low, likely, high) if rng.random() > 0.08 else 0

    def job():
        opens = rng.randint(0, longest * count * length // machines)
        return {
            "operations": [(f"M{rng.randrange(machines)}", triangle()) for _ in range(length)],
            "window": (opens, opens + rng.randint(0, longest)),
            "earliness_weight": rng.choice([0, 1, 2, 5]),
            "tardiness_weight": rng.choice([0, 1, 2, 5]),
        }

    return shopsched.FuzzyJobShop([job() for _ in range(count)])


def searched_exactly(shop, seconds=20):
    """The value and the highest bound that the tree reaches from a greedy plan."""
    run, claims = witnessed_run(shop, seconds)
    ExactTree(run.shop, run.shop.goal).prove(run.shop, run)
    return run.value * run.shop.unit, max(claims) * run.shop.unit
