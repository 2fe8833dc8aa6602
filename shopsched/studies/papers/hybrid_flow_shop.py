"""Ding, Zhu and Liu's Lagrangian relaxation."""

from collections.abc import Iterator
from itertools import product, zip_longest
from statistics import mean
from typing import Any

from shopsched.api import solve
from shopsched.instances.wording import counted
from shopsched.problems.generators import generate
from shopsched.reports.result import Result
from shopsched.reports.tables import Table
from shopsched.studies.design import Design

_SIZES = list(product((3, 4, 5), (2, 3, 4)))  # the paper has no row for the last
# By jobs and waiting limit: each size's gap, then the mean gap and the mean seconds, as printed
_TABLES = {
    (10, 5): ((2.78, 2.03, 1.75, 1.80, 3.29, 2.30, 1.98, 2.73), 2.18, 0.50),
    (10, 10): ((3.18, 2.19, 1.70, 2.16, 1.79, 3.07, 1.29, 2.03), 2.25, 2.97),
    (20, 5): ((2.48, 2.33, 1.79, 2.80, 3.20, 2.93, 1.48, 2.79), 2.28, 2.60),
    (20, 10): ((3.56, 2.99, 2.73, 2.16, 1.79, 1.07, 2.29, 2.03), 2.31, 6.86),
    (40, 5): ((6.20, 4.29, 3.88, 5.90, 5.12, 4.03, 4.97, 3.84), 4.71, 19.78),
    (40, 10): ((6.32, 5.10, 3.29, 6.19, 4.20, 5.27, 5.22, 3.28), 4.72, 29.27),
}


def _gap(results: list[Result]) -> float:
    return mean(100 * ((result.objective or 0) / result.bound - 1) for result in results)


def _columns(design: Design, jobs: int, wait: int) -> list[list[Any]]:
    gaps, mean_gap, seconds = _TABLES[jobs, wait]
    ours, autos = [], []
    for stages, machines in _SIZES:
        options = {"jobs": jobs, "stages": stages, "machines": machines, "max_wait": wait}
        seeds = range(100 * stages + 10 * machines, 1000)[: 5 if design.full else 1]
        shops = [generate("hybrid-flow-shop", seed=seed, **options) for seed in seeds]
        ours.append([solve(shop, "lagrangian") for shop in shops])
        autos.append([solve(shop, time_limit=design.seconds(1.5)) for shop in shops])
    columns = [[*gaps, None, mean_gap, seconds]]
    for groups in (ours, autos):
        runs = [run for group in groups for run in group]
        columns.append([*map(_gap, groups), _gap(runs), mean(run.seconds for run in runs)])
    return columns


def lagrangian(design: Design) -> Iterator[Table]:
    labels = [*(f"{stages} x {machines}" for stages, machines in _SIZES), "mean", "mean seconds"]
    names = [f"{name}, wait {wait}" for wait in (5, 10) for name in ("paper", "ours", "auto")]
    for number, jobs in enumerate((10, 20, 40), 1):
        yield Table(
            f"Table {number}: (upper - lower) / lower in percent, {jobs} jobs",
            ("stages x machines", *names),
            list(zip_longest(labels, *_columns(design, jobs, 5), *_columns(design, jobs, 10))),
            f"{counted(5 if design.full else 1, 'instance')} a size. "
            f"auto has {design.seconds(1.5):g} s each.",
        )
