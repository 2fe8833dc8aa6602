"""The fuzzy job shop as the user states it."""

import copy
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, partial
from typing import Any, Self

from shopsched.instances import fields, limits
from shopsched.instances.base import Instance, Objective
from shopsched.instances.errors import InputError, located, unknown
from shopsched.instances.numbers import Number, number, scale_of
from shopsched.instances.schedule import Triangle
from shopsched.instances.wording import counted


@dataclass(frozen=True)
class FuzzyOperation:
    machine: str
    time: Triangle


@dataclass(frozen=True)
class FuzzyJob:
    """A chain of operations, which pays for ending before its window opens or after it closes."""

    name: str
    operations: tuple[FuzzyOperation, ...]
    window: tuple[Number, Number]
    earliness_weight: Number = 1
    tardiness_weight: Number = 1


@dataclass(frozen=True, init=False, repr=False)
class FuzzyJobShop(Instance):
    """A job shop whose times are (low, likely, high), and whose jobs have due windows.

    A job is a `FuzzyJob` or a dictionary of its fields. An operation is a `FuzzyOperation`, a
    dictionary, or a pair of machine and time; a plain number is a valid time. `best` and `worst`
    are the penalties at which each component's satisfaction is 1 and 0. They are found if not
    given. `gamma` is the weight of the least satisfied component.
    """

    problem = "fuzzy-job-shop"
    terms = ("expected_penalty", "dissatisfaction")

    jobs: tuple[FuzzyJob, ...]
    machines: tuple[str, ...]
    best: tuple[Number, ...] | None = None
    worst: tuple[Number, ...] | None = None
    gamma: Number = 0.1

    def __init__(
        self,
        jobs: Iterable[object],
        machines: Iterable[str] | None = None,
        *,
        name: str | None = None,
        objective: Objective = None,
        best: Iterable[Number] | None = None,
        worst: Iterable[Number] | None = None,
        gamma: Number = 0.1,
    ) -> None:
        known = None if machines is None else dict.fromkeys(fields.machine_names(machines))
        built = fields.named_records(jobs, "job", "operations", partial(_job, machines=known))
        used = dict.fromkeys(operation.machine for job in built for operation in job.operations)
        self._fill(
            name,
            objective,
            jobs=built,
            machines=fields.machine_names(list(known or used)),
            gamma=number(gamma, "gamma"),
            **_extremes(best, worst),
        )
        if len(self.objective) > 1:
            raise InputError("objective: a penalty and a satisfaction do not add up; choose one")
        if self.gamma > 1:
            raise InputError(f"gamma is {gamma}; it must be from 0 to 1")
        limits.check_count(self.operation_count, limits.MAX_OPERATIONS, "operations")
        horizon = max(job.window[1] for job in built)
        horizon += sum(operation.time.high for job in built for operation in job.operations)
        weights = [each for job in built for each in (job.earliness_weight, job.tardiness_weight)]
        self._check_magnitude(horizon * self.time_scale, weights)
        reach = max(100 * horizon * sum(weights), *(self.worst or (0,)))
        reach *= self.time_scale * self.weight_scale * scale_of(self.objective.values())
        limits.check_magnitude(reach, "the penalty")

    @cached_property
    def operation_count(self) -> int:
        return sum(len(job.operations) for job in self.jobs)

    @property
    def machine_names(self) -> tuple[str, ...]:
        return self.machines

    @cached_property
    def time_scale(self) -> int:
        times = (time for job in self.jobs for each in job.operations for time in each.time)
        return max(scale_of(times), scale_of(date for job in self.jobs for date in job.window))

    @cached_property
    def weight_scale(self) -> int:
        """It also makes given extremes whole, which may have more decimals than any penalty."""
        weights = (w for job in self.jobs for w in (job.earliness_weight, job.tardiness_weight))
        extremes = scale_of([*(self.best or ()), *(self.worst or ())])
        return max(scale_of(weights), extremes // self.time_scale)

    def _measured_against(self, best: Iterable[Number], worst: Iterable[Number]) -> Self:
        """A copy with extremes that a run has found, which need no validation."""
        shop = copy.copy(self)
        vars(shop).update(best=tuple(best), worst=tuple(worst))
        return shop


def _extremes(best: object, worst: object) -> dict[str, Any]:
    if best is None and worst is None:
        return {"best": None, "worst": None}
    if best is None or worst is None:
        raise InputError("best and worst go together; give both or neither")
    low, high = _numbers(best, 3, "best"), _numbers(worst, 3, "worst")
    if any(a > b for a, b in zip(low, high, strict=True)):
        raise InputError(f"best {list(low)} is above worst {list(high)}; exchange them")
    return {"best": low, "worst": high}


def _numbers(value: object, count: int, what: str) -> tuple[Number, ...]:
    with located(what):
        items = fields.items_of(value, "its numbers")
    if len(items) != count:
        raise InputError(f"{what} has {counted(len(items), 'number')}; give {count}")
    return tuple(number(item, what) for item in items)


def _job(name: str, value: object, machines: Mapping[str, None] | None) -> FuzzyJob:
    weights = ("earliness_weight", "tardiness_weight")
    record = fields.record_of(value, ["operations", "window"], ["name", *weights])
    opens, closes = _numbers(record["window"], 2, "the window")
    if closes < opens:
        raise InputError(
            f"the window closes at {closes}, before it opens at {opens}; exchange them"
        )
    operations = []
    for position, operation in enumerate(fields.items_of(record["operations"], "operations"), 1):
        with located(f"operation {position}"):
            operations.append(_operation(operation, machines))
    prices = (number(record.get(weight, 1), f"the {weight}") for weight in weights)
    return FuzzyJob(name, tuple(operations), (opens, closes), *prices)


def _operation(value: object, machines: Mapping[str, None] | None) -> FuzzyOperation:
    if isinstance(value, tuple | list) and len(value) == 2:
        value = {"machine": value[0], "time": value[1]}
    record = fields.record_of(value, ["machine", "time"], [])
    machine, time = fields.name_of(record["machine"], "the machine"), record["time"]
    if machines is not None and machine not in machines:
        raise unknown("machine", machine, machines)
    crisp = isinstance(time, numbers.Real | Decimal | str)
    triangle = Triangle(*_numbers([time] * 3 if crisp else time, 3, "the time"))
    if not triangle.low <= triangle.likely <= triangle.high:
        raise InputError(f"the time {list(triangle)} is out of order; give low, likely, high")
    return FuzzyOperation(machine, triangle)
