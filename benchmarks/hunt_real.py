"""The hunt for real shops: every pair of keys through every method, with bounds checks on.

Run it from the repository's root: python -m benchmarks.hunt_real FIRST_SEED LAST_SEED [floor]

Each seed also has a shop with a lot to split. With `floor` it has instead one with keys of the shop
floor, whose pairs come round every 243 seeds, and that with its jobs tripled. Shops are restated
with decimal times, with large numbers, and in hours with shifts that begin at 20 past. Where the
optimum is then not known, no method's bound may pass another's schedule.
"""

import logging
import sys
from collections import Counter
from fractions import Fraction

import shopsched
from benchmarks.hunt import LIMIT, Discards
from tests.support.floor import floor_case
from tests.support.floor_solver import optimum_of
from tests.support.lots import lot_case
from tests.support.real import real_case
from tests.support.restated import in_hours, keeping, only_named, shop_of, stretched, tripled

RUNS = (
    ("auto", {}),
    ("cpsat", {}),
    ("milp", {"formulation": "disjunctive"}),
    ("milp", {"formulation": "time-indexed"}),
)
FACTORS = (Fraction(1, 8), Fraction(3, 10), 1000, 10**8 + 7)


def variants(seed, floor):
    """Each with its name, the value of a known schedule, and whether that is the optimum."""
    document, optimum = floor_case(seed)[:2] if floor else real_case(seed)
    yield "as it is", document, optimum, True
    if floor:
        yield "tripled", tripled(document), None, False
    else:
        yield "with a lot", *lot_case(seed), True
    if "start" in document:
        yield "in hours", in_hours(document), None, False
    else:
        factor = FACTORS[seed % len(FACTORS)]
        # On a finer grid an operation can straddle a closure in new ways, to end later.
        waits = "max_lag" in str(document) or "weighted_earliness" in document["objective"]
        same = not (waits and (document["calendars"] or "people" in document))
        same &= "send_ahead" not in str(document)  # whose successor waits to end late enough
        yield f"times {factor}", stretched(document, factor), optimum and optimum * factor, same


def results(shop, seed):
    for method, options in RUNS:
        try:
            yield shopsched.solve(shop, method, time_limit=LIMIT, workers=1, seed=seed, **options)
        except shopsched.InputError as error:
            if "use the method" not in str(error):
                raise


def outcome(result, best, known):
    """`best` is the value of some schedule, if one is known."""
    if best is not None and (result.status == "infeasible" or result.bound > best):
        return f"FAULT: {result!r}, and a schedule has {best}"
    if known and result.schedule and (best is None or result.objective < best):
        return f"FAULT: {result!r}, and the optimum is {best}"
    if result.seconds > LIMIT + 0.3:
        return f"FAULT: {result.seconds} s"
    return result.status


def main(first, last, floor):
    logging.getLogger("shopsched").addHandler(Discards())
    tally = Counter()
    for seed in range(first, last):
        for name, document, value, known in variants(seed, floor):
            try:
                shop = shop_of(document)
            except shopsched.InputError:  # in hours, an operation that may not pause never fits
                continue
            found = list(results(shop, seed))
            values = [value, *(() if known else (result.objective for result in found))]
            best = min((float(each) for each in values if each is not None), default=None)
            for result in found:
                verdict = outcome(result, best, known)
                if verdict == "infeasible" and name == "as it is":
                    kept = keeping(document, lines := result.details["conflict"])
                    kept = only_named(kept, lines) if floor else kept
                    verdict = verdict if optimum_of(kept)[0] is None else "FAULT: no conflict"
                tally[verdict.partition(":")[0]] += 1
                if verdict.startswith("FAULT"):
                    print(seed, name, result.method, verdict, flush=True)
    print(f"{last - first} seeds, each for three shops: {dict(tally)}")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:] == ["floor"])
