"""What each of the flexible job shop's searches and provers earns: `auto` with it and without."""

from functools import cache
from unittest.mock import patch

from common import main, public

import shopsched
from shopsched.problems.flexible_job_shop import Flexible

PLAIN = "shopsched.heuristics.flexible_job_shop"
GENERATED = {
    "flexible 80 x 60": {"jobs": 80, "machines": 60, "flexibility": 2},
    "classical 60 x 50": {"jobs": 60, "machines": 50, "flexibility": 1},
    "dated 30 x 10": {"jobs": 30, "machines": 10, "due_factor": 2},
    "dated 300 x 10": {"jobs": 300, "machines": 10, "due_factor": 8},
}


def without_prover(name):
    provers = Flexible.provers
    return patch.object(
        Flexible, "provers", lambda *both: [p for p in provers(*both) if name not in repr(p.work)]
    )


def without_projection():
    """Smoothing starts from tabu search's plan, as it does where there are machines to choose."""
    from shopsched.heuristics.flexible_job_shop.large.relay import Relay

    flexible = property(lambda _: False, lambda *_: None)
    return patch.object(Relay, "_rigid", flexible, create=True)


def without_smoothing():
    legs = {"_RIGID": (0.04, 0.35, 0.351), "_FLEXIBLE": (0.15, 0.15, 0.151)}
    return patch.multiple(f"{PLAIN}.large.relay", **legs)


SEARCHES = {
    "projection": (without_projection, ["tai_100_100_1"]),
    "smoothing": (without_smoothing, ["classical 60 x 50", "flexible 80 x 60"]),
    "windows": (lambda: patch(f"{PLAIN}.search.window_size", lambda _: 10**9), ["dated 300 x 10"]),
    "rule tuning": (lambda: patch(f"{PLAIN}.sums.timeline._MOST_TRIES", 3), ["dated 300 x 10"]),
    "population for sums": (
        lambda: patch(f"{PLAIN}.search.window_size", lambda _: 0),
        ["la29-wt13", "la31-wt13", "la39-wt13", "dated 30 x 10"],
    ),
    "tabu search with setups": (
        lambda: patch("shopsched.heuristics.real_shop.tabu.suits", lambda _: False),
        ["sdst-la13", "DAFJS21"],
    ),
}
PROVERS = {
    "assignment relaxation": ("_assignment_relaxation", ["mk07", "behnke11"]),
    "priced slots": ("refute_by_prices", ["mk06"]),
    "time slots": ("_refute_makespans", ["kacem4"]),
    "failure-directed search": ("refuter", ["ta21"]),
    "Lagrangian dual": ("Dual object", ["la21-wt13"]),
    "Lagrangian tree": (".tree of", ["la07-wt13"]),
    "order tree": ("OrderTree", ["la16-wt13"]),
    "CP-SAT": ("model.<locals>", ["fattahi15"]),
}


def shop_named(options, name):
    if name not in GENERATED:
        return public(options, name)[0]
    shop = shopsched.generate("flexible-job-shop", **GENERATED[name])
    return shop.replace(objective="weighted_tardiness") if name.startswith("dated") else shop


def compare(options, switches):
    def solved(name):
        found = shopsched.solve(
            shop_named(options, name), time_limit=options.time_limit, seed=options.seed
        )
        return f"{found.objective} / {found.bound} in {found.seconds:.1f} s"

    whole = cache(solved)
    for part, (switch, names) in switches.items():
        for name in names:
            with switch():
                without = solved(name)
            print(f"{part:24} {name:22} with {whole(name):32} without {without}", flush=True)


def searches(options):
    compare(options, SEARCHES)


def provers(options):
    switches = {
        part: (lambda mark=mark: without_prover(mark), names)
        for part, (mark, names) in PROVERS.items()
    }
    compare(options, switches)


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (searches, provers)})
