"""Tiny shops of every kind with their optima by enumeration, and evidence that is made up for
them."""

import copy
import math
import random
import threading
from fractions import Fraction

import shopsched
from shopsched.certificates.gathering import gather
from shopsched.instances.errors import quietly
from shopsched.verifier.audit import Audit, Refused, Ticks
from shopsched.verifier.case import Case, Closed
from shopsched.verifier.certificate import bound_from
from shopsched.verifier.keys import ALLOWED
from shopsched.verifier.windows import RELAXATIONS, choices_of
from tests.support import lines, tiny
from tests.support.floor import floor_case
from tests.support.lots import lot_case
from tests.support.real import real_case

DOCUMENTS = {"real": real_case, "floor": floor_case, "lots": lot_case}
KINDS = (*tiny.MAKERS, *DOCUMENTS, "line")


def case(kind, seed):
    """A shop and its optimum, which is infinite if it has no schedule."""
    if kind in tiny.MAKERS:
        return tiny.case(kind, seed)
    if kind == "line":
        with quietly():
            return lines.case(lines.PAIRS[seed % len(lines.PAIRS)], seed)
    document, optimum = DOCUMENTS[kind](seed)[:2]
    with quietly():
        shop = shopsched.read(document)
    return shop, math.inf if optimum is None else Fraction(optimum)


def certificate_for(shop, aim, schedule=None, objective=None, seconds=5):
    """And what it certifies. No solver has a part in it."""
    return gather(shop, schedule, objective, aim, {}, seconds, threading.Event())


def derived(shop, evidence):
    """What the verifier makes of it, or 0 if it refuses."""
    try:
        return bound_from(shop, evidence, Audit(5))
    except Refused:
        return 0


def made_up(shop, optimum, rng):
    """Evidence of the right form, which mostly supposes a cost just above the optimum."""
    argument = rng.choice([name for problem, name in ALLOWED if problem == shop.problem])
    ticks, jobs = shop.time_scale * rng.choice([1, 1, 2]), range(len(shop.jobs))
    evidence = {"argument": argument, "ticks": ticks}
    if argument == "sequences":
        return evidence | {"tree": _sequences([*map(str, jobs)], rng)}
    if argument == "job_orders":
        return evidence | {"below": rng.choice([rng.randrange(200), 2**70])}
    if argument == "job_prices":
        prices = [round(job.time * ticks * (job.size + rng.choice([0, 0, 1]))) for job in shop.jobs]
        return evidence | {"grid": rng.choice([1, 3, 10, 60]), "prices": prices}
    if argument == "batchings":
        chosen = [j for j in jobs if rng.random() < 0.9]
        return evidence | {"below": rng.choice([int(optimum * ticks) + 1, 2**70]), "jobs": chosen}
    relaxed = RELAXATIONS[shop.problem](shop, Ticks(shop, ticks))
    below = rng.choice([None, 99 * ticks])
    if optimum < math.inf and rng.random() < 0.8:
        below = int((optimum + relaxed.offset) / relaxed.grain) + rng.choice([1, 1, 1, 2, 9])
    root = Case(relaxed, math.inf if below is None else below - 1, Audit())
    return evidence | {"below": below, "tree": _cases(root, None, rng, rng.choice([0, 2, 5]))}


def _sequences(left, rng):
    if not left or rng.random() < 0.05:
        return None
    rest = {job: [other for other in left if other != job] for job in left}
    return {rng.choice(["first", "last"]): {job: _sequences(rest[job], rng) for job in left}}


def _cases(case, choice, rng, depth):
    try:
        if choice:
            choice(case)
        case.settle()
    except Closed:
        return None
    if not depth:
        return rng.choice([_overload, _prices, _prices])(case, rng)
    variable, operation = rng.randrange(len(case.low)), rng.randrange(len(case.options))
    steps = [{"rule": "split", "variable": variable, "at": case.low[variable] + rng.randrange(3)}]
    steps += [{"rule": "option", "operation": operation}] * (len(case.options[operation]) > 1)
    for pool, amounts in case.holders().items():
        chosen = rng.sample([*amounts], min(len(amounts), rng.choice([2, 2, 2, 3])))
        if len(chosen) > 1 and sum(map(amounts.get, chosen)) > case.shop.pools[pool].capacity:
            steps.append({"rule": "order", "pool": pool, "operations": chosen})
    step = rng.choice(steps)
    size = len(step.get("operations", ()))
    choices = choices_of(case, step | {"cases": [None] * (size * size - size)})
    depth = max(0, depth - 1 - len(choices) // 3)
    return step | {"cases": [_cases(case.copy(), each, rng, depth) for each in choices]}


def _overload(case, rng):
    return {
        "rule": "overload",
        "operations": [o for o in range(len(case.options)) if rng.random() < 0.8],
        "prices": {pool: rng.choice([0, 1, 1, 2]) for pool in case.shop.pools},
        "workload_price": rng.choice([0, 0, 1]),
    }


def _prices(case, rng):
    horizon = (1 + max(case.low)) * rng.randint(1, 4) // 2
    step, rows = horizon // 60 + rng.choice([1, 1, 2, 3]), {}
    for name, pool in case.shop.pools.items():
        slots = pool.clock.worked(horizon) // step
        first, busy = rng.randint(0, slots // 4), rng.randint(0, slots // 4)
        rows[name] = [[first, 0], *([1, rng.randint(0, 3) * step] for _ in range(busy))]
    grid = {"step": step, "horizon": horizon, "cost_weight": rng.choice([0, 1, 1, 2])}
    return {"rule": "time_prices", **grid, "prices": rows}


_JUNK = (
    None,
    True,
    -1,
    0,
    1,
    0.5,
    math.nan,
    math.inf,
    10**40,
    "",
    "order",
    [],
    [[]],
    {},
    [0, 0, 0],
)


def tampered(document, rng):
    """A copy with one value changed, taken out, doubled or put in another's place."""
    document, places = copy.deepcopy(document), []

    def walk(value):
        if isinstance(value, dict | list):
            for key in value if isinstance(value, dict) else range(len(value)):
                places.append((value, key))
                walk(value[key])

    walk(document if rng.random() < 0.3 else document["evidence"] or document)
    (holder, key), (other, its_key) = (
        rng.choice(places[: rng.choice([4, 12, 9999])]),
        rng.choice(places),
    )
    value, how = holder[key], rng.randrange(6)
    if how < 3 and type(value) is int:
        holder[key] = rng.choice([value + 1, value + 1, value - 1, 2 * value, 1000 * value])
    elif how == 3:
        del holder[key]
    elif how == 4 and isinstance(holder, list):
        holder.append(copy.deepcopy(value))
    else:
        holder[key] = copy.deepcopy(rng.choice([rng.choice(_JUNK), other[its_key]]))
    return document


def hunt(kind, seed, rounds):
    """Every bound that the verifier derives for one shop from evidence that is made up, tampered
    with, or meant for another shop; and its optimum."""
    rng, (shop, optimum) = random.Random(seed), case(kind, seed)
    other, its_optimum = case(kind, seed + 1)
    own, certified = certificate_for(shop, optimum)
    foreign = certificate_for(other, its_optimum)[0]
    bounds = [derived(shop, foreign["evidence"])]
    for _ in range(rounds):
        evidence = made_up(shop, optimum, rng)
        bounds.append(derived(shop, evidence))
        for document in own, foreign, {"evidence": evidence}:
            bounds.append(derived(shop, tampered(document, rng).get("evidence")))
    return certified, bounds, optimum
