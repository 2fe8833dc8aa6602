"""Tiny flexible job shops."""

from shopsched.instances.base import Document, Objective
from shopsched.instances.dice import TIMES, Dice, Tiny
from shopsched.instances.flexible_job_shop.shop import DUE_TERMS, FlexibleJobShop

_MACHINES, _FAMILIES = "ABC", ("red", "blue", "green")


def make(dice: Dice, objective: Objective) -> FlexibleJobShop:
    terms = FlexibleJobShop([{"operations": [{"A": 1}], "due": 0}], objective=objective).objective
    jobs = []
    for j in dice.some(4, "job"):
        job: dict[str, object] = {"operations": _route(dice, j)}
        if dice.happens("releases", j, chance=0.3):
            job["release"] = dice.time("release", j)
        if any(term in DUE_TERMS for term in terms):
            job["due"] = dice.number(0, 3, "due", j) * dice.time("due", j)
        if any(term.startswith("weighted") or term == "tardy_jobs" for term in terms):
            job["weight"] = dice.number(1, 4, "weight", j)
        if "setups" in dice.features:
            job["family"] = _FAMILIES[dice.number(0, 2, "family", j)]
        jobs.append(job)
    shop = FlexibleJobShop(jobs, objective=objective)
    return shop.replace(
        machines=sorted(shop.machines), setups=_setups(dice, shop), calendars=_breaks(dice, shop)
    )


def _route(dice: Dice, j: int) -> list[Document]:
    route: list[Document] = []
    for k in dice.some(3 if j < 3 else 1, "operation", j):
        again = dice.happens("revisits", j, k, chance=0.3)
        free = [m for m in _MACHINES if again or all(m not in each for each in route)]
        if free:
            first = free[dice.number(0, len(free) - 1, "machine", j, k)]
            eligible = (
                m for m in free if m == first or dice.happens("choice", j, k, m, chance=0.2)
            )
            route.append({m: dice.time(j, k, m) for m in eligible})
    return route


def _setups(dice: Dice, shop: FlexibleJobShop) -> list[Document]:
    families = [name for name in _FAMILIES if any(job.family == name for job in shop.jobs)]
    return [
        {"from": a, "to": b, "time": dice.time("setup", a, b)}
        for a in families
        for b in families
        if a != b and dice.happens("setups", a, b, chance=0.8)
    ]


def _breaks(dice: Dice, shop: FlexibleJobShop) -> list[Document]:
    return [
        {"machines": [m], "closed": [[start, start + dice.number(1, 6, "break", m)]]}
        for m in sorted(shop.machines)
        if dice.happens("calendars", m, chance=0.7)
        for start in [dice.number(0, 12, "closes", m)]
    ]


TINY = Tiny(make, (*TIMES, "choice", "revisits", "releases"), ("decimals", "setups", "calendars"))
