"""Tiny batch shops."""

from shopsched.instances.base import Objective
from shopsched.instances.batch.shop import BatchShop
from shopsched.instances.dice import TIMES, Dice, Tiny


def make(dice: Dice, objective: Objective) -> BatchShop:
    jobs, machines = dice.some(6, "job"), dice.some(3 if "parallel" in dice.features else 1, "oven")
    capacities = [
        dice.number(1, 10, "capacity", m if "unequal" in dice.features else 0) for m in machines
    ]
    pairs = [(dice.time(j), dice.number(1, max(capacities), "size", j)) for j in jobs]
    return BatchShop(pairs, capacities, objective=objective)


TINY = Tiny(make, (*TIMES, "parallel", "unequal"))
