"""Works with shifts, setups and due dates; and the shop floor's people, ovens and blocking."""

import csv
import logging
from dataclasses import replace
from statistics import mean

from common import against_best_known, main, public, solve_and_print
from peers import checked, pyjobshop
from real_shop import RULES, first_schedule

import shopsched


def listed(options, folder, column):
    with (options.data / folder / "results.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [(shopsched.read(options.data / folder / r["file"]), float(r[column])) for r in rows]


def works(options):
    """The reference is what release 0.2.0's `search` found in four minutes."""
    against_best_known(listed(options, "works", "search_240_s"), options)


def seeds(options):
    for shop, _ in listed(options, "works", "search_240_s"):
        found = [solve_and_print(shop, options, seed=seed).objective for seed in range(5)]
        print(f"worst over best {max(found) / min(found):.3f}, mean {mean(found):.0f}")


def deadlines(options):
    """At 1.1 times the ends in a good plan."""
    solve_and_print(shopsched.read(options.data / "works" / "works-60-deadlines.json"), options)
    for shop, _ in listed(options, "works", "search_240_s"):
        ends = {}
        for row in solve_and_print(shop, options, seed=options.seed + 1).schedule:
            ends[row.job] = max(row.end, ends.get(row.job, 0))
        jobs = [replace(job, deadline=int(1.1 * ends[job.name])) for job in shop.jobs]
        solve_and_print(shop.replace(jobs=jobs, name="with deadlines"), options)


def workers(options):
    against_best_known(listed(options, "workers", "best_known"), options)


def floor(options):
    shop = shopsched.read(options.data / "works" / "floor-150.json")
    rules = {r: shopsched.solve(shop, "dispatch", params={"rule": r}).objective for r in RULES}
    best, result = min(rules, key=rules.get), solve_and_print(shop, options)
    first = first_schedule(result.to_dict())
    below = 100 * (1 - result.objective / rules[best])
    print(f"first schedule {first:.2f} s; {below:.0f}% below {best}")


def tied_shops(options):
    """Every operation blocks; or none may wait."""
    logging.getLogger("shopsched").setLevel(logging.ERROR)  # first operations have no lag
    for name in "ft10", "la29", "ta21":
        plain, _ = public(options, name)
        for kind, key in ("blocking", {"blocks": True}), ("no-wait", {"max_lag": 0}):
            jobs = [[{"times": each, **key} for each in job.operations] for job in plain.jobs]
            yield plain.replace(jobs=jobs, name=f"{name}, {kind}")


def tied(options):
    for shop in tied_shops(options):
        solve_and_print(shop, options)


def tied_peer(options):
    """PyJobShop ends an operation when it leaves its machine."""
    for shop in tied_shops(options):
        times = {
            (j.name, k): sum(o.values()) for j in shop.jobs for k, o in enumerate(j.operations, 1)
        }
        rows = [
            (*row[:4], row[3] + times[row[:2]]) for row in pyjobshop(shop, options.time_limit)[0]
        ]
        print(f"{shop.name}: PyJobShop {checked(shop, rows)}", flush=True)


if __name__ == "__main__":
    parts = works, seeds, deadlines, workers, floor, tied, tied_peer
    main(__doc__, {part.__name__: part for part in parts})
