"""Tiny fuzzy job shops."""

from shopsched.instances.base import Document, Objective
from shopsched.instances.dice import TIMES, Dice, Tiny
from shopsched.instances.fuzzy_job_shop.shop import FuzzyJobShop
from shopsched.instances.numbers import Number


def make(dice: Dice, objective: Objective) -> FuzzyJobShop:
    def triangle(j: int, k: int) -> list[Number]:
        parts = 3 if dice.happens("spread", j, k, chance=0.8) else 1
        return sorted(dice.time(j, k, part % parts) for part in range(3))

    def job(j: int) -> Document:
        opens = dice.number(0, 3, "opens", j) * dice.time("opens", j)
        steps = dice.some(3 if j == 0 else 2, "operation", j)
        early = dice.number(0, 3, "early", j) if "earliness" in dice.features else 0
        return {
            "operations": [
                ("ABC"[dice.number(0, 2, "machine", j, k)], triangle(j, k)) for k in steps
            ],
            "window": [opens, opens + dice.number(0, 5, "window", j)],
            "earliness_weight": early,
            "tardiness_weight": dice.number(1, 3, "late", j),
        }

    return FuzzyJobShop([job(j) for j in dice.some(3, "job")], objective=objective)


TINY = Tiny(make, (*TIMES, "spread", "earliness"))
