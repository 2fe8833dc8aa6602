"""Seeded tiny and degenerate instances through every method, with bounds checks on.

It looks for a false bound, a false optimum, an invalid schedule, a crash and an overrun. Run it
from the repository's root: python -m benchmarks.hunt FIRST_SEED LAST_SEED
"""

import logging
import os
import sys
from collections import Counter

os.environ["NUMBA_BOUNDSCHECK"] = "1"

import shopsched
from shopsched.problems import PROBLEMS
from shopsched.solving.methods import methods_of
from tests.support.tiny import case

LIMIT = 1.0


class Discards(logging.Handler):
    def emit(self, record):
        if "Error in" in record.getMessage() or "ended with" in record.getMessage():
            print("FAULT:", record.getMessage(), flush=True)


def outcome(shop, optimum, method, seed):
    options = {"time_limit": LIMIT, "iterations": None if method.exact else 20, "seed": seed}
    if method.name == "milp":
        rows = [row for row in PROBLEMS[shop.problem].formulations if row.engine == "milp"]
        options["formulation"] = rows[seed % len(rows)].name
    try:
        result = shopsched.solve(shop, method.name, workers=1, **options)
    except shopsched.InputError as error:
        return "refused" if "use the method" in str(error) else f"FAULT: {error}"
    except Exception as error:
        return f"FAULT: {error!r}"
    if result.bound > float(optimum) or (result.schedule and result.objective < float(optimum)):
        return f"FAULT: {result!r}, and the optimum is {optimum}"
    if result.seconds > LIMIT + 0.3:
        return f"FAULT: {result.seconds} s"
    return "open" if method.exact and result.status != "optimal" else "right"


def main(first, last):
    logging.getLogger("shopsched").addHandler(Discards())
    tally = Counter()
    for seed in range(first, last):
        for problem in PROBLEMS:
            shop, optimum = case(problem, seed)
            for method in methods_of(problem):
                found = outcome(shop, optimum, method, seed)
                tally[found.partition(":")[0]] += 1
                if found.startswith("FAULT") or (found, method.name) == ("open", "auto"):
                    print(problem, method.name, seed, found, flush=True)
    print(f"{len(PROBLEMS) * (last - first)} instances: {dict(tally)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
