"""The job shop with fuzzy times and due windows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from shopsched.heuristics import fuzzy_job_shop as heuristics
from shopsched.problems.description import Entry, Problem
from shopsched.problems.method import Method

if TYPE_CHECKING:
    import threading

    from shopsched.files.layout import Layout
    from shopsched.instances.base import Document
    from shopsched.instances.checking import Verdict
    from shopsched.instances.dice import Tiny
    from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop
    from shopsched.instances.fuzzy_job_shop.shop import FuzzyJobShop
    from shopsched.instances.schedule import Schedule
    from shopsched.models.formulation import Definition, Formulation
    from shopsched.problems.provers import Prover
    from shopsched.runtime.run import Job, Run
    from shopsched.runtime.team import Searcher
    from shopsched.simulation.simulator import Simulator
    from shopsched.views.view import View


_EASY_OPERATIONS = 30  # which CP-SAT settles alone


class Fuzzy(Problem["FuzzyJobShop", "ScaledShop"]):
    name = "fuzzy-job-shop"
    methods = (Method("ga", lambda: heuristics.ga.ga, "Li and Gu's genetic algorithm"),)

    @property
    def files(self) -> Layout[FuzzyJobShop]:
        from shopsched.files.fuzzy_job_shop.layout import FuzzyLayout

        return FuzzyLayout()

    @property
    def generator(self) -> Callable[..., FuzzyJobShop]:
        from shopsched.instances.fuzzy_job_shop.generator import generate

        return generate

    @property
    def tiny(self) -> Tiny:
        from shopsched.instances.fuzzy_job_shop.tiny import TINY

        return TINY

    def built_in(self) -> Iterable[Entry]:
        from shopsched.problems.stored import stored, stored_document

        def opening(*opens: int) -> Document:
            document = stored_document("li-gu-5x5")
            for job, moment in zip(document["jobs"], opens, strict=True):
                job["window"] = moment, moment + 50
            return document

        second = partial(opening, 400, 350, 350, 300, 300)
        third = partial(opening, 450, 400, 350, 300, 350)
        yield stored(self, "li-gu-5x5", "Li and Gu's example, with their first windows", 18.5)
        yield stored(self, "li-gu-5x5-b", "The same with their second windows", 19.5, second)
        yield stored(self, "li-gu-5x5-c", "The same with their third windows", 39.25, third)

    def check(self, instance: FuzzyJobShop, schedule: Schedule) -> Verdict:
        from shopsched.instances.fuzzy_job_shop.checker import check

        return check(instance, schedule)

    def scale(self, instance: FuzzyJobShop) -> ScaledShop:
        from shopsched.instances.fuzzy_job_shop.scaled import ScaledShop

        return ScaledShop(instance)

    @property
    def formulations(self) -> Sequence[Formulation[ScaledShop]]:
        from shopsched.models.formulation import Formulation
        from shopsched.models.fuzzy_job_shop import sizes

        return (
            Formulation(
                "disjunctive",
                "milp",
                _disjunctive,
                "A binary for each pair's order, and one for the end that each start is equal to",
                sizes.pairwise,
            ),
            Formulation(
                "precedence",
                "cpsat",
                _precedence,
                "The disjunctive formulation, with implications in place of big-M",
                sizes.pairwise,
            ),
        )

    def instant_bounds(self, shop: ScaledShop, job: Job) -> None:
        from shopsched.bounds.fuzzy_job_shop.instant import instant_bounds

        instant_bounds(shop, job)

    def provers(self, shop: ScaledShop) -> Sequence[Prover[ScaledShop]]:
        from shopsched.bounds.fuzzy_job_shop.dual import CornerDual
        from shopsched.bounds.fuzzy_job_shop.order_tree import Trees
        from shopsched.bounds.orders.tree import is_small
        from shopsched.instances.fuzzy_job_shop.goal import Linear
        from shopsched.problems.provers import Prover, model

        exact = model(shop, self.formulation("precedence"), 0.08, largest=45_000)
        if not isinstance(shop.goal, Linear) or min(shop.goal.weights) < 0:
            return [exact]
        dual = Prover(CornerDual().root, patience=0.1)
        if not is_small(shop.job, shop.machine):
            return [dual, exact]
        trees, hard = Trees(shop, shop.goal), shop.size > _EASY_OPERATIONS
        return [
            *[dual] * (len(shop.opens) > 10),
            Prover(trees.prove, patience=0.3, complete=True, in_auto=hard),
            replace(exact, wanted=lambda job: (trees.have_ended or not hard) and exact.wanted(job)),
        ]

    @property
    def simulator(self) -> type[Simulator]:
        from shopsched.simulation.fuzzy_job_shop import FuzzySimulator

        return FuzzySimulator

    def searchers(self, shop: ScaledShop, run: Run[ScaledShop]) -> Callable[[int], Searcher]:
        from shopsched.heuristics.fuzzy_job_shop.search import searchers

        return searchers(shop, run)

    @property
    def view(self) -> View[FuzzyJobShop]:
        from shopsched.views.fuzzy_job_shop import FuzzyView

        return FuzzyView()

    # The satisfaction is measured against the best and the worst penalty.

    yardstick_flags = "--best and --worst"

    def needs_yardstick(self, instance: FuzzyJobShop) -> bool:
        return "dissatisfaction" in instance.objective

    def with_known_yardstick(
        self, instance: FuzzyJobShop, details: Document
    ) -> FuzzyJobShop | None:
        if instance.best is None and "best" in details:
            return instance.replace(best=details["best"], worst=details.get("worst"))
        return None if instance.best is None else instance

    def settle_yardstick(
        self, run: Run[ScaledShop], method: str, interrupt: threading.Event
    ) -> None:
        from shopsched.heuristics.fuzzy_job_shop.extremes import settle_extremes

        settle_extremes(run, method, self.formulations, interrupt)

    def review_yardstick(self, run: Run[ScaledShop]) -> None:
        from shopsched.heuristics.fuzzy_job_shop.extremes import widen_extremes

        widen_extremes(run)


def _disjunctive() -> Definition[ScaledShop]:
    from shopsched.models.fuzzy_job_shop import disjunctive

    return disjunctive


def _precedence() -> Definition[ScaledShop]:
    from shopsched.models.fuzzy_job_shop import precedence

    return precedence
