"""Certificates: the certified bound over the reported one, small optima, and the time to verify.

Run it from the repository's root: python -m benchmarks.certificates --data DIR
"""

import json
import random
import time
from statistics import mean

import shopsched
from benchmarks.common import main, public
from shopsched import generate
from shopsched.certificates import gathering
from shopsched.solving.certifying import SOURCE


def certify(shop, options):
    """The ratio, counted as 1 where the certificate proves more than the run has."""
    began = time.perf_counter()
    result = shopsched.solve(
        shop, time_limit=options.time_limit, seed=options.seed, certificate=True
    )
    seeking = time.perf_counter() - began - result.seconds
    reported = max((v for source, v in result.bounds.items() if source != SOURCE), default=0)
    began, text = time.process_time(), json.dumps(result.certificate)
    found = shopsched.verify(shop, json.loads(text))
    assert found.certified == result.certified
    ratio = min(1, found.certified / reported) if reported else 1
    print(
        f"{shop.name:26} {shop.operation_count:5} operations  {result.objective!s:>9}  reported "
        f"{reported!s:>9}  certified {found.certified!s:>9}  {ratio:6.1%}  {seeking:4.1f} s more  "
        f"verified in {time.process_time() - began:4.1f} s from {len(text) / 1e6:.2f} MB",
        flush=True,
    )
    return ratio, found.status == "optimal"


def report(shops, options):
    ratios, optimal = zip(*(certify(shop, options) for shop in shops), strict=True)
    print(
        f"mean {mean(ratios):.1%}, least {min(ratios):.1%}; {sum(optimal)} of {len(ratios)} optimal"
    )


def named(options, names):
    return (public(options, name)[0] for name in names.split())


def flexible(options):
    report(named(options, "mk06 mk10 mk15 dpp07a dpp18a behnke16 ft10 la29 ta41"), options)


def flow(options):
    report(map(shopsched.read, ("ta011", "ta021", "ta051", "ta081")), options)


def batch(options):
    shops = [generate("batch", jobs=jobs, seed=seed) for jobs, seed in ((90, 2), (90, 3), (180, 4))]
    report([*shops, shopsched.read(options.data / "batch/trindade-50B-50-p2s2_1.json")], options)


def hybrid(options):
    sizes = (10, 5, 2), (20, 4, 3), (40, 5, 2)
    shops = [
        generate("hybrid-flow-shop", jobs=n, stages=s, machines=m, seed=n) for n, s, m in sizes
    ]
    report([*shops, *named(options, "j10c5c1")], options)


def fuzzy(options):
    report((generate("fuzzy-job-shop", jobs=10, machines=10, seed=s) for s in (0, 7, 10)), options)


def works(options):
    names = "works-60", "works-100-releases", "works-150"
    report((shopsched.read(options.data / "works" / f"{name}.json") for name in names), options)


def small(options):
    def job_shop(seed, objective):
        rng, jobs = random.Random(seed), []
        for _ in range(6):
            route = [{f"M{machine}": rng.randint(1, 99)} for machine in rng.sample(range(6), 6)]
            due = 13 * sum(sum(each.values()) for each in route) // 10
            jobs.append({"operations": route, "due": due, "weight": rng.choice([1, 2, 4])})
        return shopsched.FlexibleJobShop(jobs, name=f"6x6 {objective}", objective=objective)

    report(
        map(shopsched.read, ("brackets", "print-line", "burn-in", "steel", "li-gu-5x5")), options
    )
    objectives = "makespan", "weighted_tardiness", "weighted_completion"
    report((job_shop(100 + seed, objectives[seed % 3]) for seed in range(30)), options)
    report((generate("flow-shop", jobs=10, machines=5, seed=s) for s in range(100, 130)), options)


def large(options):
    """Of 2,000 operations."""
    shops = [
        generate("flexible-job-shop", works=True, jobs=285, machines=30, due_factor=0.1),
        shopsched.read("ta081"),
        generate("hybrid-flow-shop", jobs=400, stages=5, machines=3, max_time=1000, max_wait=500),
        generate("batch", jobs=2000),
    ]
    report(shops, options)


def hunt(options):
    """Evidence that is made up, tampered with or meant for another shop, against enumeration."""
    from tests.support import certificates

    gathering.MOST_SECONDS = 1  # where the optimum is out of reach
    for kind in certificates.KINDS:
        count = tight = optimal = 0
        for seed in (seeds := range(options.seed, options.seed + 100)):
            certified, bounds, optimum = certificates.hunt(kind, seed, rounds=10)
            if max(certified, *bounds) > optimum:
                print(f"FALSE BOUND: {kind}, seed {seed}")
            count, tight = count + len(bounds), tight + bounds.count(optimum)
            optimal += certified == optimum
        print(
            f"{kind}: {count} pieces of evidence, of which {tight} give the optimum; our own "
            f"certifies it on {optimal} of {len(seeds)} shops",
            flush=True,
        )


if __name__ == "__main__":
    parts = flexible, flow, batch, hybrid, fuzzy, works, small, large, hunt
    main(__doc__, {part.__name__: part for part in parts})
