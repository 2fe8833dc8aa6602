"""The hybrid flow shop as the user states it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from shopsched.instances import fields, limits
from shopsched.instances.base import Instance, Objective
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import Number, number, scale_of, whole
from shopsched.instances.uncertainty import Uncertainty, uncertainty_of
from shopsched.instances.wording import counted


@dataclass(frozen=True)
class Stage:
    """Identical machines. A job waits at most `max_wait` after the stage; None is no limit."""

    name: str
    machines: int
    max_wait: Number | None = None

    @property
    def machine_names(self) -> list[str]:
        return [f"{self.name}-{machine}" for machine in range(1, self.machines + 1)]


@dataclass(frozen=True)
class HybridJob:
    """A job, with its time at each stage in order."""

    name: str
    times: tuple[Number, ...]
    weight: Number = 1


@dataclass(frozen=True, init=False, repr=False)
class HybridFlowShop(Instance):
    """Jobs that pass every stage in turn, on any one of its machines.

    A job is a `HybridJob`, a dictionary of its fields, or just its times. A stage is a `Stage`, a
    dictionary, or just its number of machines.
    """

    problem = "hybrid-flow-shop"
    terms = ("weighted_completion", "makespan")

    jobs: tuple[HybridJob, ...]
    stages: tuple[Stage, ...]
    uncertainty: Uncertainty | None = None

    def __init__(
        self,
        jobs: Iterable[object],
        stages: Iterable[object],
        *,
        name: str | None = None,
        objective: Objective = None,
        uncertainty: Mapping[str, object] | Uncertainty | None = None,
    ) -> None:
        line = fields.named_records(stages, "stage", "machines", _stage, "S")
        limits.check_count(sum(stage.machines for stage in line), limits.MAX_MACHINES, "machines")
        names = [stage.name for stage in line]

        def job(name: str, value: object) -> HybridJob:
            record = fields.record_of(value, ["times"], ["name", "weight"])
            times = fields.times_of(record["times"], names, "stage")
            return HybridJob(name, times, number(record.get("weight", 1), "the weight"))

        built = fields.named_records(jobs, "job", "times", job)
        machines = [machine for stage in line for machine in stage.machine_names]
        varying = uncertainty_of(uncertainty, machines, built)
        self._fill(name, objective, jobs=built, stages=line, uncertainty=varying)
        limits.check_count(self.operation_count, limits.MAX_OPERATIONS, "operations")
        horizon = sum(sum(job.times) for job in built) * self.time_scale
        self._check_magnitude(horizon, [job.weight for job in built])

    @property
    def operation_count(self) -> int:
        return len(self.jobs) * len(self.stages)

    @cached_property
    def machine_names(self) -> tuple[str, ...]:
        return tuple(name for stage in self.stages for name in stage.machine_names)

    @cached_property
    def time_scale(self) -> int:
        waits = scale_of(stage.max_wait or 0 for stage in self.stages)
        return max(waits, scale_of(time for job in self.jobs for time in job.times))


def _stage(name: str, value: object) -> Stage:
    record = fields.record_of(value, ["machines"], ["name", "max_wait"])
    wait = record.get("max_wait")
    unlimited = wait is None or (isinstance(wait, float) and wait == float("inf"))
    machines = whole(record["machines"], "the number of machines", 1)
    return Stage(name, machines, None if unlimited else number(wait, "max_wait"))


def stages_of(names: Sequence[str], machines: object, max_wait: object) -> list[dict[str, Any]]:
    """Stages from one value for all, or a list with one for each. The last needs no waiting
    limit."""

    def each(value: object, what: str, short: int) -> list[Any]:
        values = list(value) if isinstance(value, list | tuple) else [value]
        if len(values) == 1 < len(names):
            values *= len(names) - short
        if len(values) not in (len(names) - short, len(names)):
            raise InputError(
                f"{what} has {counted(len(values), 'value')} for "
                f"{counted(len(names), 'stage')}; give one each"
            )
        return [*values, None]

    columns = zip(
        names, each(machines, "--machines", 0), each(max_wait, "--max-wait", 1), strict=False
    )
    return [dict(zip(("name", "machines", "max_wait"), row, strict=True)) for row in columns]
