"""The flexible job shop: `auto` against best-known values, the weighted objective, and the
fronts."""

from collections import Counter
from statistics import mean

from common import against_best_known, fastest, main, public, solve_and_print

import shopsched
from shopsched.studies.papers.flexible_job_shop import WEIGHTS, with_releases

MK = [f"mk{number:02}" for number in range(1, 16)]
FAMILIES = (
    MK,
    [f"dpp{number:02}a" for number in (1, 4, 7, 10, 13, 16, 18)],
    [f"behnke{number}" for number in (11, 16, 36, 56)],
    ["ft10", "la29", "abz7", "ta21", "ta41", "ta51", "ta71"],
    ["ft06", "kacem1", "kacem2", "kacem3", "kacem4"],
)


def weighted(options, name):
    shop = public(options, name.removesuffix("+releases"))[0].replace(objective=WEIGHTS)
    return with_releases(shop) if name.endswith("+releases") else shop


def makespan(options):
    for family in FAMILIES:
        against_best_known([public(options, name) for name in family], options)


def weighted_sum(options):
    for name in ("kacem1", "kacem8x8", "kacem3", "kacem2", "kacem4", "kacem4+releases"):
        solve_and_print(weighted(options, name), options)
    gaps = []
    for name in MK[:10]:
        runs = [
            solve_and_print(weighted(options, name), options, m) for m in ("auto", "beam", "cpsat")
        ]
        gaps.append(runs[0].gap)
    print(f"mean proven gap of auto on mk01 to mk10: {100 * mean(gaps):.2f}%")


def fronts(options):
    for name in ("kacem1", "kacem8x8", "kacem3"):
        front = shopsched.pareto(public(options, name)[0], time_limit=options.time_limit)
        print(f"{front.summary()}\n{front.seconds:.2f} s")


def beam(options):
    for name in ("kacem3", "kacem4+releases"):
        shop = weighted(options, name)
        results = [shopsched.solve(shop, "beam", seed=seed) for seed in range(20)]
        found = Counter((r.objective, *list(r.metrics.values())[:3]) for r in results)
        print(
            f"{name}: {1000 * fastest(shop, 'beam'):.1f} ms; (F, makespan, total, largest) "
            "over 20 seeds:"
        )
        print(*(f"  {point} x{count}" for point, count in sorted(found.items())), sep="\n")


if __name__ == "__main__":
    main(__doc__, {"makespan": makespan, "weighted": weighted_sum, "fronts": fronts, "beam": beam})
