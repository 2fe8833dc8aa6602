"""The flexible job shop."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from shopsched.heuristics import flexible_job_shop as heuristics
from shopsched.heuristics import real_shop
from shopsched.problems.description import Deadlines, Entry, Prelude, Problem, S
from shopsched.problems.method import Method

if TYPE_CHECKING:
    import threading

    from shopsched.files.layout import Layout
    from shopsched.heuristics.replanning import Replanning
    from shopsched.heuristics.restating import Restating
    from shopsched.instances.base import Instance
    from shopsched.instances.checking import Verdict
    from shopsched.instances.dice import Tiny
    from shopsched.instances.flexible_job_shop.scaled import ScaledShop
    from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
    from shopsched.instances.numbers import Number
    from shopsched.instances.scaled import Plan
    from shopsched.instances.schedule import Schedule
    from shopsched.models.changes.demands import Demands
    from shopsched.models.formulation import Definition, Formulation
    from shopsched.problems.provers import Prover, Work
    from shopsched.runtime.run import Job, Run
    from shopsched.runtime.team import Searcher
    from shopsched.simulation.simulator import Simulator
    from shopsched.views.view import View

_WORTH_COMPILING = 99  # operations, up to which CP-SAT is left to prove a makespan


SPLIT: Method = Method(
    "split", lambda: real_shop.split.split, "Solve whole lots, then split the critical ones"
)


def _ga_sa() -> Callable[..., None]:
    from shopsched.heuristics.uncertain_shop.genetic import ga_sa

    return ga_sa


GA_SA: Method = Method("ga-sa", _ga_sa, "Genetic algorithm with annealing, for --risk")


class FlexibleData(Problem["FlexibleJobShop", S]):
    """What the plain shop has in common with the real one, which `real_shop.py` describes."""

    name = "flexible-job-shop"

    @property
    def files(self) -> Layout[FlexibleJobShop]:
        from shopsched.files.flexible_job_shop.layout import FlexibleLayout

        return FlexibleLayout()

    @property
    def view(self) -> View[FlexibleJobShop]:
        from shopsched.views.flexible_job_shop.view import FlexibleView

        return FlexibleView()

    @property
    def generator(self) -> Callable[..., FlexibleJobShop]:
        from shopsched.instances.flexible_job_shop.generator import generate

        return generate

    @property
    def tiny(self) -> Tiny:
        from shopsched.instances.flexible_job_shop.tiny import TINY

        return TINY

    def built_in(self) -> Iterable[Entry]:
        from shopsched.problems.stored import stored

        yield stored(self, "brackets", "3 jobs on 3 machines, with releases and due dates", 11)
        yield stored(self, "workshop", "15 jobs on 8 machines, 120 operations", None)
        yield stored(self, "factory", "4 jobs with shifts, setups, a fitter and dates", 12)

    def check(self, instance: FlexibleJobShop, schedule: Schedule) -> Verdict:
        from shopsched.instances.flexible_job_shop.checker import check

        return check(instance, schedule)

    @property
    def simulator(self) -> type[Simulator]:
        from shopsched.simulation.flexible_job_shop import FlexibleSimulator

        return FlexibleSimulator

    def at_risk(self, instance: FlexibleJobShop, risk: object) -> Instance:
        from shopsched.instances.uncertain_shop.risk import at_risk

        return at_risk(instance, risk)

    def preludes(self, shop: S) -> Sequence[Prelude]:
        from shopsched.instances.structure import of_job_shop
        from shopsched.problems.structure import line_preludes

        return line_preludes(shop, of_job_shop)

    def deadlines(self, instance: FlexibleJobShop) -> Deadlines:
        """Under a risk they hold at planned times."""
        from shopsched.instances.flexible_job_shop.deadlines import ShopDeadlines

        return ShopDeadlines(getattr(instance, "planned", instance))

    def least_lateness(self, shop: ScaledShop) -> Mapping[str, Number]:  # type: ignore[override]
        """Even with the shop to itself, a job ends no sooner than its earliest end."""
        by, jobs = shop.earliest_end - shop.due, shop.instance.jobs
        [late] = (by > 0).nonzero()
        return dict(zip((jobs[j].name for j in late), shop.times(by[late]), strict=True))

    replans = True

    def replanning(self, instance: FlexibleJobShop, plan: Schedule) -> Replanning[FlexibleJobShop]:
        from shopsched.heuristics.real_shop.replanning import RealReplanning

        return RealReplanning(instance, plan)


class Flexible(FlexibleData["ScaledShop"]):
    methods = (
        Method("beam", lambda: heuristics.beam.beam, "Chen, Wang and Zhou's filtered beam search"),
        Method("spt", lambda: heuristics.zhang_gen.spt, "Zhang and Gen's assignment procedure"),
        Method(
            "ga", lambda: heuristics.zhang_gen.ga, "Zhang and Gen's multistage genetic algorithm"
        ),
        Method("aco", lambda: heuristics.aco.aco, "An ant colony whose evaporation adapts"),
        Method("quantum-aco", lambda: heuristics.aco.quantum_aco, "Ants whose trails are qubits"),
        Method("staged-tabu", lambda: heuristics.staged_tabu.staged_tabu, "Tabu search on a list"),
        Method("dispatch", lambda: heuristics.dispatch.dispatch, "One pass with a priority rule"),
        GA_SA,
        SPLIT,
    )

    def scale(self, instance: FlexibleJobShop) -> ScaledShop:
        from shopsched.instances.flexible_job_shop.scaled import ScaledShop

        return ScaledShop(instance)

    @property
    def formulations(self) -> Sequence[Formulation[ScaledShop]]:
        from shopsched.models.flexible_job_shop import sizes
        from shopsched.models.formulation import Formulation

        return (
            Formulation(
                "disjunctive",
                "milp",
                _disjunctive,
                "A binary for the order of each pair of operations, with big-M constraints",
                sizes.disjunctive,
            ),
            Formulation(
                "time-indexed",
                "milp",
                _time_indexed,
                "A binary for each operation, machine and start time",
                sizes.time_indexed,
            ),
            Formulation(
                "interval",
                "cpsat",
                _interval,
                "An optional interval for each machine of each operation",
                sizes.interval,
            ),
        )

    def restating(self, shop: ScaledShop, demands: Demands, is_own: bool) -> Restating | None:
        from shopsched.heuristics.real_shop.restating import restating

        return restating(shop, demands, is_own)

    def instant_bounds(self, shop: ScaledShop, job: Job) -> None:
        from shopsched.bounds.flexible_job_shop.instant import instant_bounds

        instant_bounds(shop, job)

    def provers(self, shop: ScaledShop) -> Sequence[Prover[ScaledShop]]:
        from shopsched.problems.provers import model, remote

        options = len(shop.option_time)
        relaxation = remote(
            _assignment_relaxation,
            patience=0.07,
            parallel=True,
            wanted=lambda job: shop.size < options <= 2500 * job.remaining,
        )
        # The search finds the schedules, so CP-SAT climbs from below. Its linear relaxation helps
        # only where there are machines to choose or terms to sum.
        linear = 2 if not shop.makespan_only else int(options > shop.size)
        parameters = {"use_objective_lb_search": True, "linearization_level": linear}
        intervals = model(
            shop, self.formulation("interval"), 0.06, largest=30_000, parameters=parameters
        )

        if shop.coefficients.weighted_tardiness or shop.coefficients.weighted_completion:
            return _provers_of_sums(shop, relaxation, intervals)

        if shop.size > _WORTH_COMPILING and (trials := _provers_of_trials(shop)):
            return trials

        first = [relaxation]
        if shop.makespan_only and _WORTH_COMPILING < shop.size < options:
            first += _provers_by_prices(shop)
        slots = self.formulation("time-indexed").size
        if shop.makespan_only and slots(shop, shop.least_terms.makespan) <= 25_000:
            refutation = remote(
                _refute_makespans,
                patience=0.3,
                parallel=True,
                wanted=lambda job: slots(shop, job.bound) <= 25_000,
            )
            return [
                *first,
                replace(intervals, complete=False, patience=0.02),
                refutation,
                intervals,
            ]
        return [*first, intervals]

    def searchers(self, shop: ScaledShop, run: Run[ScaledShop]) -> Callable[[int], Searcher]:
        from shopsched.heuristics.flexible_job_shop.search import searchers

        return searchers(shop, run)

    def variant_for(self, instance: FlexibleJobShop) -> Problem:
        if hasattr(instance, "risk"):
            from shopsched.problems.uncertain_shop import Uncertain

            return Uncertain()
        if not instance.features:
            return self
        from shopsched.problems.lots import Lots
        from shopsched.problems.project import Project, is_project
        from shopsched.problems.real_shop import Real
        from shopsched.problems.shop_floor import Floor

        if instance.floor_keys:
            return Floor()
        if is_project(instance):
            return Project()
        return Lots() if "sublots" in instance.features else Real()

    front_terms = ("makespan", "total_workload", "max_workload")

    def explore_front(
        self, run: Run[ScaledShop], interrupt: threading.Event
    ) -> tuple[list[Plan], bool]:
        from shopsched.heuristics.flexible_job_shop.front import explore_front

        return explore_front(run, interrupt)


def _provers_of_trials(shop: ScaledShop) -> Sequence[Prover[ScaledShop]]:
    """In a classical shop they refute far more than CP-SAT. One core is mostly for the search."""
    from shopsched.bounds.flexible_job_shop import refutation
    from shopsched.problems.provers import Prover

    if not refutation.suits(shop):
        return []
    work = refutation.refuter()
    return [
        Prover(work, 0.3, complete=True, wanted=lambda job: _planned(job) and job.workers > 1),
        Prover(work, 0.04, complete=True, wanted=lambda job: _planned(job) and job.workers == 1),
    ]


def _provers_by_prices(shop: ScaledShop) -> list[Prover[ScaledShop]]:
    from shopsched.bounds.flexible_job_shop.priced_slots import effort, refute_by_prices
    from shopsched.problems.provers import Prover

    def wanted(job: Job) -> bool:
        return effort(shop, job.bound) <= 25_000 * min(job.remaining, 60)

    return [Prover(refute_by_prices, 0.1, wanted=wanted)]


def _planned(job: Job) -> bool:
    return job.plan is not None


def _provers_of_sums(
    shop: ScaledShop, relaxation: Prover[ScaledShop], intervals: Prover[ScaledShop]
) -> Sequence[Prover[ScaledShop]]:
    """CP-SAT's bound on a sum over jobs is weak unless the shop is tiny, so it comes last."""
    from shopsched.bounds.flexible_job_shop import order_tree
    from shopsched.bounds.flexible_job_shop.dual import MachineDual
    from shopsched.problems.provers import Prover

    ordered, alpha = order_tree.suits(shop), shop.coefficients
    small = ordered and len(shop.weight) <= 10 and shop.size <= 120
    dual = MachineDual(branches=not small and len(shop.option_time) <= 1000)
    provers = [Prover(dual.root, patience=0.1)]
    if alpha.makespan or alpha.max_workload:
        provers.append(relaxation)
    if ordered:
        orders = order_tree.OrderTree(shop).prove
        if small:
            return [*provers, Prover(orders, patience=0.5, complete=True)]
        provers.append(Prover(orders, patience=0.1 if len(shop.weight) <= 12 else 0.02))
    provers.append(Prover(dual.tree, patience=0.15, wanted=lambda job: dual.planted))
    return [*provers, replace(intervals, complete=shop.size <= 60, patience=0.03)]


def _disjunctive() -> Definition[ScaledShop]:
    from shopsched.models.flexible_job_shop import disjunctive

    return disjunctive


def _time_indexed() -> Definition[ScaledShop]:
    from shopsched.models.flexible_job_shop import time_indexed

    return time_indexed


def _interval() -> Definition[ScaledShop]:
    from shopsched.models.flexible_job_shop import interval

    return interval


def _assignment_relaxation() -> Work[ScaledShop]:
    from shopsched.bounds.flexible_job_shop.assignment import assignment_relaxation

    return assignment_relaxation


def _refute_makespans() -> Work[ScaledShop]:
    from shopsched.bounds.flexible_job_shop.time_slots import refute_makespans

    return refute_makespans
