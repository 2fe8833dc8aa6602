"""The hybrid flow shop, over the paper's 27 sizes and both waiting limits; and published
makespans."""

from itertools import product
from statistics import mean

from common import above, against_best_known, main, public, solve_and_print

import shopsched


def shops(jobs):
    sizes = enumerate(product((3, 4, 5), (2, 3, 4), (5, 10)))
    return [
        shopsched.generate(
            "hybrid-flow-shop",
            jobs=jobs,
            stages=stages,
            machines=machines,
            max_wait=wait,
            seed=seed,
        )
        for seed, (stages, machines, wait) in sizes
    ]


def report(method, **settings):
    for jobs in (10, 20, 40):
        results = [shopsched.solve(shop, method, **settings) for shop in shops(jobs)]
        print(
            f"n = {jobs} {method}: proven gap {100 * mean(r.gap for r in results):.2f}%, "
            f"(upper - lower) / lower {mean(above(r.objective, r.bound) for r in results):.2f}%, "
            f"{sum(r.status == 'optimal' for r in results)} of {len(results)} proven, "
            f"{mean(r.seconds for r in results):.3f} s, "
            f"at most {max(r.seconds for r in results):.3f} s",
            flush=True,
        )


def lagrangian(options):
    shopsched.solve("steel", "lagrangian")
    report("lagrangian")


def dual(options):
    """The dual before it is rounded up, beside the linear relaxation of `pulse`."""
    from shopsched.bounds.hybrid_flow_shop.dual import StageDual
    from shopsched.models import highs
    from shopsched.models.hybrid_flow_shop import pulse
    from shopsched.runtime.run import Run
    from shopsched.solving.lifecycle import scaled

    for jobs in (10, 20, 40):
        shortfalls = []
        for instance in shops(jobs):
            shop = scaled(instance)
            run = Run(shop, time_limit=60)
            run.offer(shop.first_plan(), "greedy rule")
            horizon = int(1.1 * (run.plan + shop.time).max())
            prover = StageDual()
            prover.root(shop, run)
            # Fewer start times can only raise the relaxation, so this overstates the shortfall.
            model = pulse.build(shop, None, [shop.head, horizon - shop.time - shop.tail])
            shortfalls.append(-above(prover.value, highs.relaxation(model, 600)))
        print(
            f"n = {jobs}: the dual is {min(shortfalls):.4f}% to {max(shortfalls):.4f}% below it",
            flush=True,
        )


def quality(options):
    report("auto", time_limit=options.time_limit)


def large(options):
    for jobs in (500, 5000):
        sizes = {"stages": 5, "machines": 3, "max_time": 1000, "max_wait": 500}
        solve_and_print(shopsched.generate("hybrid-flow-shop", jobs=jobs, **sizes), options)


def no_wait(options):
    gaps = []
    for seed, (stages, machines) in enumerate(product((3, 4, 5), (2, 3, 4))):
        sizes = {"stages": stages, "machines": machines, "max_time": 100, "max_wait": 0}
        shop = shopsched.generate("hybrid-flow-shop", jobs=40, seed=seed, **sizes)
        gaps.append(solve_and_print(shop, options).gap)
    print(f"mean proven gap {100 * mean(gaps):.2f}%")


def files(options):
    names = sorted(path.stem for path in (options.data / "hybrid-flow-shop").glob("*.txt"))
    against_best_known([public(options, name) for name in names], options)


if __name__ == "__main__":
    main(
        __doc__,
        {part.__name__: part for part in (lagrangian, quality, large, no_wait, files, dual)},
    )
