"""Wei, Yang and Feng's combined-index method."""

from collections.abc import Iterator

import numpy as np

from shopsched.api import solve
from shopsched.heuristics.flow_shop.neh import INDICES, coefficients_of, insertion_order
from shopsched.instances.base import Instance
from shopsched.instances.flow_shop.scaled import ScaledShop
from shopsched.instances.flow_shop.shop import FlowShop
from shopsched.instances.scaled import Array
from shopsched.problems.generators import generate
from shopsched.problems.sources import read
from shopsched.problems.stored import stored_document
from shopsched.reports.tables import Table
from shopsched.studies.design import Design

_METHODS = (*list(INDICES)[1:], "combined")
_COUNTS = (41, 41, 47, 46, 48, 82)
_TABLE_1 = {
    (20, 5): (60.0, 60.8, 66.7, 67.5, 65.8, 92.5),
    (20, 10): (52.5, 52.5, 58.3, 47.5, 51.7, 88.3),
    (20, 20): (50.0, 51.7, 53.3, 46.7, 50.0, 85.8),
    (50, 20): (40.8, 40.0, 41.7, 51.7, 50.0, 77.5),
    (50, 30): (41.7, 43.3, 47.5, 45.0, 50.8, 80.0),
    (50, 50): (37.5, 40.8, 50.0, 50.0, 43.3, 79.2),
    (100, 20): (41.7, 46.7, 47.5, 39.2, 44.2, 79.2),
    (100, 50): (42.5, 45.0, 44.2, 46.7, 56.7, 74.2),
    (100, 100): (34.2, 34.2, 35.8, 46.7, 45.0, 79.2),
    (200, 20): (28.3, 25.8, 34.2, 22.5, 34.2, 62.5),
    (200, 50): (32.5, 31.7, 35.8, 32.5, 42.5, 69.2),
}


def _leads(shops: list[Instance], timed: int, seconds: float) -> tuple[Array, Array]:
    """By how much each method beats NEH on each shop, and by how much `auto` does on the first."""
    stop, rows = np.zeros(1, np.uint8), []
    for shop in (ScaledShop(each) for each in shops if isinstance(each, FlowShop)):
        orders = (insertion_order(shop, coefficients_of(shop, index), stop) for index in INDICES)
        makespans = list(map(shop.makespan, orders))
        rows.append([*makespans, min(makespans[1:])])
    table = np.array(rows)
    autos = [solve(shop, time_limit=seconds).objective for shop in shops[:timed]]
    return table[:, :1] - table[:, 1:], table[:timed, 0] - np.array(autos)


def combined(design: Design) -> Iterator[Table]:
    seconds = design.seconds(0.3, 1)
    leads, autos = _leads([read(f"ta{number:03}") for number in range(1, 111)], 110, seconds)
    yield Table(
        "Wins over NEH on ta001 to ta110",
        ("", *_METHODS, "auto"),
        [
            ["paper", *_COUNTS, None],
            ["ours, ties as wins", *(leads >= 0).sum(axis=0), (autos >= 0).sum()],
            ["ours, strictly better", *(leads > 0).sum(axis=0), (autos > 0).sum()],
        ],
        f"auto has {seconds:g} s each.",
    )

    seeds = [seed for size in stored_document("taillard")["sizes"] for seed in size["seeds"]]
    timed, rows = 120 if design.full else 5, []
    for (jobs, machines), printed in _TABLE_1.items():
        shops = [generate("flow-shop", seed=s, jobs=jobs, machines=machines) for s in seeds]
        leads, autos = _leads(shops, timed, seconds)
        pairs = zip(printed, 100 * (leads >= 0).mean(axis=0), strict=True)
        shares = [f"{theirs:.1f} / {ours:.1f}" for theirs, ours in pairs]
        rows.append([f"{jobs} x {machines}", *shares, f"{100 * (autos >= 0).mean():.1f}"])
    yield Table(
        "Table 1: wins over NEH in percent, paper / ours",
        ("size", *_METHODS, "auto"),
        rows,
        f"Taillard's 120 seeds at each size, with ties as wins. auto runs on the first {timed}.",
    )
