"""What is known of a formulation without loading an engine."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, Literal, Protocol, TypeVar

from shopsched.instances.errors import InputError, unknown
from shopsched.instances.scaled import Plan, S, Scaled
from shopsched.models.maths import Maths
from shopsched.models.parts import Assignment, Model, Value
from shopsched.runtime.run import Job, proving_at_most
from shopsched.runtime.sidecar import run_remotely

Engine = Literal["milp", "cpsat"]
Parameters = Mapping[str, object]  # of CP-SAT
Shop = TypeVar("Shop", bound=Scaled, contravariant=True)

SOLUTION = "solution"  # the note in which an engine sends the value of every variable
BOUND = "bound"  # and that of a bound on a live model's objective, which need not be whole
NO_SCHEDULE = "the model's solution is no valid schedule"
MAX_SIZE = {"milp": 3_000_000, "cpsat": 3_000_000}
TOLERANCE = 1e-7  # by which HiGHS may miss a whole number
MAX_MILP_MAGNITUDE = round(0.1 / TOLERANCE)  # of a whole number that HiGHS can tell from the next
# A binary that is off by the tolerance moves a time by big-M times as much, and that adds up along
# a chain of operations. At a tenth of a tick for each, HiGHS proves false bounds.
MAX_BIG_M = round(0.01 / TOLERANCE)


class Definition(Protocol[Shop]):
    """A formulation's module.

    A model whose objective is not a plan's value has `worth`, which turns a bound on the one into a
    bound on the other.
    """

    @property
    def NOTATION(self) -> Sequence[Maths]: ...

    def build(self, shop: Shop, cutoff: int | None, /) -> Model:
        """It holds an optimal plan, and given a `cutoff` also every compact plan of that value or
        less, which lets it tighten its horizon."""

    def assign(self, model: Model, shop: Shop, plan: Plan, /) -> Assignment:
        """Pairs of a variable and its value in a compact plan."""

    def extract(self, model: Model, shop: Shop, value: Value, /) -> Plan: ...


@dataclass(frozen=True)
class Formulation(Generic[S]):
    """A row of a problem's formulations. The first of each engine is its default."""

    name: str
    engine: Engine
    load: Callable[[], Definition[S]]  # a function at the top of a module, which imports it
    summary: str
    size: Callable[[S, int | None], int]  # about how many terms its constraints have

    @property
    def module(self) -> Definition[S]:
        return self.load()

    def obstacle(self, shop: S, cutoff: int | None) -> str | None:
        """Why the model cannot be built or solved on this instance, if it cannot."""
        size, limit = self.size(shop, cutoff), MAX_SIZE[self.engine]
        if size > limit:
            return (
                f"the {self.name} model would have about {size:,} terms, and the limit is "
                f"{limit:,}; use the method auto or search"
            )
        if self.engine == "milp" and (largest := self.magnitude(shop, cutoff)) > MAX_MILP_MAGNITUDE:
            methods = "cpsat or auto" if size * largest < 2**56 else "auto"
            return (
                f"the {self.name} model would hold numbers up to {largest:,}, and HiGHS is "
                f"exact only to about {MAX_MILP_MAGNITUDE:,}; use the method {methods}"
            )
        return None

    def magnitude(self, shop: S, cutoff: int | None) -> int:
        """The largest coefficient or time that the model may hold."""
        return shop.magnitude

    def doubt(self, shop: S, cutoff: int | None) -> str | None:
        """Why the engine's schedules count and its bounds do not, if that is so."""
        if self.engine != "milp" or (largest := self.magnitude(shop, cutoff)) <= MAX_BIG_M:
            return None
        return (
            f"The {self.name} model holds numbers up to {largest:,}. Past {MAX_BIG_M:,} a solver "
            "in floating point can prove false bounds, so its bound is not counted."
        )

    def require(self, shop: S, cutoff: int | None) -> None:
        if obstacle := self.obstacle(shop, cutoff):
            raise InputError(obstacle)

    def checked_plan(self, model: Model, shop: S, value: Value) -> Plan | None:
        """The compact plan of an engine's solution, unless rounding has made it invalid."""
        plan = shop.compact(self.module.extract(model, shop, value))
        return plan if shop.is_feasible(plan) else None

    def solve(
        self,
        shop: S,
        job: Job,
        cutoff: int | None,
        *,
        solver: str = "highs",
        parameters: Parameters | None = None,
    ) -> str | None:
        """Build and solve it in the engines' process, from the job's plan if it has one.

        Returns the obstacle, if the built model shows one.
        """
        if self.engine == "milp":
            job = proving_at_most(job, 0) if self.doubt(shop, cutoff) else job
            return run_remotely(load_highs, shop, job, self, cutoff, solver)
        return run_remotely(load_cpsat, shop, job, self, cutoff, parameters)

    def improve(self, shop: S, job: Job) -> None:
        """Search the neighbourhoods of the job's plan in the engines' process. For CP-SAT's."""
        run_remotely(load_neighbourhoods, shop, job, self)


def load_neighbourhoods() -> Callable[[Scaled, Job, Formulation], None]:
    from shopsched.models.neighbourhoods import search

    return search.improve


def load_highs() -> Callable[[Scaled, Job, Formulation, int | None, str], None]:
    from shopsched.models import highs

    return highs.solve


def load_cpsat() -> Callable[[Scaled, Job, Formulation, int | None, Parameters | None], str | None]:
    from shopsched.models import cpsat

    return cpsat.solve


def extracted(module: Definition[S], model: Model, shop: S, value: Value) -> Plan:
    """The plan in a solution of a model that a user may have changed."""
    try:
        return module.extract(model, shop, value)
    except (AttributeError, LookupError, TypeError):
        raise InputError(f"{NO_SCHEDULE}: it has none, or a broken one") from None


def whole_bound(bound: float | None) -> int:
    """The least whole objective that a floating-point bound allows, with room for its error."""
    if bound is None or not math.isfinite(bound):
        return 0
    return math.ceil(bound - 1e-3 - 1e-7 * abs(bound))


def choose_formulation(
    formulations: Sequence[Formulation[S]], name: str | None, engine: Engine | None = None
) -> Formulation[S]:
    rows = [row for row in formulations if engine in (None, row.engine)]
    for row in rows:
        if name in (None, row.name):
            return row
    raise unknown(
        f"{engine} formulation" if engine else "formulation", name, (r.name for r in rows)
    )
