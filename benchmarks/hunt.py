"""Seeded tiny and degenerate instances through every method, with bounds checks on.

It looks for a false bound, a false optimum, an invalid schedule, a crash and an overrun. Run it
from the repository's root: python -m benchmarks.hunt FIRST_SEED LAST_SEED

With a third argument, LONGEST, every formulation gets times of mixed magnitude up to that, alone on
its engine and past the limit on magnitude. The tally by magnitude shows where that limit belongs.
"""

import logging
import math
import os
import random
import sys
from collections import Counter
from dataclasses import replace
from unittest.mock import patch

os.environ["NUMBA_BOUNDSCHECK"] = "1"

import shopsched
from shopsched.bounds.flexible_job_shop import order_tree
from shopsched.bounds.flexible_job_shop.dual import MachineDual
from shopsched.bounds.fuzzy_job_shop.dual import CornerDual
from shopsched.bounds.fuzzy_job_shop.order_tree import ExactTree, sequencing_of
from shopsched.bounds.hybrid_flow_shop.dual import StageDual
from shopsched.bounds.lagrangian import ascent
from shopsched.bounds.lagrangian.dual import Dual
from shopsched.bounds.orders.tree import OrderTree
from shopsched.bounds.real_shop.dual import WorksDual
from shopsched.models import cpsat, highs
from shopsched.problems import PROBLEMS
from shopsched.runtime.run import Run
from shopsched.solving.methods import methods_of
from shopsched.timing.shop import TimedShop
from tests.support.classical import classical_shop, priced, refuted
from tests.support.fuzzy import searched_exactly, tight_fuzzy_shop
from tests.support.no_wait import no_wait_shop, queued
from tests.support.real import real_case
from tests.support.tiny import (
    case,
    flexible_optimum,
    fuzzy_job_shop,
    fuzzy_optimum,
    fuzzy_penalties,
)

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


def own_bounds(seed):
    """Shops with their optima, and the provers that `auto` would seldom need on one so small."""
    rng, kind = random.Random(seed), [None, 10 ** (2 + seed % 10)][seed % 4 == 0]
    terms = rng.sample(["weighted_tardiness", "weighted_completion"], rng.randint(1, 2))
    terms += rng.sample(["makespan=2", "total_workload=0.3", "max_workload"], rng.randint(0, 2))
    instance, optimum = case("flexible-job-shop", seed, kind=kind, objective=",".join(terms))
    shop, dual = PROBLEMS[instance.problem].scale(instance), MachineDual(branches=True)
    yield shop, optimum, [dual.root, dual.tree]
    jobs = [
        replace(job, operations=[dict([min(o.items())]) for o in job.operations])
        for job in instance.jobs
    ]
    shop = PROBLEMS[instance.problem].scale(instance := instance.replace(jobs=jobs))
    yield shop, flexible_optimum(instance), [order_tree.OrderTree(shop).prove]

    instance, optimum = case("hybrid-flow-shop", seed, kind=kind)
    dual = StageDual(branches=True)
    yield PROBLEMS[instance.problem].scale(instance), optimum, [dual.root, dual.tree]

    instance, optimum = case("fuzzy-job-shop", seed, kind=kind, objective="expected_penalty")
    shop = PROBLEMS[instance.problem].scale(instance)
    yield shop, optimum, [CornerDual().root, OrderTree(sequencing_of(shop, shop.goal)).prove]
    yield shop, optimum, [ExactTree(shop, shop.goal).prove]

    document, optimum = real_case(seed)
    keys = {key: value for key, value in document.items() if key != "problem"}
    shop, dual = TimedShop(shopsched.FlexibleJobShop(**keys)), WorksDual(branches=True)
    if shop.greedy_plan() is not None:
        yield shop, optimum, [dual.root, dual.tree]


def own_outcomes(seed):
    """On grids from two buckets up, and with horizons from none to ample."""
    rng = random.Random(seed)
    for shop, optimum, provers in own_bounds(seed):
        run = Witness(shop, time_limit=0)
        run.offer(shop.first_plan(), "greedy rule")
        with (
            patch.object(ascent, "_MOST_BUCKETS", rng.choice([2, 5, 16, 256])),
            patch.object(Dual, "stretch", rng.choice([0, 0.5, 1.1, 3])),
        ):
            for prover in provers:
                run.time_limit = run.elapsed + 0.03
                prover(shop, run)
        false = run.claimed * shop.unit > optimum or run.value * shop.unit < optimum
        yield f"FAULT: {type(shop)} {run.claimed * shop.unit} for {optimum}" if false else "right"


