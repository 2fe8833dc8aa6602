"""The flexible job shop's metaheuristics at equal time, measured from a proven bound."""

import math
from collections.abc import Iterator
from statistics import mean

import numpy as np

from shopsched.api import solve
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError
from shopsched.instances.flexible_job_shop.shop import FlexibleJobShop
from shopsched.instances.wording import counted
from shopsched.problems.sources import read
from shopsched.reports.race import Race
from shopsched.reports.result import Result
from shopsched.reports.tables import Table
from shopsched.solving.methods import methods_of
from shopsched.studies.design import Design

_METHODS = ("aco", "quantum-aco", "staged-tabu", "ga", "ga-sa", "search")
_STEPS = 30  # of a curve, for each tenfold of the time


def equal_time(design: Design) -> Iterator[Table]:
    seconds, seeds = design.seconds(2), range(5 if design.full else 1)
    if not 0 < seconds < math.inf:
        raise InputError(f"the time limit is {seconds:g}; this study needs one above 0, and finite")
    known = {method.name for method in methods_of("flexible-job-shop")}
    methods, shops = [name for name in _METHODS if name in known], _shops()
    moments = np.geomspace(seconds / 100, seconds, 2 * _STEPS + 1).tolist()
    curves: dict[str, list[list[float]]] = {method: [] for method in methods}
    rows = []
    for shop in shops:
        proof = solve(shop, time_limit=2.5 * seconds)
        cells = []
        for method in methods:
            solve(shop, method, iterations=1, workers=1)  # loading code is no part of the race
            runs = [_run(shop, method, seconds, seed) for seed in seeds]
            found = [_curve(run, moments, float(proof.bound)) for run in runs]
            curves[method] += found
            cells.append(_cell(mean(curve[-1] for curve in found)))
        rows.append([shop.name, proof.bound, proof.objective, *cells])
    yield Table(
        f"Percent above the proven bound after {seconds:g} s",
        ("instance", "bound", "auto", *methods),
        rows,
        "No method is further than this from optimal. Each has one core and "
        f"{counted(len(seeds), 'seed')}. The bound is from {2.5 * seconds:g} s of auto.",
    )
    means = {method: np.mean(found, axis=0).tolist() for method, found in curves.items()}
    yield Race(
        "Convergence: the mean of those percentages",
        ("method", *(f"{moment:g} s" for moment in moments[::_STEPS])),
        [[method, *map(_cell, curve[::_STEPS])] for method, curve in means.items()],
        "A dash stands where a run had no schedule yet. --plot FILE draws the curves.",
        moments,
        means,
    )


def _shops() -> list[Instance]:
    flow_time = read("workshop", objective="makespan=15,weighted_completion=1")
    line = [
        {"operations": [{f"M{machine}": time} for machine, time in enumerate(job.times, 1)]}
        for job in read("ta001").jobs
    ]
    return [
        read("workshop"),
        flow_time.replace(name="workshop, with flow time"),
        FlexibleJobShop(line, name="ta001 as a job shop"),
    ]


def _run(shop: Instance, method: str, seconds: float, seed: int) -> Result:
    generations = 10**9 if method == "ga" else None  # it alone would end before its time
    return solve(shop, method, time_limit=seconds, iterations=generations, seed=seed, workers=1)


def _curve(run: Result, moments: list[float], bound: float) -> list[float]:
    """Percent above the bound at each moment. The last takes in what came as the run ended."""
    found = [(each.seconds, each.objective) for each in run.history if each.objective is not None]
    best = (
        min((float(value) for seconds, value in found if seconds <= moment), default=math.nan)
        for moment in (*moments[:-1], math.inf)
    )
    return [100 * (value - bound) / bound for value in best]


def _cell(percent: float) -> float | None:
    return None if math.isnan(percent) else percent
