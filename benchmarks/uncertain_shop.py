"""Uncertain shops: the speed of runs, plans under risk, and replanning as a rule."""

import random
import time
from statistics import mean

from common import above, main, public

import shopsched

RISK_CASES = [*(f"mk{k:02}" for k in range(1, 11)), "ft10", "la29"]
SIMPLE_RULES = "fifo,spt,lpt,mwr,priority,edd,mdd,odd,m_lwr,m_pt_tot,round_robin"


def timed(call):
    """The quickest of three whole calls."""
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - started)
    return min(seconds)


def running(options):
    for name, runs in (("ft10", 500_000), ("mk10", 200_000), ("ta71", 25_000)):
        shop = shopsched.read(public(options, name)[0], cv=0.4)
        plan = shopsched.solve(shop, "dispatch")
        seconds = timed(lambda: shopsched.simulate(shop, plan, runs=runs))  # noqa: B023
        print(f"{name:5} {runs * shop.operation_count / seconds / 1e6:6.1f} million a second")


def simpy_run(seed, jobs, utilisation=0.85):
    """The standard shop under spt, as SimPy's manual would have it. Returns the mean flow time."""
    import simpy

    rng, environment, flows = random.Random(seed), simpy.Environment(), []
    machines = [simpy.PriorityResource(environment) for _ in range(10)]

    def job():
        arrival = environment.now
        for machine in rng.sample(machines, len(machines)):
            work = rng.randint(1, 49)
            with machine.request(priority=work) as turn:
                yield turn
                yield environment.timeout(work)
        flows.append(environment.now - arrival)

    def source():
        for _ in range(jobs):
            environment.process(job())
            yield environment.timeout(rng.expovariate(utilisation / 25))

    environment.process(source())
    environment.run()
    return mean(flows)


def arrivals(options):
    jobs, flows = 20_000, []
    theirs = 10 * jobs / timed(lambda: flows.append(simpy_run(len(flows), jobs)))
    print(f"SimPy, spt, one core: {theirs / 1e6:.3f} million, flow time {mean(flows):.0f}")
    for rule, workers in (("spt", 1), ("spt", 2), ("fifo", 2), ("mdd", 2)):
        settings = {"rule": rule, "jobs": 50_000, "runs": 4 * workers, "workers": workers}
        found = shopsched.arrivals(**settings)
        operations = 10 * (found.jobs + found.warm_up) * found.runs
        ours = operations / timed(lambda: shopsched.arrivals(**settings))  # noqa: B023
        print(
            f"{rule}, {workers} core(s): {ours / 1e6:.1f} million, {ours / theirs:.0f} times "
            f"SimPy, flow time {found.rules[rule].flow_time}"
        )


def risk_case(options, name):
    """The mean makespans of three plans, on the same draws, which no solver has seen."""
    shop = shopsched.read(public(options, name)[0], cv=0.4)
    settings = {"time_limit": options.time_limit, "seed": options.seed}
    results = [
        shopsched.solve(shop, **settings),
        shopsched.solve(shop, "ga-sa", risk="mean", **settings),
        shopsched.solve(shop, risk="mean", **settings),
    ]
    planned, genetic, ours = (
        shopsched.simulate(shop, result, runs=100_000, seed=1).objective for result in results
    )
    print(
        f"{name:5} planned {planned}  ga-sa {genetic}  ours {ours}  bound {results[2].bound}  "
        f"{above(ours.mean, planned.mean):+.2f}%  {above(ours.mean, genetic.mean):+.2f}%",
        flush=True,
    )
    return above(ours.mean, planned.mean), above(ours.mean, genetic.mean)


def risk(options):
    planned, genetic = zip(*(risk_case(options, name) for name in RISK_CASES), strict=True)
    print(f"mean {mean(planned):+.2f}% on the planned optimum, {mean(genetic):+.2f}% on ga-sa")


def replan(options):
    settings = {"utilisation": 0.85, "due_factor": 3, "jobs": 2000, "runs": 6, "seed": options.seed}
    found = shopsched.arrivals(rule=f"replan,{SIMPLE_RULES}", **settings)
    tardiness = {name: each.tardiness.mean for name, each in found.rules.items()}
    ours, best = tardiness.pop("replan"), min(tardiness, key=tardiness.get)
    print(found, f"replan is {above(ours, tardiness[best]):+.1f}% on {best}", sep="\n")


if __name__ == "__main__":
    main(__doc__, {"running": running, "arrivals": arrivals, "risk": risk, "replan": replan})
