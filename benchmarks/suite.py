"""The suite of Naderi, Ruiz and Roshanaei, against the best known and two peers' 900 s on 8 cores.

A part is a class of it. A result below the best known counts as 0, since some of those are old.
"""

import csv
from functools import partial
from statistics import mean

from common import above, main, solve_and_print

import shopsched

CLASSES = "jsp fjsp hfsp pfsp npfsp nw-pfsp tct-pfsp tt-pfsp sdst-pfsp dpfsp rcpsp osp pmp"
PEERS = ("cpsat", "cp_optimizer")


def rows_of(options, name):
    if options.data is None:
        raise SystemExit("this needs --data; docs/benchmarks.md says what the folder holds")
    with (options.data / name).open() as file:
        return list(csv.DictReader(file))


def means(results, bests):
    distance = mean(
        max(0, above(r.objective, best)) for r, best in zip(results, bests, strict=True)
    )
    return f"above best known {distance:.2f}%, gap {100 * mean(r.gap for r in results):.2f}%"


def one_class(name, options):
    rows = [row for row in rows_of(options, "suite/results.csv") if row["class"].lower() == name]
    bests = [float(row["best_known"]) for row in rows]
    shops = (shopsched.read(options.data / "suite" / row["file"]) for row in rows)
    results = [solve_and_print(s, options, best=b) for s, b in zip(shops, bests, strict=True)]
    print(f"shopsched: {means(results, bests)}")
    for peer in (peer for peer in PEERS if all(row[peer] for row in rows)):
        values = [float(row[peer]) for row in rows]
        gaps = (1 - float(row[f"{peer}_bound"]) / float(row[peer]) for row in rows)
        beaten = [r.instance.name for r, v in zip(results, values, strict=True) if v < r.objective]
        print(
            f"{peer}: above best known {mean(map(above, values, bests)):.2f}%, "
            f"gap {100 * mean(gaps):.2f}%, better on {', '.join(beaten) or 'none'}"
        )


def taillard(column, keys, options):
    """The first of each of his twelve sizes."""
    rows = rows_of(options, "flow-shop/taillard-variants.csv")[::10]
    bests = [float(row[column]) for row in rows]
    shops = (shopsched.read(row["name"]).replace(**keys) for row in rows)
    results = [solve_and_print(s, options, best=b) for s, b in zip(shops, bests, strict=True)]
    print(f"shopsched: {means(results, bests)}")


if __name__ == "__main__":
    parts = {name: partial(one_class, name) for name in CLASSES.split()}
    parts["blocking"] = partial(taillard, "blocking_makespan", {"blocking": True})
    parts["completion"] = partial(
        taillard, "total_completion", {"objective": "weighted_completion"}
    )
    main(__doc__, parts)
