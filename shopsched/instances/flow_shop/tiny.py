"""Tiny flow shops."""

from shopsched.instances.base import Document, Objective
from shopsched.instances.dice import Dice, Tiny
from shopsched.instances.flow_shop.shop import FlowShop


def make(dice: Dice, objective: Objective) -> FlowShop:
    terms = FlowShop([{"times": [1], "due": 0}], objective=objective).objective
    jobs, machines = dice.some(6, "job"), dice.some(4, "machine")

    def job(j: int) -> Document:
        record: dict[str, object] = {"times": [dice.time(j, m) for m in machines]}
        if dice.happens("releases", j):
            record["release"] = dice.number(1, 3, "release", j) * dice.time("release", j)
        if "weighted_tardiness" in terms:
            record["due"] = dice.number(0, 6, "due", j) * dice.time("due", j)
        if any(term.startswith("weighted") for term in terms):
            record["weight"] = dice.number(1, 4, "weight", j)
        return record

    def setup(m: int, a: int, b: int) -> object:
        needed = a != b and dice.happens("setups", m, a, b, chance=0.8)
        return dice.time("setup", m, a, b) if needed else 0

    setups = [
        {"machines": [f"M{at}"], "matrix": [[setup(m, a, b) for b in jobs] for a in jobs]}
        for at, m in enumerate(machines if "setups" in dice.features else (), 1)
    ]
    return FlowShop(
        map(job, jobs),
        objective=objective,
        setups=setups,
        no_wait="no_wait" in dice.features,
        blocking="blocking" in dice.features,
        lines=dice.number(2, 3, "lines") if "lines" in dice.features else 1,
    )


TINY = Tiny(make, optional=("decimals", "releases", "setups", "no_wait", "blocking", "lines"))
