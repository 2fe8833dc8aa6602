"""A Pareto front, checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import Number, plain
from shopsched.instances.schedule import Schedule
from shopsched.problems import PROBLEMS, problem_of
from shopsched.runtime import clock
from shopsched.runtime.run import Run
from shopsched.runtime.supervisor import catching_interrupts
from shopsched.solving import lifecycle
from shopsched.solving.settings import Settings


class ParetoPoint(NamedTuple):
    metrics: Mapping[str, Number]
    schedule: Schedule


@dataclass(frozen=True, repr=False)
class Front:
    """Checked schedules, none of which dominates another. If `complete`, no other point exists."""

    instance: Instance
    complete: bool
    points: tuple[ParetoPoint, ...]
    seconds: float
    interrupted: bool = False


def axes_of(front: Front) -> Sequence[str]:
    return problem_of(front.instance).front_terms


def front(instance: Instance, settings: Settings) -> Front:
    problem, started = problem_of(instance), clock.now()
    if not problem.front_terms:
        if refusal := problem.refusal(instance, "pareto"):
            raise InputError(refusal)
        others = " or the ".join(name for name, each in PROBLEMS.items() if each.front_terms)
        raise InputError(f"pareto is for the {others}, and {instance.name} is a {problem.name}")
    with catching_interrupts() as interrupt:
        run = Run(
            problem.scale(instance),
            time_limit=settings.time_limit,
            seed=settings.seed,
            workers=settings.workers,
            started=started,
        )
        plans, complete = problem.explore_front(run, interrupt)
        points = []
        for plan in plans:
            schedule, verdict = lifecycle.checked(run.shop, plan, "pareto")
            metrics = {term: plain(verdict.metrics[term]) for term in problem.front_terms}
            points.append(ParetoPoint(metrics, schedule))
        return Front(instance, complete, tuple(points), round(run.elapsed, 4), interrupt.is_set())
