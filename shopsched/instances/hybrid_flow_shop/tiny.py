"""Tiny hybrid flow shops."""

from shopsched.instances.base import Objective
from shopsched.instances.dice import TIMES, Dice, Tiny
from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop


def make(dice: Dice, objective: Objective) -> HybridFlowShop:
    jobs, stages = dice.some(4, "job"), dice.some(3, "stage")

    def wait(k: int) -> int | None:
        limited = k != stages[-1] and dice.happens("max_wait", k, chance=0.7)
        return dice.number(0, 2, "wait", k) if limited else None

    def weight(j: int) -> int:
        return dice.number(1, 4, "weight", j) if "weights" in dice.features else 1

    return HybridFlowShop(
        [{"times": [dice.time(j, k) for k in stages], "weight": weight(j)} for j in jobs],
        [{"machines": 1 + dice.happens("parallel", k), "max_wait": wait(k)} for k in stages],
        objective=objective,
    )


TINY = Tiny(make, (*TIMES, "parallel", "max_wait", "weights"))
