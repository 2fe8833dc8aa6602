"""The flow shop: NEH's speed, `auto` against best-known values, the proofs, and the vector code."""

import re
import time

import numpy as np
from common import against_best_known, fastest, main, public

import shopsched


def taillard(numbers):
    entries = (shopsched.catalogue()[f"ta{number:03}"] for number in numbers)
    return [(entry.load(), entry.best_known) for entry in entries]


def neh(options):
    from shopsched.heuristics.flow_shop.neh import insertion_order
    from shopsched.solving.lifecycle import scaled

    for jobs, machines in ((500, 20), (1000, 20), (2000, 20), (500, 40), (500, 80)):
        shop = shopsched.generate("flow-shop", jobs=jobs, machines=machines, seed=1368624604)
        arguments, times = (scaled(shop), np.ones(machines), np.zeros(1, np.uint8)), []
        for _ in range(9):
            began = time.perf_counter()
            insertion_order(*arguments)
            times.append(time.perf_counter() - began)
        print(
            f"{jobs} x {machines}: sorting and insertion {1000 * min(times):.1f} ms, "
            f"{1e9 * min(times) / jobs**2 / machines:.2f} ns x n^2 m; "
            f"all of solve, with bounds and checker, {1000 * fastest(shop, 'neh'):.1f} ms"
        )


def quality(options):
    against_best_known(taillard(n + k for n in range(0, 120, 10) for k in (1, 2)), options)


def proofs(options):
    against_best_known(taillard(range(1, 21)), options)


def large(options):
    against_best_known([public(options, "VFR800_60_1")], options, time_limit=60)


def vectors(options):
    """Count the vector instructions in the inner loops' assembly. It needs an empty cache."""
    from shopsched.bounds.flow_shop import tree
    from shopsched.heuristics.flow_shop import beam, greedy, insertion

    shopsched.solve("ta021", time_limit=1)
    for step in (insertion.insert, greedy._try_lanes, beam._add_children, tree._branch):
        for text in step.inspect_asm().values():
            found = re.findall(r"^\s+(v\w*(?:max|add|div)\w*)\s.*%[yz]mm", text, re.MULTILINE)
            print(
                f"{step.__name__}: {len(found)} on wide registers: {', '.join(sorted(set(found)))}"
            )


if __name__ == "__main__":
    parts = (vectors, neh, quality, proofs, large)
    main(__doc__, {part.__name__: part for part in parts})
