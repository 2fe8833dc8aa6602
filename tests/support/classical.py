"""Seeded classical job shops too large to enumerate, and refutations of makespans run alone."""

import shopsched
from shopsched.bounds.flexible_job_shop.priced_slots import effort, refute_by_prices
from shopsched.bounds.flexible_job_shop.refutation import refuter
from tests.support import bare_run, witnessed_run


def classical_shop(rng, longest):
    """With releases, zero times, second visits, and now and then over 16 on a machine."""
    count, machines = rng.choice([(5, 5), (6, 4), (7, 5), (4, 8), (6, 2)])

    def job():
        route = rng.sample(range(machines), machines) + rng.choices(range(machines), k=2)
        times = [rng.randint(1, longest) * (rng.random() > 0.08) for _ in route]
        operations = [{f"M{m}": time} for m, time in zip(route, times, strict=True)]
        return {"release": rng.choice([0, 0, rng.randint(0, longest)]), "operations": operations}

    return shopsched.FlexibleJobShop([job() for _ in range(count)])


def refuted(shop, seconds=20):
    """The value and the highest bound that the refutation reaches alone, from a greedy plan."""
    run, claims = witnessed_run(shop, seconds)
    refuter()(run.shop, run)
    assert run.shop.is_feasible(run.plan)
    return run.value, max(claims)


def priced(shop):
    """The longest job and the bound by prices, in the user's unit; or None if it has none."""
    run = bare_run(shop)
    least = run.shop.least_terms.makespan
    if not run.shop.makespan_only or effort(run.shop, least) > 100_000:
        return None
    refute_by_prices(run.shop, run)
    return least * run.shop.unit, max(least, run.bound) * run.shop.unit
