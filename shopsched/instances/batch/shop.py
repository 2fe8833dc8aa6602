"""Parallel batch machines as the user states them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from shopsched.instances import fields, limits
from shopsched.instances.base import Instance, Objective
from shopsched.instances.errors import InputError
from shopsched.instances.numbers import Number, number, scale_of
from shopsched.instances.wording import there_are


@dataclass(frozen=True)
class BatchJob:
    name: str
    time: Number
    size: Number


@dataclass(frozen=True)
class BatchMachine:
    name: str
    capacity: Number


@dataclass(frozen=True, init=False, repr=False)
class BatchShop(Instance):
    """Jobs that run in batches. A batch fits its machine, and takes as long as its longest job.

    A job is a `BatchJob`, a dictionary of its fields, or a pair of time and size. A machine is a
    `BatchMachine`, a dictionary, or just its capacity.
    """

    problem = "batch"
    terms = ("makespan",)

    jobs: tuple[BatchJob, ...]
    machines: tuple[BatchMachine, ...]

    def __init__(
        self,
        jobs: Iterable[object],
        machines: Iterable[object],
        *,
        name: str | None = None,
        objective: Objective = None,
    ) -> None:
        ovens = fields.named_records(machines, "machine", "capacity", _machine, "M")
        limits.check_count(len(ovens), limits.MAX_MACHINES, "machines")
        largest = max(oven.capacity for oven in ovens)
        built = fields.named_records(jobs, "job", "pair", partial(_job, largest=largest))
        self._fill(name, objective, jobs=built, machines=ovens)
        self._check_magnitude(sum(job.time for job in built) * self.time_scale)
        sizes = max(largest, sum(job.size for job in built))
        limits.check_magnitude(sizes * self.size_scale, "the sizes and capacities")

    @property
    def operation_count(self) -> int:
        return len(self.jobs)

    @cached_property
    def machine_names(self) -> tuple[str, ...]:
        return tuple(machine.name for machine in self.machines)

    @cached_property
    def time_scale(self) -> int:
        return scale_of(job.time for job in self.jobs)

    @cached_property
    def size_scale(self) -> int:
        return scale_of([*(job.size for job in self.jobs), *(m.capacity for m in self.machines)])


def machines_of(capacities: Sequence[object], names: Sequence[str]) -> list[Any]:
    """Machines with these capacities, which keep their names if there are as many."""
    if len(names) != len(capacities):
        return list(capacities)
    return [{"name": name, "capacity": each} for name, each in zip(names, capacities, strict=True)]


def _machine(name: str, value: object) -> BatchMachine:
    capacity = number(fields.record_of(value, ["capacity"], ["name"])["capacity"], "the capacity")
    if not capacity:
        raise InputError("the capacity is 0; it must be more")
    return BatchMachine(name, capacity)


def _job(name: str, value: object, largest: Number) -> BatchJob:
    if isinstance(value, dict) and list(value) == ["pair"]:
        pair = fields.items_of(value["pair"], "time and size")
        if len(pair) != 2:
            raise InputError(f"{there_are(len(pair), 'number')}; give a time and a size")
        value = {"time": pair[0], "size": pair[1]}
    record = fields.record_of(value, ["time", "size"], ["name"])
    job = BatchJob(name, number(record["time"], "the time"), number(record["size"], "the size"))
    if job.size > largest:
        raise InputError(
            f"its size {job.size} fits no machine, as the largest capacity is {largest}; "
            "split the job or add a larger machine"
        )
    return job
