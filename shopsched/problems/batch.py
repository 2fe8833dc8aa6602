"""Parallel batch machines."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from shopsched.heuristics import batch as heuristics
from shopsched.problems.description import Entry, Problem
from shopsched.problems.method import Method

if TYPE_CHECKING:
    from shopsched.files.layout import Layout
    from shopsched.instances.batch.scaled import ScaledShop
    from shopsched.instances.batch.shop import BatchShop
    from shopsched.instances.checking import Verdict
    from shopsched.instances.dice import Tiny
    from shopsched.instances.schedule import Schedule
    from shopsched.models.formulation import Definition, Formulation
    from shopsched.problems.provers import Prover, Work
    from shopsched.runtime.run import Job, Run
    from shopsched.runtime.team import Searcher
    from shopsched.views.view import View


class Batch(Problem["BatchShop", "ScaledShop"]):
    name = "batch"
    methods = (
        Method(
            "multifit", lambda: heuristics.multifit.multifit, "Jia, Li, Wen and Li's algorithm H"
        ),
        Method("aco", lambda: heuristics.aco.aco, "Jia, Li, Wen and Li's ant colony"),
    )

    @property
    def files(self) -> Layout[BatchShop]:
        from shopsched.files.batch.layout import BatchLayout

        return BatchLayout()

    @property
    def generator(self) -> Callable[..., BatchShop]:
        from shopsched.instances.batch.generator import generate

        return generate

    @property
    def tiny(self) -> Tiny:
        from shopsched.instances.batch.tiny import TINY

        return TINY

    def built_in(self) -> Iterable[Entry]:
        from shopsched.problems.stored import stored

        yield stored(self, "burn-in", "8 jobs in 2 ovens", 54)

    def check(self, instance: BatchShop, schedule: Schedule) -> Verdict:
        from shopsched.instances.batch.checker import check

        return check(instance, schedule)

    def scale(self, instance: BatchShop) -> ScaledShop:
        from shopsched.instances.batch.scaled import ScaledShop

        return ScaledShop(instance)

    @property
    def formulations(self) -> Sequence[Formulation[ScaledShop]]:
        from shopsched.models.batch import sizes
        from shopsched.models.formulation import Formulation

        return (
            Formulation(
                "compact",
                "milp",
                _compact,
                "Each batch is named by its longest job, which removes the symmetry",
                sizes.leaders,
            ),
            Formulation(
                "paper", "milp", _paper, "Jia, Li, Wen and Li's equations 1 to 6", sizes.paper
            ),
            Formulation(
                "leaders",
                "cpsat",
                _leaders,
                "The compact formulation, in literals and clauses",
                sizes.leaders,
            ),
        )

    def instant_bounds(self, shop: ScaledShop, job: Job) -> None:
        from shopsched.bounds.batch.instant import instant_bounds

        instant_bounds(shop, job)

    def provers(self, shop: ScaledShop) -> Sequence[Prover[ScaledShop]]:
        from shopsched.problems.provers import model, remote

        exact = model(
            shop,
            self.formulation("leaders"),
            0.05,
            largest=12_000,
            parameters={"linearization_level": 2},
        )
        relaxations = [
            remote(
                _column_generation,
                0.5,
                wanted=lambda job: shop.job_count <= 20_000,
            ),
            remote(
                _large_jobs,
                0.08,
                parallel=True,
                wanted=lambda job: len(shop.classes) > 1,
            ),
            remote(
                _recombine,
                0.15,
                parallel=True,
                wanted=lambda job: shop.job_count <= 500,
            ),
        ]
        if shop.job_count <= 15:
            return [*(replace(each, in_auto=False) for each in relaxations[:2]), exact]
        return [*relaxations, exact]

    def searchers(self, shop: ScaledShop, run: Run[ScaledShop]) -> Callable[[int], Searcher]:
        from shopsched.heuristics.batch.search import searchers

        return searchers(shop, run)

    @property
    def view(self) -> View[BatchShop]:
        from shopsched.views.batch import BatchView

        return BatchView()


def _compact() -> Definition[ScaledShop]:
    from shopsched.models.batch import compact

    return compact


def _paper() -> Definition[ScaledShop]:
    from shopsched.models.batch import paper

    return paper


def _leaders() -> Definition[ScaledShop]:
    from shopsched.models.batch import leaders

    return leaders


def _column_generation() -> Work[ScaledShop]:
    from shopsched.bounds.batch.columns import column_generation

    return column_generation


def _large_jobs() -> Work[ScaledShop]:
    from shopsched.bounds.batch.large_jobs import large_jobs

    return large_jobs


def _recombine() -> Work[ScaledShop]:
    from shopsched.bounds.batch.recombination import recombine

    return recombine
