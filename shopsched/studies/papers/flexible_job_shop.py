"""Chen, Wang and Zhou's beam search, and Zhang and Gen's genetic algorithm."""

import dataclasses
from collections.abc import Iterator
from itertools import product
from statistics import mean, quantiles
from typing import Any

from shopsched.api import solve
from shopsched.instances.base import Instance
from shopsched.instances.errors import InputError
from shopsched.instances.wording import counted
from shopsched.problems.sources import read
from shopsched.reports.result import Result
from shopsched.reports.tables import Table
from shopsched.studies.design import Design

WEIGHTS = "makespan=0.4,total_workload=0.3,max_workload=0.3"
RELEASES = (5, 3, 6, 4, 9, 7, 1, 2, 8, 0, 14, 13, 11, 12, 5)  # of kacem4; the paper omits them
_RULES = ("m_spt", "m_eet", "m_lwr", "m_pt_tot")
_TERMS = ("makespan", "total_workload", "max_workload")
_SPREAD = ("least F", "quartiles", "most F", "beam s")
_SOURCES = (
    "Public copies are on GitHub: ScheduleOpt/benchmarks has mk01 to mk10, kacem3 (10 jobs on 10 "
    "machines) and kacem4 (15 on 10), and meolic/biddy has kacem8x8"
)


def _public(design: Design, name: str) -> Instance:
    found = sorted(design.data.rglob("*")) if design.data else []
    for path in (each for each in found if each.stem.casefold() == name and each.is_file()):
        return read(path, problem="flexible-job-shop", objective=WEIGHTS).replace(name=name)
    raise InputError(f"this study needs {name}.fjs; name its folder with --data. {_SOURCES}")


def with_releases(shop: Instance) -> Instance:
    if len(shop.jobs) != len(RELEASES):
        raise InputError(f"{shop.name} should have {len(RELEASES)} jobs. {_SOURCES}")
    jobs = [dataclasses.replace(job, release=r) for job, r in zip(shop.jobs, RELEASES, strict=True)]
    return shop.replace(jobs=jobs, name=f"{shop.name} with releases")


def _point(makespan: Any, total: Any, largest: Any, *others: Any) -> str:
    return f"({makespan}, {total}, {largest}) {0.4 * makespan + 0.3 * (total + largest):.1f}"


def _best_point(results: list[Result]) -> str:
    return _point(*min(results, key=lambda result: result.objective or 0).metrics.values())


def _mean(results: list[Result]) -> float:
    return float(mean(result.objective or 0 for result in results))


def beam(design: Design) -> Iterator[Table]:
    shops = [_public(design, f"mk{number:02}") for number in range(1, 11)]
    cases = [
        (_public(design, "kacem3"), (7, 42, 6), 4.2),
        (with_releases(_public(design, "kacem4")), (23, 93, 10), 55.0),
    ]
    widths, seconds = range(2, 9), design.seconds(3)
    rows: list[list[Any]] = []
    for local, overall in (
        product(_RULES, _RULES) if design.full else zip(_RULES, _RULES, strict=True)
    ):
        rules = {"local_rule": local, "global_rule": overall}
        claim = {"m_eet": "best", "m_lwr": "worst"}.get(local) if local == overall else None
        means = [_mean([solve(s, "beam", params=rules | {"f": f}) for s in shops]) for f in widths]
        rows.append([f"{local}, {overall}", claim, *means])
    rows.append(
        ["auto", None, *[_mean([solve(s, time_limit=seconds) for s in shops])] * len(widths)]
    )
    headings = ("local rule, global rule", "paper", *(f"f = {f}" for f in widths))
    yield Table("Mean F on mk01 to mk10, b = 5", headings, rows, f"auto has {seconds:g} s each.")

    yield _rules_by_term(shops, 20 if design.full else 5)

    seeds = 1000 if design.full else 500
    yield Table(
        "Two cases, b = 5, f = 7",
        ("instance", "paper", "at its point", "first seed", *_SPREAD, "paper s", "auto"),
        [
            [*spread(shop, point, seeds), time, _best_point([solve(shop, time_limit=seconds)])]
            for shop, point, time in cases
        ],
        "(makespan, total workload, largest workload) and F. "
        f"beam runs with {counted(seeds, 'seed')}.",
    )


def _rules_by_term(shops: list[Instance], seeds: int) -> Table:
    rows = []
    for rule in _RULES:
        rules = {"local_rule": rule, "global_rule": rule}
        weighted, alone = (
            [
                [solve(shop, "beam", seed=seed, params=rules, objective=goal) for shop in shops]
                for seed in range(seeds)
            ]
            for goal in (WEIGHTS, "makespan")
        )
        terms = [_over_seeds(weighted, term) for term in _TERMS]
        rows.append([rule, *terms, _over_seeds(alone, "makespan")])
    return Table(
        "Each rule by term on mk01 to mk10, b = 5, f = 7",
        ("rule", "makespan", "total workload", "largest workload", "makespan as the objective"),
        rows,
        f"The mean over {counted(seeds, 'seed')} of the ten instances' mean, with its least and "
        "most. The first three columns minimise F.",
    )


def _over_seeds(runs: list[list[Result]], term: str) -> str:
    means = [float(mean(result.metrics[term] for result in results)) for results in runs]
    return f"{mean(means):.1f} ({min(means):.1f} to {max(means):.1f})"


def spread(shop: Instance, point: tuple[int, int, int], seeds: int) -> list[Any]:
    """The paper reports one run, so this is where that run lies among many."""
    runs = [solve(shop, "beam", seed=seed) for seed in range(seeds)]
    hits = [run.seed for run in runs if tuple(run.metrics[term] for term in _TERMS) == point]
    values = [float(run.objective or 0) for run in runs]
    quartiles = ", ".join(f"{each:.1f}" for each in quantiles(values, n=4))
    found = f"{100 * len(hits) / seeds:.1f}%", hits[0] if hits else None
    seconds = f"{mean(run.seconds for run in runs):.3f}"
    return [shop.name, _point(*point), *found, min(values), quartiles, max(values), seconds]


def zhang_gen(design: Design) -> Iterator[Table]:
    printed = {"kacem8x8": ((19, 91, 16), (15, 73, 14)), "kacem3": ((16, 59, 16), (7, 43, 5))}
    seeds, rows = 100 if design.full else 20, []
    for name, (spt, ga) in printed.items():
        shop = _public(design, name)
        runs = [solve(shop, "ga", seed=seed) for seed in range(seeds)]
        rule, auto = (_best_point([solve(shop, method)]) for method in ("spt", "auto"))
        rows.append([name, _point(*spt), rule, _point(*ga), _best_point(runs), _mean(runs), auto])
    yield Table(
        "Tables 10 and 11",
        ("instance", "paper SPT", "spt", "paper GA", "ga, best", "ga, mean F", "auto"),
        rows,
        "(makespan, total workload, largest workload) and F. "
        f"ga runs with {counted(seeds, 'seed')}.",
    )
