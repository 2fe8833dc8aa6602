"""The hybrid flow shop with limited waiting."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from shopsched.heuristics import hybrid_flow_shop as heuristics
from shopsched.problems.description import Entry, Prelude, Problem
from shopsched.problems.method import Method

if TYPE_CHECKING:
    from shopsched.files.layout import Layout
    from shopsched.instances.base import Instance
    from shopsched.instances.checking import Verdict
    from shopsched.instances.dice import Tiny
    from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop
    from shopsched.instances.hybrid_flow_shop.shop import HybridFlowShop
    from shopsched.instances.schedule import Schedule
    from shopsched.models.formulation import Definition, Formulation
    from shopsched.problems.provers import Prover, Work
    from shopsched.runtime.run import Job, Run
    from shopsched.runtime.team import Searcher
    from shopsched.simulation.simulator import Simulator
    from shopsched.views.view import View

_MOST_OPERATIONS = 100_000  # for the dual
_TREE_OPERATIONS = 250
_LONG_QUEUE = 6  # jobs to a machine, from which the queue tree beats the Lagrangian one


class Hybrid(Problem["HybridFlowShop", "ScaledShop"]):
    name = "hybrid-flow-shop"
    methods = (
        Method(
            "lagrangian", lambda: heuristics.lagrangian.lagrangian, "Ding, Zhu and Liu's relaxation"
        ),
    )

    @property
    def files(self) -> Layout[HybridFlowShop]:
        from shopsched.files.hybrid_flow_shop.layout import HybridLayout

        return HybridLayout()

    @property
    def generator(self) -> Callable[..., HybridFlowShop]:
        from shopsched.instances.hybrid_flow_shop.generator import generate

        return generate

    @property
    def tiny(self) -> Tiny:
        from shopsched.instances.hybrid_flow_shop.tiny import TINY

        return TINY

    def built_in(self) -> Iterable[Entry]:
        from shopsched.problems.stored import stored

        yield stored(self, "steel", "5 heats through 3 stages, with waiting limits", 394)

    def check(self, instance: HybridFlowShop, schedule: Schedule) -> Verdict:
        from shopsched.instances.hybrid_flow_shop.checker import check

        return check(instance, schedule)

    def scale(self, instance: HybridFlowShop) -> ScaledShop:
        from shopsched.instances.hybrid_flow_shop.scaled import ScaledShop

        return ScaledShop(instance)

    @property
    def formulations(self) -> Sequence[Formulation[ScaledShop]]:
        from shopsched.models.formulation import Formulation
        from shopsched.models.hybrid_flow_shop import sizes

        return (
            Formulation(
                "pulse",
                "milp",
                _pulse,
                "A binary for each operation and start time; its relaxation is the Lagrangian dual",
                sizes.pulse,
            ),
            Formulation(
                "paper", "milp", _paper, "Ding, Zhu and Liu's equations 1 to 10", sizes.paper
            ),
            Formulation(
                "cumulative",
                "cpsat",
                _cumulative,
                "An interval for each operation, and a cumulative constraint for each stage",
                sizes.cumulative,
            ),
        )

    def instant_bounds(self, shop: ScaledShop, job: Job) -> None:
        from shopsched.bounds.hybrid_flow_shop.instant import instant_bounds

        instant_bounds(shop, job)

    def provers(self, shop: ScaledShop) -> Sequence[Prover[ScaledShop]]:
        from shopsched.bounds.hybrid_flow_shop import no_wait
        from shopsched.bounds.hybrid_flow_shop.dual import StageDual
        from shopsched.problems.provers import Prover, model, remote

        exact = model(shop, self.formulation("cumulative"), 0.1, largest=10_000)
        if not shop.weight.any() or shop.time.size > _MOST_OPERATIONS:
            return [exact]

        dual = StageDual(branches=shop.time.size <= _TREE_OPERATIONS and not shop.makespan_weight)
        root = Prover(dual.root, patience=0.25)
        if shop.makespan_weight:
            return [root, exact]
        if shop.time.size > _TREE_OPERATIONS:
            return [root]
        tree = Prover(
            dual.tree,
            patience=0.15,
            complete=shop.time.size <= _TREE_OPERATIONS / 2,
            wanted=lambda job: dual.exact,
        )
        windows = remote(
            _solve_within_windows,
            patience=0.03,
            parallel=True,
            wanted=lambda job: dual.exact and shop.job_count <= 12,
        )
        coarse_windows = replace(
            windows,
            complete=True,
            wanted=lambda job: dual.planted and not dual.exact and shop.job_count <= 12,
        )
        if not no_wait.suits(shop) or shop.job_count < _LONG_QUEUE * shop.machines.mean():
            return [root, tree, windows, coarse_windows]
        queues = no_wait.QueueTree(shop).prove
        return [root, Prover(queues, patience=0.3, complete=True, wanted=lambda job: dual.planted)]

    @property
    def simulator(self) -> type[Simulator]:
        from shopsched.simulation.hybrid_flow_shop import HybridSimulator

        return HybridSimulator

    def at_risk(self, instance: HybridFlowShop, risk: object) -> Instance:
        from shopsched.instances.uncertain_shop.risk import at_risk
        from shopsched.instances.uncertain_shop.stages import as_job_shop

        return at_risk(as_job_shop(instance), risk)

    def preludes(self, shop: ScaledShop) -> Sequence[Prelude]:
        from shopsched.instances.structure import of_stages
        from shopsched.problems.structure import line_preludes

        return line_preludes(shop, of_stages)

    def searchers(self, shop: ScaledShop, run: Run[ScaledShop]) -> Callable[[int], Searcher]:
        from shopsched.heuristics.hybrid_flow_shop.search import searchers

        return searchers(shop, run)

    @property
    def view(self) -> View[HybridFlowShop]:
        from shopsched.views.hybrid_flow_shop import HybridView

        return HybridView()

    small_cases_need_cpsat = False


def _pulse() -> Definition[ScaledShop]:
    from shopsched.models.hybrid_flow_shop import pulse

    return pulse


def _paper() -> Definition[ScaledShop]:
    from shopsched.models.hybrid_flow_shop import paper

    return paper


def _cumulative() -> Definition[ScaledShop]:
    from shopsched.models.hybrid_flow_shop import cumulative

    return cumulative


def _solve_within_windows() -> Work[ScaledShop]:
    from shopsched.bounds.hybrid_flow_shop.reduced import solve_within_windows

    return solve_within_windows
