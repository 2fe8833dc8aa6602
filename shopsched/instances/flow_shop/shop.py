"""The permutation flow shop as the user states it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from shopsched.instances import fields, limits
from shopsched.instances.base import Instance, Objective
from shopsched.instances.clock import Clock
from shopsched.instances.errors import InputError, notice
from shopsched.instances.flexible_job_shop.rules import Changeover, setup_of
from shopsched.instances.numbers import Number, number, scale_of, whole
from shopsched.instances.setup_matrix import SetupMatrix, has_matrix, matrix_of
from shopsched.instances.uncertainty import Uncertainty, uncertainty_of


@dataclass(frozen=True)
class FlowJob:
    """A job, with its time on each machine in order. Without a `family` it is its own."""

    name: str
    times: tuple[Number, ...]
    release: Number = 0
    due: Number | None = None
    weight: Number = 1
    family: str | None = None


_JOB_KEYS = tuple(fields.keys_of(FlowJob))


@dataclass(frozen=True, init=False, repr=False)
class FlowShop(Instance):
    """Jobs that visit every machine in turn, in one job order on all machines.

    A job is a `FlowJob`, a dictionary of its fields, or just its times, so a matrix with a row for
    each job will do. `setups` are rows of `machines` and `matrix`, or of `machines`, `from`, `to`
    and `time`. With `no_wait` a job never waits between machines, and with `blocking` it keeps its
    machine until the next takes it. A job stays on one of the identical `lines`.
    """

    problem = "flow-shop"
    terms = ("makespan", "weighted_completion", "weighted_tardiness")

    jobs: tuple[FlowJob, ...]
    machines: tuple[str, ...]
    uncertainty: Uncertainty | None = None
    setups: tuple[Changeover | SetupMatrix, ...] = ()
    no_wait: bool = False
    blocking: bool = False
    lines: int = 1

    def __init__(
        self,
        jobs: Iterable[object],
        machines: Iterable[str] | None = None,
        *,
        name: str | None = None,
        objective: Objective = None,
        uncertainty: Mapping[str, object] | Uncertainty | None = None,
        setups: Iterable[object] | None = None,
        no_wait: bool = False,
        blocking: bool = False,
        lines: int = 1,
    ) -> None:
        names = () if machines is None else fields.machine_names(machines)

        def job(name: str, value: object) -> FlowJob:
            nonlocal names
            record = fields.record_of(value, ["times"], _JOB_KEYS)
            names = names or fields.columns_of(record["times"], "M")
            return FlowJob(
                name,
                fields.times_of(record["times"], names, "machine"),
                number(record.get("release", 0), "the release"),
                number(record["due"], "the due date") if "due" in record else None,
                number(record.get("weight", 1), "the weight"),
                fields.name_of(record["family"], "the family") if "family" in record else None,
            )

        def setup(row: object) -> Changeover | SetupMatrix:
            if has_matrix(row):
                return matrix_of(row, names, [job.name for job in built])
            return setup_of(row, names, Clock())

        built = fields.named_records(jobs, "job", "times", job)
        self._fill(
            name,
            objective,
            jobs=built,
            machines=names,
            uncertainty=uncertainty_of(uncertainty, names, built),
            setups=fields.rows_of(setups, "setups", setup),
            no_wait=_switch(no_wait, "no_wait"),
            blocking=_switch(blocking, "blocking"),
            lines=whole(lines, "the number of lines", 1),
        )
        if "weighted_tardiness" in self.objective and all(job.due is None for job in built):
            raise InputError(
                "the objective weighted_tardiness needs due dates, and no job has one; "
                "give jobs a due date or choose another objective"
            )
        self._check_limits()
        self._mention_idle_setups()

    @property
    def operation_count(self) -> int:
        return len(self.jobs) * len(self.machines)

    @property
    def machine_names(self) -> tuple[str, ...]:
        return self.machines

    @cached_property
    def features(self) -> tuple[str, ...]:
        """The keys and terms in use that the textbook's flow shop does not have."""
        used = {
            "release": any(job.release for job in self.jobs),
            "setups": any(self._setup_times),
            "no_wait": self.no_wait,
            "blocking": self.blocking,
            "lines": self.lines > 1,
        }
        terms = (term for term in self.objective if term != "makespan")
        return (*(key for key, is_used in used.items() if is_used), *terms)

    @cached_property
    def time_scale(self) -> int:
        times = (time for job in self.jobs for time in job.times)
        return math.lcm(*map(scale_of, (times, self._moments(), self._setup_times)))

    @cached_property
    def _setup_times(self) -> set[Number]:
        times = set[Number]()
        for row in self.setups:
            times.update(*(row.matrix if isinstance(row, SetupMatrix) else [[row.time]]))
        return times

    def _moments(self) -> Iterator[Number]:
        return (moment for job in self.jobs for moment in (job.release, job.due or 0))

    def _check_limits(self) -> None:
        limits.check_count(self.operation_count, limits.MAX_OPERATIONS, "operations")
        limits.check_count(self.lines * len(self.machines), limits.MAX_MACHINES, "machines")
        work = sum(sum(job.times) for job in self.jobs)
        work += len(self.jobs) * max(self._setup_times, default=0)
        horizon = (max(self._moments()) + work) * self.time_scale
        self._check_magnitude(horizon, [job.weight for job in self.jobs])

    def _mention_idle_setups(self) -> None:
        """A misspelt family would otherwise lose its setups without a word."""
        rows = [row for row in self.setups if isinstance(row, Changeover)]
        named = {name for row in rows for name in (row.from_, row.to) if name}
        if named and (idle := sorted(named - {job.family or job.name for job in self.jobs})):
            notice(f"The setups name families that no job has: {', '.join(idle[:5])}.")
        matrices = (row.matrix for row in self.setups if isinstance(row, SetupMatrix))
        if any(times[job] for matrix in matrices for job, times in enumerate(matrix)):
            notice("No job follows itself, so the diagonal of a matrix of setups does not count.")


def _switch(value: object, key: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} is {value!r:.60}; it must be true or false")
    return value
