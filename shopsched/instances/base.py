"""What all instances have: a name, jobs and an objective."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

from immutabledict import immutabledict

from shopsched.instances.clock import Clock
from shopsched.instances.errors import InputError, located, unknown
from shopsched.instances.fields import name_of
from shopsched.instances.limits import check_magnitude
from shopsched.instances.numbers import Number, number, parse_number, scale_of
from shopsched.instances.origin import Account
from shopsched.instances.wording import counted

Document = Mapping[str, Any]  # JSON, whose values have no type
Objective = str | Mapping[str, object] | None


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """An instance of any of the problems. It is immutable, and valid once built."""

    problem: ClassVar[str]
    terms: ClassVar[tuple[str, ...]]  # of the objective; the first is the default
    origin: ClassVar[Account | None] = None  # an instance's own, if it came from tables

    name: str
    objective: Mapping[str, Number]
    jobs: tuple[Any, ...]

    def _fill(self, name: str | None, objective: Objective, **fields: object) -> None:
        fields["name"] = name_of(name, "the name") if name not in (None, "") else self.problem
        with located("objective"):
            fields["objective"] = _weights(objective, self.terms)
        for key, value in fields.items():
            object.__setattr__(self, key, value)

    def _check_magnitude(self, horizon: float, job_weights: Sequence[Number] = ()) -> None:
        """Refuse an instance whose times, in ticks, or objective could lose a digit."""
        check_magnitude(horizon, "the schedule's times")
        weight_scale = scale_of(job_weights)
        check_magnitude(sum(job_weights) * weight_scale, "the jobs' weights")
        reach = sum(self.objective.values()) * scale_of(self.objective.values()) * horizon
        if any(term.startswith(("weighted", "tardy")) for term in self.objective):
            reach *= max(sum(job_weights), 1) * weight_scale
        check_magnitude(reach, "the objective")

    @property
    def operation_count(self) -> int:
        raise NotImplementedError

    @property
    def machine_names(self) -> tuple[str, ...]:
        """Every machine, as a schedule names it."""
        raise NotImplementedError

    @property
    def person_names(self) -> tuple[str, ...]:
        return ()

    @property
    def clock(self) -> Clock:
        """What turns the shop's moments into dates, if it has a start."""
        return Clock()

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, such as `objective`."""
        return dataclasses.replace(self, **changes).read_as(self.origin)

    def read_as(self, origin: Account | None) -> Self:
        """Note how a new instance was read. That is no part of its value."""
        object.__setattr__(self, "origin", origin)
        return self

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}: {size_in_words(self)}>"


I = TypeVar("I", bound=Instance)  # noqa: E741


def size_in_words(shop: Instance) -> str:
    counts = len(shop.jobs), len(shop.machine_names), shop.operation_count
    return ", ".join(map(counted, counts, ("job", "machine", "operation")))


def _weights(objective: Objective, terms: tuple[str, ...]) -> Mapping[str, Number]:
    """The positive weight of each term, from a mapping or from `term=weight,term=weight`."""
    if objective is None:
        objective = terms[0]
    if isinstance(objective, str):
        pairs = [part.partition("=") for part in objective.split(",")]
        objective = {
            term.strip(): parse_number(weight, f"the weight of {term}") if equals else 1
            for term, equals, weight in pairs
        }
        if len(objective) < len(pairs):
            raise InputError("a term is given twice; give each once")
    if not isinstance(objective, Mapping):
        raise InputError(f'give terms and their weights, such as {{"{terms[0]}": 1}}')
    for term in objective:
        if term not in terms:
            raise unknown("term", term, terms)
    weights = {term: number(objective.get(term, 0), f"the weight of {term}") for term in terms}
    if not any(weights.values()):
        raise InputError("no term has a weight above 0; give one")
    return immutabledict({term: weight for term, weight in weights.items() if weight})