def refutations(seed):
    """The provers of makespans that `auto` keeps for larger shops, each by itself."""
    shop, optimum = case("flexible-job-shop", seed)
    if (bounds := priced(shop)) is not None:
        yield "right" if bounds[1] <= optimum else f"FAULT: priced slots prove {bounds[1]}"
    shop = classical_shop(random.Random(seed), (3, 20, 99, 10**5)[seed % 4])
    exact = shopsched.solve(shop, "cpsat", time_limit=5 * LIMIT, workers=1)
    value, bound = refuted(shop, 5 * LIMIT)
    if max(bound, priced(shop)[1] if seed % 4 < 2 else 0) > exact.objective or value < exact.bound:
        yield f"FAULT: {value} and a bound of {bound}, where CP-SAT has {exact!r}"
    yield "right" if value == bound else "open"


def queue_outcomes(seed):
    """The queue tree, on shops too large to enumerate, under good prices and arbitrary ones."""
    shop = no_wait_shop(random.Random(seed), (3, 10, 100, 1000)[seed % 4])
    exact = shopsched.solve(shop, "cpsat", time_limit=5 * LIMIT, workers=1)
    for prices in ("dual", "random"):
        value, bound = queued(shop, prices, seed, 2 * LIMIT)
        if bound > exact.objective or value < exact.bound:
            yield f"FAULT: {value} and a bound of {bound}, where CP-SAT has {exact!r}"
        yield "right" if value == bound else "open"


def exact_tree_outcomes(seed):
    """The fuzzy shop's exact tree, on shops too large to enumerate."""
    shop = tight_fuzzy_shop(random.Random(seed), (4, 20, 80, 2000)[seed % 4])
    exact = shopsched.solve(shop, "cpsat", time_limit=5 * LIMIT, workers=1)
    value, bound = searched_exactly(shop, 2 * LIMIT)
    if bound > exact.objective or value < exact.bound:
        yield f"FAULT: {value} and a bound of {bound}, where CP-SAT has {exact!r}"
    yield "right" if value == bound else "open"


def main(first, last):
    logging.getLogger("shopsched").addHandler(Discards())
    tally = Counter()
    for seed in range(first, last):
        hunts = own_outcomes, refutations, queue_outcomes, exact_tree_outcomes
        for found in (found for hunt in hunts for found in hunt(seed)):
            tally[found.partition(":")[0]] += 1
            if found != "right":
                print("own bounds", seed, found, flush=True)
        for problem in PROBLEMS:
            shop, optimum = case(problem, seed)
            for method in methods_of(problem):
                found = outcome(shop, optimum, method, seed)
                tally[found.partition(":")[0]] += 1
                if found.startswith("FAULT") or (found, method.name) == ("open", "auto"):
                    print(problem, method.name, seed, found, flush=True)
    print(f"{len(PROBLEMS) * (last - first)} instances: {dict(tally)}")


class Witness(Run):
    """Keeps the highest bound that was claimed, even if a schedule refutes it."""

    claimed = 0

    def prove(self, bound, source):
        self.claimed = max(self.claimed, bound)


def mixed_cases(seed, longest):
    """Scaled shops with their optimal values: each problem, and the fuzzy shop's other goals."""
    for name, problem in PROBLEMS.items():
        instance, optimum = case(name, seed, kind=longest)
        yield (shop := problem.scale(instance)), optimum / shop.unit
    instance = fuzzy_job_shop(random.Random(seed), longest, "dissatisfaction")
    penalties = fuzzy_penalties(instance)
    best, worst = ([float(pick(g)) for g in zip(*penalties, strict=True)] for pick in (min, max))
    shop = PROBLEMS[instance.problem].scale(instance.replace(best=best, worst=worst))
    yield shop, fuzzy_optimum(instance) / shop.unit
    for toward_worst in (False, True):
        aimed = shop.toward_extreme(seed % 3, toward_worst)
        yield aimed, min(aimed.goal.value([g / shop.penalty_unit for g in G]) for G in penalties)


def mixed(first, last, longest):
    tally = Counter()
    for seed in range(first, last):
        for shop, optimum in mixed_cases(seed, longest):
            cutoff = shop.value(shop.first_plan())
            for row in PROBLEMS[shop.instance.problem].formulations:
                if row.size(shop, cutoff) > 20_000:
                    continue
                run = Witness(shop, time_limit=LIMIT, seed=seed)
                run.halts_when_closed = False
                if seed % 2:
                    run.offer(shop.first_plan(), "warm start")
                (highs if row.engine == "milp" else cpsat).solve(shop, run, row, cutoff)
                found = "right" if run.claimed == optimum == run.value else "open"
                if run.claimed > optimum or not (run.claimed or run.value is not None or run.over):
                    found = "false"  # a bound above the optimum, or "infeasible"
                    facts = seed, f"magnitude {shop.magnitude}", f"{run.claimed} for {optimum}"
                    print(shop.instance.problem, row.name, *facts, flush=True)
                tally[row.engine, 10 ** math.ceil(math.log10(shop.magnitude + 1)), found] += 1
    for (engine, magnitude, found), count in sorted(tally.items()):
        print(f"{engine}, magnitude below {magnitude:,}: {count} {found}")


if __name__ == "__main__":
    (mixed if len(sys.argv) > 3 else main)(*map(int, sys.argv[1:]))
