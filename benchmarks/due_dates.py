"""Sums over jobs in the flexible job shop: against best-known values, dispatch rules and PyJobShop.

The part `peer` needs PyJobShop, from `pip install ".[bench]"`.
"""

from statistics import mean

from common import above, against_best_known, main, public, solve_and_print
from peers import checked, pyjobshop

import shopsched

LAWRENCE = [f"la{number:02}-wt13" for number in sorted({*range(1, 40, 2), 16})]
RULES = ("fcfs", "spt", "lpt", "mwr", "priority", "edd", "mdd", "odd", "m_spt", "m_eet", "m_lwr")
# Each has 10,000 operations. Releases, where there are any, last about as long as the work.
LARGE = {
    "100 x 100": {"jobs": 100, "machines": 100, "flexibility": 1, "due_factor": 1.3},
    "500 x 20, releases": {"flexibility": 1, "due_factor": 2, "max_release": 25_000},
    "the same, flexible": {"due_factor": 1.5, "max_release": 18_000},
    "500 x 20, loose": {"flexibility": 1, "due_factor": 12},
    "the same, flexible and loose": {"due_factor": 10},
    "200 x 50, flexible": {"jobs": 200, "machines": 50, "due_factor": 1.5},
    "500 x 20, all late": {"flexibility": 1, "due_factor": 1.5},
}


def dated(**sizes):
    sizes = {"jobs": 500, "machines": 20, "max_time": 99, "max_weight": 4} | sizes
    return shopsched.generate("flexible-job-shop", **sizes).replace(objective="weighted_tardiness")


def flexible_shops():
    for jobs, machines in ((15, 10), (30, 10), (50, 15)):
        shop = dated(jobs=jobs, machines=machines, due_factor=2)
        yield from (shop, shop.replace(objective="weighted_completion"))


def lawrence(options):
    against_best_known([public(options, name) for name in LAWRENCE], options)


def flexible(options):
    for shop in flexible_shops():
        solve_and_print(shop, options)


def large(options):
    for name, sizes in LARGE.items():
        shop = dated(**sizes)
        best, rule = min(
            (shopsched.solve(shop, "dispatch", params={"rule": rule}).objective, rule)
            for rule in RULES
        )
        ours = solve_and_print(shop, options).objective
        print(f"  {name}: {-above(ours, best):.1f}% below the best rule, {rule}, with {best}")


def peer(options):
    distances = []
    for shop, best in (public(options, name) for name in LAWRENCE):
        value = checked(shop, pyjobshop(shop, options.time_limit)[0])
        distances.append(above(value, best))
        print(f"{shop.name}: PyJobShop {value}, {distances[-1]:.1f}% above", flush=True)
    print(f"mean above best known {mean(distances):.1f}%, worst {max(distances):.1f}%")
    for shop in flexible_shops():
        value = checked(shop, pyjobshop(shop, options.time_limit)[0])
        print(f"{shop.name}, {', '.join(shop.objective)}: PyJobShop {value}", flush=True)


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (lawrence, flexible, large, peer)})
