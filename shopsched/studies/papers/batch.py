"""Jia, Li, Wen and Li's algorithm H and ant colony."""

from collections.abc import Iterator
from statistics import mean

from shopsched.api import solve
from shopsched.instances.wording import counted
from shopsched.problems.generators import generate
from shopsched.reports.result import Result
from shopsched.reports.tables import Table
from shopsched.studies.design import Design

# By number of jobs: the mean bound, H's and the colony's distance from it, and the colony's seconds
_TABLES = {
    90: (94.9, 25.07, 16.04, 4.89),
    108: (115.9, 21.32, 14.83, 7.22),
    126: (138.1, 20.20, 13.16, 10.41),
    144: (154.1, 18.15, 12.51, 14.58),
    162: (175.1, 16.45, 11.82, 19.17),
    180: (196.6, 15.01, 10.77, 24.82),
}


def _distance(results: list[Result]) -> float:
    return mean(100 * ((r.objective or 0) / r.bounds["equation 8"] - 1) for r in results)


def aco(design: Design) -> Iterator[Table]:
    count, seeds, seconds = (
        (10, 10, design.seconds(1)) if design.full else (6, 1, design.seconds(1))
    )
    rows = []
    for jobs, printed in _TABLES.items():
        shops = [generate("batch", jobs=jobs, seed=seed) for seed in range(count)]
        fits = [solve(shop, "multifit") for shop in shops]
        ants, blind = (
            [
                solve(shop, "aco", seed=seed, params=params)
                for shop in shops
                for seed in range(seeds)
            ]
            for params in ({}, {"alpha": 1 / 9, "beta": 1})
        )
        bound, time = mean(r.bounds["equation 8"] for r in fits), mean(r.seconds for r in ants)
        pairs = zip(printed, (bound, _distance(fits), _distance(ants), time), strict=True)
        auto = _distance([solve(shop, time_limit=seconds) for shop in shops])
        rows.append([jobs, *(f"{a:.2f} / {b:.2f}" for a, b in pairs), _distance(blind), auto])
    yield Table(
        "Tables 2 to 7: percent above equation 8, paper / ours",
        ("jobs", "bound", "H", "ACO", "ACO seconds", "aco, alpha 1/9, beta 1", "auto"),
        rows,
        f"Means over {counted(count, 'generated instance')} and {counted(seeds, 'seed')}. "
        f"auto has {seconds:g} s each.",
    )
