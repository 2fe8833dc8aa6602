"""Batch machines: the generator, the paper's methods, `auto`, and Trindade's files."""

from statistics import mean

from common import above, main, solve_and_print

import shopsched

SIZES = range(90, 181, 18)


def shops(jobs, count=10):
    return [shopsched.generate("batch", jobs=jobs, seed=seed) for seed in range(count)]


def generator(options):
    for jobs in SIZES:
        bounds = (shopsched.lower_bound(shop, time_limit=0).bounds for shop in shops(jobs, 100))
        print(f"n = {jobs}: mean bound {mean(each['equation 8'] for each in bounds):.1f}")


def report(jobs, method, **settings):
    results = [shopsched.solve(shop, method, **settings) for shop in shops(jobs)]
    distance = mean(above(r.objective, r.bounds["equation 8"]) for r in results)
    print(
        f"n = {jobs} {method} {settings}: "
        f"{distance:.2f}% above equation 8, "
        f"proven gap {100 * mean(r.gap for r in results):.2f}%, "
        f"{mean(r.seconds for r in results):.2f} s",
        flush=True,
    )


def papers(options):
    for jobs in (90, 180):
        report(jobs, "multifit")
        report(jobs, "aco")
        report(jobs, "aco", params={"alpha": 1, "beta": 9})


def quality(options):
    for jobs in (90, 180):
        report(jobs, "auto", time_limit=options.time_limit)


def files(options):
    for path in sorted((options.data / "batch").glob("*.json")):
        solve_and_print(shopsched.read(path), options)


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (generator, papers, quality, files)})
