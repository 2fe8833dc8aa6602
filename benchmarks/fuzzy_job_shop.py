"""The fuzzy job shop: proofs on Li and Gu's example, their `ga`, and `search` on larger shops."""

from statistics import mean, quantiles

from common import fastest, main, solve_and_print

import shopsched

EXAMPLES = ("li-gu-5x5", "li-gu-5x5-b", "li-gu-5x5-c")


def proofs(options):
    for name in EXAMPLES:
        solve_and_print(shopsched.read(name), options)


def extremes(options):
    for method in ("auto", "cpsat", "milp"):
        for name in EXAMPLES[: 1 if method == "milp" else 3]:  # HiGHS takes minutes
            shop = shopsched.read(name, objective="dissatisfaction")
            details = solve_and_print(shop, options, method, time_limit=600).details
            print("   ", *(f"{key} {details[key]}" for key in ("best", "worst", "extremes")))


def ga(options):
    shop = shopsched.read(EXAMPLES[0], objective="dissatisfaction")
    print(f"{1000 * fastest(shop, 'ga'):.0f} ms")
    shop = shop.replace(best=(0, 0, 74), worst=(7393, 8125, 9091))
    found = sorted(1 - shopsched.solve(shop, "ga", seed=seed).objective for seed in range(100))
    print(
        "satisfaction: least, quartiles, most",
        *(f"{x:.4f}" for x in (found[0], *quantiles(found), found[-1])),
    )


def quality(options):
    for jobs in (10, 20):
        for seed in range(3):
            shop = shopsched.generate("fuzzy-job-shop", jobs=jobs, machines=10, seed=seed)
            for method in ("search", "ga", "cpsat"):
                solve_and_print(shop, options, method)


def ten_by_ten(seed):
    return shopsched.generate("fuzzy-job-shop", jobs=10, machines=10, seed=seed)


def gaps(options):
    results = [solve_and_print(ten_by_ten(seed), options) for seed in range(20)]
    print(
        f"mean proven gap {100 * mean(result.gap for result in results):.1f}%, "
        f"{sum(result.status == 'optimal' for result in results)} of {len(results)} proven"
    )


def patience(options):
    """What more time adds to the bound."""
    for seed in (1, 7, 10):
        limits = (2, 10, 60)
        print(seed, *(shopsched.lower_bound(ten_by_ten(seed), time_limit=s).value for s in limits))


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (proofs, ga, quality, gaps, patience, extremes)})
