"""The flow shop where it uses releases, sums over jobs, setups, no buffers or several lines.

Only the parts that are named here ever see such a shop, so no key can be ignored.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from shopsched.instances.errors import InputError
from shopsched.problems.flow_shop import FlowData

if TYPE_CHECKING:
    from shopsched.instances.flow_shop.shop import FlowShop
    from shopsched.instances.real_line.scaled import RealLine
    from shopsched.models.formulation import Definition, Engine, Formulation
    from shopsched.problems.provers import Prover
    from shopsched.runtime.run import Job, Run
    from shopsched.runtime.team import Searcher
    from shopsched.simulation.simulator import Simulator

_PROVABLE, _TOURABLE = 14, 1000  # jobs, up to which CP-SAT is worth a core; and on a tour


class Line(FlowData["RealLine"]):
    methods = ()

    def __init__(self, features: Sequence[str]) -> None:
        self._features = features

    def scale(self, instance: FlowShop) -> RealLine:
        from shopsched.instances.real_line.scaled import RealLine

        return RealLine(instance)

    @property
    def formulations(self) -> Sequence[Formulation[RealLine]]:
        from shopsched.models.formulation import Formulation
        from shopsched.models.real_line import sizes

        order = "for each job and the next, or for the order of each pair of jobs"
        milp, cpsat = (
            f"A binary {order}, with big-M constraints",
            f"Intervals, and a literal {order}",
        )
        return (
            Formulation("disjunctive", "milp", _disjunctive, milp, sizes.pairwise),
            Formulation("interval", "cpsat", _interval, cpsat, sizes.pairwise),
        )

    def formulation(self, name: str | None, engine: Engine | None = None) -> Formulation[RealLine]:
        if name == "positional":
            raise InputError(
                f"the positional model cannot honour {', '.join(self._features)}; use the method "
                "cpsat, or the formulation disjunctive"
            )
        return super().formulation(name, engine)

    def instant_bounds(self, shop: RealLine, job: Job) -> None:
        from shopsched.bounds.real_line.instant import instant_bounds

        instant_bounds(shop, job)

    def provers(self, shop: RealLine) -> Sequence[Prover[RealLine]]:
        from shopsched.bounds.real_line.circuit import prove_tour
        from shopsched.bounds.real_line.relaxations import MOST_JOBS, Relaxations, is_tour
        from shopsched.problems.provers import Prover, model

        if shop.job_count > MOST_JOBS:
            return []
        relaxations = Prover(Relaxations(), patience=0.1)
        if is_tour(shop):
            tour = Prover(
                prove_tour,
                0.3,
                complete=True,
                parallel=True,
                remote=True,
                wanted=lambda job: job.plan is not None,
            )
            return [tour] if shop.job_count <= _TOURABLE else []  # the search has the relaxation
        exact = model(shop, self.formulation("interval"), 0.1, largest=100_000)
        return [relaxations, replace(exact, in_auto=shop.job_count <= _PROVABLE)]

    def searchers(self, shop: RealLine, run: Run[RealLine]) -> Callable[[int], Searcher]:
        from shopsched.heuristics.real_line.search import searchers

        return searchers(shop, run)

    def refusal(self, instance: FlowShop, part: str) -> str:
        return (
            f"{part} cannot honour {', '.join(self._features)}; use the method auto, search, "
            "cpsat or milp"
        )

    @property
    def simulator(self) -> type[Simulator]:
        if keys := [key for key in self._features if key in ("no_wait", "blocking", "lines")]:
            raise InputError(
                f"a simulation cannot honour {', '.join(keys)}; take that out of the shop, or use "
                "`check` for a plan at its planned times"
            )
        return super().simulator


def _disjunctive() -> Definition[RealLine]:
    from shopsched.models.real_line import disjunctive

    return disjunctive


def _interval() -> Definition[RealLine]:
    from shopsched.models.real_line import interval

    return interval
