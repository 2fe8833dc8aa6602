"""Li and Gu's genetic algorithm."""

from collections.abc import Iterator
from statistics import mean

from shopsched.api import solve
from shopsched.problems.sources import read
from shopsched.reports.result import Result
from shopsched.reports.tables import Table
from shopsched.studies.design import Design

_TABLE_4 = {
    "li-gu-5x5": (0.9103, (405, 428, 457)),
    "li-gu-5x5-b": (0.9162, (429, 452, 483)),
    "li-gu-5x5-c": (0.9203, (447, 473, 505)),
}
_TABLE_5 = {
    (0.8001, 0.9999): 97,
    (0.8401, 0.9599): 96,
    (0.8601, 0.9399): 94,
    (0.8701, 0.9299): 93,
    (0.8801, 0.9399): 92,
    (0.8901, 0.9299): 84,
    (0.9001, 0.9999): 76,
    (0.9201, 0.9799): 26,
}
_CAVEAT = "The paper does not define its memberships, so its satisfaction is on another scale."


def _means(results: list[Result]) -> list[str]:
    makespans = zip(*(result.details["makespan"] for result in results), strict=True)
    satisfaction = mean(result.metrics["satisfaction"] for result in results)
    return [f"{satisfaction:.4f}", str(tuple(round(mean(part)) for part in makespans))]


def ga(design: Design) -> Iterator[Table]:
    """The paper's whole design is short, so `full` changes nothing."""
    rows: list[list[str]] = []
    samples, proofs = [], set()
    for name, (satisfaction, makespan) in _TABLE_4.items():
        auto = solve(name, objective="dissatisfaction", time_limit=design.seconds(10))
        shop = read(auto.instance, best=auto.details["best"], worst=auto.details["worst"])
        runs = [solve(shop, "ga", seed=seed) for seed in range(10 if rows else 100)]
        rows.append(
            [name, f"{satisfaction:.4f}", str(makespan), *_means(runs[:10]), *_means([auto])]
        )
        samples.append([run.metrics["satisfaction"] for run in runs])
        proofs.add(auto.details["extremes"])
    yield Table(
        "Table 4: mean satisfaction and makespan over 10 runs",
        ("windows", "paper", "makespan", "ga", "makespan", "auto", "makespan"),
        rows,
        f"{_CAVEAT} Best and worst are {' or '.join(sorted(proofs))}.",
    )
    yield Table(
        "Table 5: percent of 100 runs whose satisfaction lies in an interval",
        ("interval", "paper", "ga"),
        [
            [f"{low} to {high}", share, sum(low <= each <= high for each in samples[0])]
            for (low, high), share in _TABLE_5.items()
        ],
        f"ga ranges from {min(samples[0]):.4f} to {max(samples[0]):.4f}; auto gives {rows[0][5]}.",
    )
