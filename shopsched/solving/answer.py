"""What a run gives back, in the user's names and units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from shopsched.instances.base import Instance
from shopsched.instances.numbers import Exact, Number
from shopsched.instances.schedule import Schedule


def gap_between(objective: Exact | float, bound: Exact | float) -> float:
    """A user's own objective may be negative, or be maximised."""
    size = max(objective, -objective, bound, -bound)
    return abs(float((objective - bound) / size)) if size else 0.0


class Progress(NamedTuple):
    """The best objective and bound at a moment, and the part that last improved either."""

    seconds: float
    objective: Number | None
    bound: Number
    source: str

    @property
    def gap(self) -> float | None:
        return None if self.objective is None else gap_between(self.objective, self.bound)


@dataclass(frozen=True, kw_only=True, repr=False)
class Answer:
    """A checked schedule, a proven bound and the gap between them.

    `status` is `optimal` only where the bound equals the objective. The schedule, objective and gap
    are None where it is `unknown` (none was found in time) or `infeasible` (there is none, and
    `details["conflict"]` says why).
    """

    instance: Instance
    method: str
    status: Literal["optimal", "feasible", "unknown", "infeasible"]
    objective: Number | None
    bound: Number
    gap: float | None
    seconds: float
    seed: int
    schedule: Schedule | None
    metrics: Mapping[str, Number] = field(default_factory=dict)
    workers: int | None = None
    iterations: int | None = None  # made by a heuristic, over all its workers
    interrupted: bool = False
    found_by: str | None = None
    proved_by: str | None = None
    bounds: Mapping[str, Number] = field(default_factory=dict)  # what each argument proved
    history: tuple[Progress, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)  # particular to the problem or method
    certified: Number | None = None  # the bound that `verify` derives from the certificate
    certified_gap: float | None = None
    certificate: Mapping[str, Any] | None = None  # as in its file, if one was asked for


@dataclass(frozen=True)
class LowerBound:
    """A proven bound, the argument that proves it, and what each argument reached.

    `conflict` is empty unless it is proven that there is no schedule. Then it says why.
    """

    value: Number
    proved_by: str
    bounds: Mapping[str, Number]
    conflict: tuple[str, ...] = ()
    certified: Number | None = None  # the bound that `verify` derives from the certificate
    certificate: Mapping[str, Any] | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Check:
    """The checker's findings. Only a valid schedule has an objective, a gap and metrics."""

    valid: bool
    violations: tuple[str, ...]
    objective: Number | None
    bound: Number
    gap: float | None
    metrics: Mapping[str, Number]
    proved_by: str | None = None
    best: Number | None = None  # the least objective seen; the optimum is between it and the bound
    remark: str = ""  # on whether the schedule or the bound is the weak side

    def __bool__(self) -> bool:
        return self.valid
