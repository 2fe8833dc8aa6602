"""The flexible job shop as the user states it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

from immutabledict import immutabledict

from shopsched.instances import fields, limits
from shopsched.instances.base import Instance, Objective
from shopsched.instances.errors import InputError, located, unknown
from shopsched.instances.numbers import Number, number, scale_of


@dataclass(frozen=True)
class FlexibleJob:
    """A chain of operations. Each maps the machines that can do it to their times."""

    name: str
    operations: tuple[Mapping[str, Number], ...]
    release: Number = 0
    due: Number | None = None
    weight: Number = 1


@dataclass(frozen=True, init=False, repr=False)
class FlexibleJobShop(Instance):
    """Jobs whose operations each run on one of several machines.

    A job is a `FlexibleJob`, a dictionary of its fields, or just its operations. An operation is a
    dictionary from machine to time, or a row of times with None or inf where a machine cannot do
    it.
    """

    problem = "flexible-job-shop"
    terms = (
        "makespan",
        "total_workload",
        "max_workload",
        "weighted_tardiness",
        "weighted_completion",
    )

    jobs: tuple[FlexibleJob, ...]
    machines: tuple[str, ...]

    def __init__(
        self,
        jobs: Iterable[object],
        machines: Iterable[str] | None = None,
        *,
        name: str | None = None,
        objective: Objective = None,
    ) -> None:
        known = None if machines is None else dict.fromkeys(fields.machine_names(machines))
        built = fields.named_records(jobs, "job", "operations", partial(_job, machines=known))
        used = (machine for job in built for times in job.operations for machine in times)
        names = fields.machine_names(list(known or dict.fromkeys(used)))
        self._fill(name, objective, jobs=built, machines=names)
        if "weighted_tardiness" in self.objective and all(job.due is None for job in built):
            raise InputError(
                "the objective weighted_tardiness needs due dates, and no job has one; "
                "give jobs a due date or choose another objective"
            )
        self._check_limits()

    @cached_property
    def operation_count(self) -> int:
        return sum(len(job.operations) for job in self.jobs)

    @property
    def machine_names(self) -> tuple[str, ...]:
        return self.machines

    @cached_property
    def time_scale(self) -> int:
        times = (time for job in self.jobs for times in job.operations for time in times.values())
        dates = (date for job in self.jobs for date in (job.release, job.due or 0))
        return max(scale_of(times), scale_of(dates))

    def _check_limits(self) -> None:
        operations = [times for job in self.jobs for times in job.operations]
        limits.check_count(len(operations), limits.MAX_OPERATIONS, "operations")
        limits.check_count(sum(map(len, operations)), limits.MAX_OPTIONS, "machine options")
        horizon = max(max(job.release, job.due or 0) for job in self.jobs)
        horizon += sum(max(times.values()) for times in operations)
        self._check_magnitude(horizon * self.time_scale, [job.weight for job in self.jobs])


def _job(name: str, value: object, machines: Mapping[str, None] | None) -> FlexibleJob:
    record = fields.record_of(value, ["operations"], ["name", "release", "due", "weight"])
    operations = []
    for position, times in enumerate(fields.items_of(record["operations"], "operations"), 1):
        with located(f"operation {position}"):
            operations.append(_operation(times, machines))
    return FlexibleJob(
        name,
        tuple(operations),
        number(record.get("release", 0), "the release"),
        number(record["due"], "the due date") if "due" in record else None,
        number(record.get("weight", 1), "the weight"),
    )


def _operation(value: object, machines: Mapping[str, None] | None) -> Mapping[str, Number]:
    if not isinstance(value, Mapping):
        row = fields.items_of(value, "times")
        if machines is not None and len(row) != len(machines):
            raise InputError(f"there are {len(row)} times for {len(machines)} machines")
        value = dict(zip(machines or fields.numbered_machines(len(row)), row, strict=True))
    times: dict[str, Number] = {}
    for machine, time in value.items():
        if machines is None or machine not in machines:
            machine = fields.name_of(machine, "a machine's name")
            if machines is not None and machine not in machines:
                raise unknown("machine", machine, machines)
        if machine in times:
            raise InputError(f"machine {machine} is given twice; keep one")
        if time is not None and not (isinstance(time, float) and time == float("inf")):
            times[machine] = number(time, f"the time on {machine}")
    if not times:
        raise InputError("no machine can do it; give it a time on at least one")
    return immutabledict(times)
