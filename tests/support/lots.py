"""Seeded tiny shops whose lots may split, and their optima by trying every split."""

import itertools
import random
from functools import cache

from tests.support.real import KEYS, optimum_of, real_shop

# A job's parts are solved as jobs, which leaves the objective right only for these terms.
TERMS = ("makespan", "max_tardiness", "total_workload", "max_workload", "total_setup")
SAFE_KEYS = [key for key in KEYS[:-4] if key not in ("fixed", "quantity")]


def lot_shop(seed):
    rng = random.Random(seed)
    shop = real_shop(seed, [SAFE_KEYS[seed % len(SAFE_KEYS)], rng.choice(SAFE_KEYS)])
    shop["objective"] = {"makespan": 1, rng.choice(TERMS): rng.randint(1, 2)}
    lot, other = shop["jobs"] = shop["jobs"][:2]
    lot |= {"quantity": rng.randint(2, 4), "sublots": 2, "family": lot.get("family", "a")}
    del lot["operations"][2:], other["operations"][1:]
    for each in lot["operations"]:
        each["unit_times"] = dict.fromkeys(each["times"], 1)
        each["times"] = {m: rng.choice([0, 0, 1]) * each.get("pauses", 1) for m in each["times"]}
    return shop


def splits(quantity, most):
    for count in range(1, most + 1):
        for sizes in itertools.combinations_with_replacement(range(1, quantity + 1), count):
            if sum(sizes) == quantity:
                yield sizes


@cache
def lot_case(seed):
    """A shop's JSON and its optimum, which is None if it has no schedule."""
    shop, optima = lot_shop(seed), []
    lot, other = shop["jobs"]
    for sizes in splits(lot["quantity"], lot["sublots"]):
        parts = [lot | {"name": f"part {k}", "quantity": size} for k, size in enumerate(sizes)]
        waiting = {"after": [part["name"] for part in parts]} if "after" in other else {}
        optima.append(optimum_of(shop | {"jobs": [*parts, other | waiting]})[0])
    return shop, min((each for each in optima if each is not None), default=None)
