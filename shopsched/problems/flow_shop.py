"""The permutation flow shop."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

from shopsched.heuristics import flow_shop as heuristics
from shopsched.problems.description import Entry, Problem, S
from shopsched.problems.method import Method

if TYPE_CHECKING:
    from shopsched.files.layout import Layout
    from shopsched.instances.checking import Verdict
    from shopsched.instances.dice import Tiny
    from shopsched.instances.flow_shop.scaled import ScaledShop
    from shopsched.instances.flow_shop.shop import FlowShop
    from shopsched.instances.numbers import Number
    from shopsched.instances.schedule import Schedule
    from shopsched.models.formulation import Definition, Formulation
    from shopsched.problems.provers import Prover, Work
    from shopsched.runtime.run import Job, Run
    from shopsched.runtime.team import Searcher
    from shopsched.simulation.simulator import Simulator
    from shopsched.views.view import View

_MOST_JOBS = 2000  # the tree's memory grows with their square


class FlowData(Problem["FlowShop", S]):
    """What the plain line has in common with the real one, which `real_line.py` describes."""

    name = "flow-shop"

    @property
    def files(self) -> Layout[FlowShop]:
        from shopsched.files.flow_shop.layout import FlowLayout

        return FlowLayout()

    @property
    def generator(self) -> Callable[..., FlowShop]:
        from shopsched.instances.flow_shop.generator import generate

        return generate

    @property
    def tiny(self) -> Tiny:
        from shopsched.instances.flow_shop.tiny import TINY

        return TINY

    def built_in(self) -> Iterable[Entry]:
        from shopsched.problems.stored import stored, stored_document

        def generated(name: str, seed: int, jobs: int, machines: int) -> FlowShop:
            return self.generator(seed, jobs=jobs, machines=machines).replace(name=name)

        yield stored(self, "print-line", "5 jobs on 3 machines", 39)
        numbers = itertools.count(1)
        for size in stored_document("taillard")["sizes"]:
            jobs, machines = size["jobs"], size["machines"]
            for seed, best in zip(size["seeds"], size["best_known"], strict=True):
                name = f"ta{next(numbers):03}"
                summary = f"Taillard's {jobs} jobs on {machines} machines"
                load = partial(generated, name, seed, jobs, machines)
                yield Entry(name, self.name, summary, best, load)

    def check(self, instance: FlowShop, schedule: Schedule) -> Verdict:
        from shopsched.instances.flow_shop.checker import check

        return check(instance, schedule)

    @property
    def simulator(self) -> type[Simulator]:
        from shopsched.simulation.flow_shop import FlowSimulator

        return FlowSimulator

    @property
    def view(self) -> View[FlowShop]:
        from shopsched.views.flow_shop import FlowView

        return FlowView()

    def least_lateness(self, shop: S) -> Mapping[str, Number]:
        """Even with a line to itself, a job takes the sum of its times."""
        from shopsched.instances.numbers import exact, plain

        by = {
            job.name: sum(map(exact, (job.release, *job.times))) - exact(job.due)
            for job in shop.instance.jobs
            if job.due is not None
        }
        return {job: plain(late) for job, late in by.items() if late > 0}


class Flow(FlowData["ScaledShop"]):
    methods = (
        Method(
            "combined",
            lambda: heuristics.neh.combined,
            "Wei, Yang and Feng: the best of five NEH orders",
        ),
        Method("rw1", lambda: heuristics.neh.rw1, "NEH from the order with coefficients m - i + 1"),
        Method(
            "wys1", lambda: heuristics.neh.wys1, "NEH from the order with coefficients m - i + 2"
        ),
        Method(
            "wys2",
            lambda: heuristics.neh.wys2,
            "NEH from the order with coefficients m^2 - (i - 1)^2",
        ),
        Method(
            "wys3",
            lambda: heuristics.neh.wys3,
            "NEH from the order with coefficients (m - i + 1) i",
        ),
        Method(
            "wys4", lambda: heuristics.neh.wys4, "NEH from the order with coefficients m + i - 1"
        ),
        Method("neh", lambda: heuristics.neh.neh, "Nawaz, Enscore and Ham's insertion"),
        Method("rajendran", lambda: heuristics.neh.rajendran, "Insertion into the later half only"),
        Method(
            "johnson", lambda: heuristics.rules.johnson, "Johnson's rule, optimal on two machines"
        ),
        Method("palmer", lambda: heuristics.rules.palmer, "Palmer's slope index"),
        Method("gupta", lambda: heuristics.rules.gupta, "Gupta's index"),
        Method(
            "cds",
            lambda: heuristics.rules.cds,
            "Campbell, Dudek and Smith's m - 1 two-machine problems",
        ),
        Method("ra", lambda: heuristics.rules.ra, "Dannenbring's rapid access"),
        Method(
            "racs",
            lambda: heuristics.rules.racs,
            "Rapid access, then the best exchange of neighbours",
        ),
        Method(
            "raes",
            lambda: heuristics.rules.raes,
            "Rapid access, then exchanges for as long as they gain",
        ),
        Method("key-job", lambda: heuristics.rules.key_job, "Chen's order around the longest job"),
        Method("wsh", lambda: heuristics.rules.wsh, "Shen's index, the centre of a job's work"),
        Method(
            "widmer-hertz",
            lambda: heuristics.chains.widmer_hertz,
            "Cheapest insertion into a path of jobs",
        ),
        Method(
            "sl",
            lambda: heuristics.chains.sl,
            "Sarin and Lefoka: least idle time on the last machine",
        ),
        Method("swh", lambda: heuristics.chains.swh, "Shen's repeat of sl from every first job"),
    )

    def scale(self, instance: FlowShop) -> ScaledShop:
        from shopsched.instances.flow_shop.scaled import ScaledShop

        return ScaledShop(instance)

    @property
    def formulations(self) -> Sequence[Formulation[ScaledShop]]:
        from shopsched.models.flow_shop import sizes
        from shopsched.models.formulation import Formulation

        return (
            Formulation(
                "positional",
                "milp",
                _positional,
                "A binary for each job and position, with no big-M",
                sizes.positional,
            ),
            Formulation(
                "disjunctive",
                "milp",
                _disjunctive,
                "A binary for the order of each pair of jobs, with big-M constraints",
                sizes.pairwise,
            ),
            Formulation(
                "interval",
                "cpsat",
                _interval,
                "An interval for each operation, and a literal for the order of each pair of jobs",
                sizes.pairwise,
            ),
        )

    def instant_bounds(self, shop: ScaledShop, job: Job) -> None:
        from shopsched.bounds.flow_shop.instant import instant_bounds

        instant_bounds(shop, job)

    def provers(self, shop: ScaledShop) -> Sequence[Prover[ScaledShop]]:
        """No general engine: the tree proves in milliseconds what takes them seconds."""
        from shopsched.bounds.flow_shop.tree import BranchAndBound
        from shopsched.problems.provers import Prover, remote

        size = self.formulation("positional").size(shop, None)
        relaxation = remote(
            _positional_relaxation,
            patience=0.25,
            wanted=lambda job: size <= 40_000 * job.remaining and shop.magnitude < 10**6,
            in_auto=False,
        )
        tree = Prover(BranchAndBound(), patience=0.08, complete=shop.job_count <= 60)
        return [relaxation, tree] if shop.job_count <= _MOST_JOBS else []

    def searchers(self, shop: ScaledShop, run: Run[ScaledShop]) -> Callable[[int], Searcher]:
        from shopsched.heuristics.flow_shop.search import searchers

        return searchers(shop, run)

    def variant_for(self, instance: FlowShop) -> Problem:
        if not instance.features:
            return self
        from shopsched.problems.real_line import Line

        return Line(instance.features)

    small_cases_need_cpsat = False


def _positional() -> Definition[ScaledShop]:
    from shopsched.models.flow_shop import positional

    return positional


def _disjunctive() -> Definition[ScaledShop]:
    from shopsched.models.flow_shop import disjunctive

    return disjunctive


def _interval() -> Definition[ScaledShop]:
    from shopsched.models.flow_shop import interval

    return interval


def _positional_relaxation() -> Work[ScaledShop]:
    from shopsched.bounds.flow_shop.positional import positional_relaxation

    return positional_relaxation
