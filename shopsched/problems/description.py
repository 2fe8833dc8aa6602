"""What a problem must name, and the hooks that it may have.

`--help` loads every description, so each imports a part only when that part is asked for.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Generic, NamedTuple, Protocol, TypeVar

from shopsched.instances.errors import InputError

if TYPE_CHECKING:
    import threading

    from shopsched.files.layout import Layout
    from shopsched.heuristics.replanning import Replanning
    from shopsched.heuristics.restating import Restating
    from shopsched.instances.base import Document, Instance
    from shopsched.instances.checking import Verdict
    from shopsched.instances.dice import Tiny
    from shopsched.instances.numbers import Exact, Number
    from shopsched.instances.scaled import Plan, Scaled
    from shopsched.instances.schedule import Schedule
    from shopsched.models.changes.demands import Demands
    from shopsched.models.formulation import Engine, Formulation
    from shopsched.problems.method import Method
    from shopsched.problems.provers import Prover
    from shopsched.runtime.run import Job, Run
    from shopsched.runtime.team import Searcher
    from shopsched.simulation.simulator import Simulator
    from shopsched.views.view import View

I = TypeVar("I", bound="Instance")  # noqa: E741
S = TypeVar("S", bound="Scaled")


class Entry(NamedTuple):
    """A built-in instance. Its best-known objective is for reports, and never reaches a solver."""

    name: str
    problem: str
    summary: str
    best_known: int | float | None
    load: Callable[[], Instance]


class Prelude(NamedTuple):
    """An easier instance that is solved first, for a share of the time."""

    instance: Instance
    share: float
    name: str
    bound: Callable[[Exact], int] | None  # on a plan's value, from one on its own objective
    gives_start: bool = False
    # Where it is another problem: the shop's plan from one of its own, and what that plan's value
    # has beyond its objective
    lift: Callable[[Scaled, Plan], Plan] | None = None
    offset: int = 0


class Appraisal(NamedTuple):
    """The objective of a run's plan, where that is not what the checker finds."""

    objective: Exact
    checked: Exact  # what the checker must find
    details: Document


class Deadlines(Protocol):
    """A shop's deadlines, as the search for the nearest plan needs them."""

    @property
    def by_job(self) -> Mapping[str, Number]: ...

    def waived(self) -> Instance:
        """The shop without them."""

    def as_due_dates(self) -> Instance:
        """The same, with the sum of the misses as its objective."""

    def met_by(self, schedule: Schedule) -> Instance:
        """The shop with each put off as far as a schedule needs."""

    def quick_plan(self, shop: Scaled, near: Iterable[Plan]) -> Plan | None:
        """One that keeps every other rule, by a greedy rule or in the order of a plan that is
        `near`, whichever misses least."""

    def missed(self, schedule: Schedule) -> dict[str, Number]:
        """By how much each job misses its own, if it does; the worst first."""


class Problem(ABC, Generic[I, S]):
    """`I` is the instance as the user states it, and `S` the same in whole numbers. A plan is an
    array, which `S` lays out."""

    name: str
    methods: Sequence[Method[S]]  # beside the four that every problem has

    @property
    @abstractmethod
    def files(self) -> Layout[I]: ...

    @property
    @abstractmethod
    def generator(self) -> Callable[..., I]: ...

    @abstractmethod
    def built_in(self) -> Iterable[Entry]: ...

    @abstractmethod
    def check(self, instance: I, schedule: Schedule) -> Verdict: ...

    @abstractmethod
    def scale(self, instance: I) -> S: ...

    @property
    @abstractmethod
    def formulations(self) -> Sequence[Formulation[S]]: ...

    @abstractmethod
    def instant_bounds(self, shop: S, job: Job) -> None: ...

    @abstractmethod
    def provers(self, shop: S) -> Sequence[Prover[S]]:
        """What raises the bound in `auto`, in the order of their turns."""

    @abstractmethod
    def searchers(self, shop: S, run: Run[S]) -> Callable[[int], Searcher]:
        """Makes the searcher of each thread."""

    @property
    def view(self) -> View[I]:
        from shopsched.views.view import View

        return View()

    def formulation(self, name: str | None, engine: Engine | None = None) -> Formulation[S]:
        from shopsched.models.formulation import choose_formulation

        return choose_formulation(self.formulations, name, engine)

    # Hooks

    @property
    def tiny(self) -> Tiny | None:
        """The tiny and degenerate instances on which `validate` tries a user's function."""
        return None

    def variant_for(self, instance: I) -> Problem:
        """The description that serves an instance, where some need other parts than the rest."""
        return self

    def refusal(self, instance: I, part: str) -> str | None:
        """Why a method or formulation of the problem is not among this variant's."""
        return None

    def conflict(self, run: Run[S], interrupt: threading.Event) -> list[str]:
        """Once a run has proven that there is no plan: a few demands that cannot all hold."""
        return []

    def deadlines(self, instance: I) -> Deadlines | None:
        """Where a run with no schedule is to give a nearest plan."""
        return None

    def least_lateness(self, shop: S) -> Mapping[str, Number]:
        """The jobs that are proven late in every plan, and by how much at least."""
        return {}

    def restating(self, shop: S, demands: Demands, is_own: bool) -> Restating | None:
        """How its keys state what a user has added to a live model, if they can state any."""
        return None

    replans = False

    def replanning(self, instance: I, plan: Schedule) -> Replanning[I] | None:
        """How a plan that is under way is made again, if it can be."""
        return None

    small_cases_need_cpsat = True  # so `auto` loads it on a spare core from the start
    front_terms: Sequence[str] = ()  # that `pareto` trades, if it is for this problem

    def explore_front(self, run: Run[S], interrupt: threading.Event) -> tuple[list[Plan], bool]:
        """Plans of which none dominates another, and whether they are the whole front."""
        return [], False

    # Times may be uncertain.

    @property
    def simulator(self) -> type[Simulator]:
        """What runs a plan or a rule under random draws."""
        raise InputError(f"a {self.name} cannot be simulated; job shops and flow shops can")

    def at_risk(self, instance: I, risk: object) -> Instance:
        """An instance with the same schedules, whose variant minimises a measure of risk."""
        raise InputError(
            f"--risk is for a flexible job shop or a hybrid flow shop, and this is a {self.name}"
        )

    def preludes(self, shop: S) -> Sequence[Prelude]:
        return ()

    def appraise(self, run: Run[S]) -> Appraisal | None:
        return None

    # An objective may be measured against a *yardstick*, which itself has to be found.

    yardstick_flags = ""  # that give it

    def needs_yardstick(self, instance: I) -> bool:
        return False

    def with_known_yardstick(self, instance: I, details: Document) -> I | None:
        """The instance with its own yardstick, or else that of a result's details, if either is."""
        return instance

    def settle_yardstick(self, run: Run[S], method: str, interrupt: threading.Event) -> None:
        """Before any plan is valued."""
        return

    def review_yardstick(self, run: Run[S]) -> None:
        """Once the run has ended."""
        return
