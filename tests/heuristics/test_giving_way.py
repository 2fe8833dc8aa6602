"""Mending a plan around a pin: the checker passes what it gives, and it seldom gives up."""

import random

import shopsched
from shopsched.heuristics.real_shop.giving_way import given_way
from shopsched.instances.real_shop.pinning import pinned
from shopsched.instances.real_shop.rows import rows_in
from shopsched.timing.shop import TimedShop
from tests.support import floor


def moves(instance, rng, count, reach):
    """Pins, one on top of the other, but for those that could not hold in an empty shop."""
    shop, pins = TimedShop(instance), []
    rows = None if (plan := shop.greedy_plan()) is None else shop.to_schedule(plan)
    for _ in range(count if rows else 0):
        old = rng.choice(rows)
        job = next(job for job in instance.jobs if job.name == old.job).on_route(old.route)
        step, key = (
            job.long_operations[old.operation - 1],
            (old.job, old.operation, old.sublot or 1),
        )
        if step.all_fixed or key in [(p["job"], p["operation"], p["sublot"]) for p in pins]:
            continue
        start = max(instance.now, old.start + rng.randint(-reach, reach))
        row = old._replace(machine=rng.choice(list(step)), start=start)
        pin = dict(
            zip(("job", "operation", "sublot", "machine", "start"), (*key, *row[2:4]), strict=True)
        )
        moved = shopsched.Schedule(row if each is old else each for each in rows)
        try:
            shop = TimedShop(pinned(instance, moved, [*pins, pin]))
        except shopsched.InputError:  # too large for that oven, or too long for that shift
            continue
        o = next(o for o, each in enumerate(rows_in(shop, moved)) if each is row)
        if not ((shop.head > shop.fixed_start) & (shop.fixed_start >= 0)).any():
            plan, holds = given_way(shop, moved, o)
            yield shop, plan, holds
            if holds:
                rows, pins = shop.to_schedule(plan), [*pins, pin]


def test_a_plan_that_is_said_to_hold_keeps_every_rule_of_a_shop_floor():
    held = 0
    for seed in floor.QUICK_SEEDS:
        for shop, plan, holds in moves(
            shopsched.read(floor.floor_shop(seed)), random.Random(seed), 4, 5
        ):
            assert shop.instance == shop.instance.replace(), seed
            assert not holds or shop.is_feasible(plan), seed
            held += holds
    assert held > 30


def test_a_works_makes_room_for_most_pins():
    instance = shopsched.generate("flexible-job-shop", works=True, jobs=25, machines=6, seed=3)
    found = list(moves(instance, random.Random(0), 30, 900))
    assert all(shop.is_feasible(plan) for shop, plan, holds in found if holds)
    assert sum(holds for *_, holds in found) >= 0.8 * len(found) > 8
