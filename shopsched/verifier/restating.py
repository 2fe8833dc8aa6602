"""The relaxed shop of a flow shop, a hybrid flow shop or a fuzzy job shop."""

from collections.abc import Sequence
from fractions import Fraction
from math import inf
from typing import Any

from shopsched.instances.base import Instance
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.fuzzy_job_shop.shop import FuzzyJobShop
from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop
from shopsched.instances.numbers import Number, exact
from shopsched.verifier.audit import Bound, Ticks
from shopsched.verifier.relaxed import TERMS, Ending, Link, Operation, Option, Pool, Shop

_CORNERS = ("low", "likely", "high")


def empty_shop(instance: Instance, ticks: Ticks) -> Shop:
    weights = {term: exact(instance.objective.get(term, 0)) for term in TERMS}
    return Shop(ticks, {term: Fraction(w, ticks.in_unit) for term, w in weights.items()})


def ending_of(
    instance: Instance, ticks: Ticks, operation: int, weight: Number, due: Number | None
) -> Ending:
    def rate(term: str) -> Fraction:
        return Fraction(exact(instance.objective.get(term, 0)) * exact(weight), ticks.in_unit)

    if due is None:
        return Ending(operation, rate("weighted_completion"))
    return Ending(
        operation,
        rate=rate("weighted_completion"),
        due=ticks(due),
        tardiness=rate("weighted_tardiness"),
        fine=rate("tardy_jobs") * ticks.in_unit,
        opens=ticks(due),
        earliness=rate("weighted_earliness"),
    )


def _add_chain(
    shop: Shop, job: str, steps: Sequence[tuple[Option, Bound, Sequence[int]]], corner: str = ""
) -> int:
    """A step is an only option, the longest wait after it, and its twins. Returns the last."""
    for position, (option, wait, twins) in enumerate(steps, 1):
        o = len(shop.operations)
        shop.operations.append(
            Operation(job, f"{job} operation {position}{corner}", (option,), twins)
        )
        if position < len(steps):
            shop.links.append(Link(o, o + 1, 0, wait))
    return len(shop.operations) - 1


def flow_shop(instance: FlowShop, ticks: Ticks) -> Shop:
    """Each machine is a pool, with room for a job from each line. A time of zero keeps its
    place."""
    shop, count = empty_shop(instance, ticks), len(instance.machines)
    shop.pools = {f"machine {name}": Pool(instance.lines) for name in instance.machines}
    wait = 0 if instance.no_wait else inf
    for j, job in enumerate(instance.jobs):
        twins = range(j * count, (j + 1) * count) if instance.lines == 1 else ()
        options = (
            Option(name, ticks(time), ((f"machine {name}", 1),), earliest=ticks(job.release))
            for name, time in zip(instance.machines, job.times, strict=True)
        )
        last = _add_chain(shop, job.name, [(option, wait, twins) for option in options])
        shop.endings.append(ending_of(instance, ticks, last, job.weight, job.due))
    return shop.finished()


def hybrid_flow_shop(instance: HybridFlowShop, ticks: Ticks) -> Shop:
    """Each stage is a pool."""
    shop = empty_shop(instance, ticks)
    shop.pools = {f"stage {stage.name}": Pool(stage.machines) for stage in instance.stages}
    for job in instance.jobs:
        steps: list[Any] = []
        for stage, time in zip(instance.stages, job.times, strict=True):
            option = Option(stage.name, ticks(time), ((f"stage {stage.name}", int(time > 0)),))
            steps.append((option, inf if stage.max_wait is None else ticks(stage.max_wait), ()))
        last = _add_chain(shop, job.name, steps)
        shop.endings.append(ending_of(instance, ticks, last, job.weight, None))
    return shop.finished()


def fuzzy_job_shop(instance: FuzzyJobShop, ticks: Ticks) -> Shop:
    """Three crisp shops, one for each corner of the times, whose machines keep the same orders."""
    shop, size = empty_shop(instance, ticks), instance.operation_count
    shop.never_idle = True
    # The low end's earliness counts in the high penalty and the reverse, but those weigh the same.
    weight = Fraction(exact(instance.objective.get("expected_penalty", 0)), 4)
    shares = [weight, 2 * weight, weight]
    if "dissatisfaction" in instance.objective and instance.best and instance.worst:
        best, worst = exact(instance.best[1]), exact(instance.worst[1])
        if worst > best:  # it is at least the likely penalty's share of the way to the worst
            shares[1] = Fraction(exact(instance.objective["dissatisfaction"])) / (worst - best)
            shop.offset = shares[1] * best
    for k, corner in enumerate(_CORNERS):
        shop.pools |= {f"machine {name} ({corner})": Pool(1) for name in instance.machines}
        for job in instance.jobs:
            steps: list[Any] = []
            for o, each in enumerate(job.operations, len(shop.operations) % size):
                holds = ((f"machine {each.machine} ({corner})", int(each.time.high > 0)),)
                option = Option(each.machine, ticks(each.time[k]), holds)
                steps.append((option, inf, range(o, 3 * size, size)))
            share = shares[k] / ticks.in_unit
            ending = Ending(
                _add_chain(shop, job.name, steps, f" ({corner})"),
                due=ticks(job.window[1]),
                tardiness=share * exact(job.tardiness_weight),
                opens=ticks(job.window[0]),
                earliness=share * exact(job.earliness_weight),
            )
            shop.endings.append(ending)
    return shop.finished()
