"""Tiny flow shops."""

from shopsched.instances.base import Objective
from shopsched.instances.dice import Dice, Tiny
from shopsched.instances.flow_shop.shop import FlowShop


def make(dice: Dice, objective: Objective) -> FlowShop:
    jobs, machines = dice.some(6, "job"), dice.some(4, "machine")
    return FlowShop([[dice.time(j, m) for m in machines] for j in jobs], objective=objective)


TINY = Tiny(make)
