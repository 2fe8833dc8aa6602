"""The permutation flow shop as the user states it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from shopsched.instances import fields, limits
from shopsched.instances.base import Instance, Objective
from shopsched.instances.numbers import Number, scale_of
from shopsched.instances.uncertainty import Uncertainty, uncertainty_of


@dataclass(frozen=True)
class FlowJob:
    """A job, with its time on each machine in order."""

    name: str
    times: tuple[Number, ...]


@dataclass(frozen=True, init=False, repr=False)
class FlowShop(Instance):
    """Jobs that visit every machine in turn, in one job order on all machines.

    A job is a `FlowJob`, a dictionary of its fields, or just its times, so a matrix with a row for
    each job will do.
    """

    problem = "flow-shop"
    terms = ("makespan",)

    jobs: tuple[FlowJob, ...]
    machines: tuple[str, ...]
    uncertainty: Uncertainty | None = None

    def __init__(
        self,
        jobs: Iterable[object],
        machines: Iterable[str] | None = None,
        *,
        name: str | None = None,
        objective: Objective = None,
        uncertainty: Mapping[str, object] | Uncertainty | None = None,
    ) -> None:
        names = () if machines is None else fields.machine_names(machines)

        def job(name: str, value: object) -> FlowJob:
            nonlocal names
            times = fields.record_of(value, ["times"], ["name"])["times"]
            names = names or fields.columns_of(times, "M")
            return FlowJob(name, fields.times_of(times, names, "machine"))

        built = fields.named_records(jobs, "job", "times", job)
        varying = uncertainty_of(uncertainty, names, built)
        self._fill(name, objective, jobs=built, machines=names, uncertainty=varying)
        limits.check_count(self.operation_count, limits.MAX_OPERATIONS, "operations")
        self._check_magnitude(sum(sum(job.times) for job in built) * self.time_scale)

    @property
    def operation_count(self) -> int:
        return len(self.jobs) * len(self.machines)

    @property
    def machine_names(self) -> tuple[str, ...]:
        return self.machines

    @cached_property
    def time_scale(self) -> int:
        return scale_of(time for job in self.jobs for time in job.times)
