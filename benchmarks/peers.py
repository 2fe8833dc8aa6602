"""shopsched beside its peers, in turn, on the same instances and cores. Our checker judges all.

The peer is PyJobShop on CP-SAT wherever it can state the problem, and our own `cpsat` for batch and
fuzzy. With --job-shop-lib PYTHON, that interpreter's job-shop-lib runs on the classical job shops.
"""

import argparse
import json
import subprocess
from itertools import pairwise
from pathlib import Path

from common import public

import shopsched
from shopsched.runtime.cores import available_cores

JOB_SHOPS = ("mk06", "mk10", "mk13", "mk15", "dpp07a", "dpp18a", "behnke16", "ta41", "abz7")
# job-shop-lib pins an older OR-Tools, so it needs an environment of its own.
JOB_SHOP_LIB = """
import json, sys
from job_shop_lib import JobShopInstance
from job_shop_lib.constraint_programming import ORToolsSolver
times, machines, seconds = json.load(sys.stdin)
instance = JobShopInstance.from_matrices(times, machines)
schedule = ORToolsSolver(max_time_in_seconds=seconds).solve(instance)
print(json.dumps([(o.job_id, o.position_in_job, o.machine_id, o.start_time, o.end_time)
                  for queue in schedule.schedule for o in queue]))
"""


def options_of(shop, job):
    """For each of a job's operations, its time on each machine that can do it."""
    if shop.problem == "flexible-job-shop":
        return job.operations
    if shop.problem == "flow-shop":
        return [{machine: time} for machine, time in zip(shop.machines, job.times, strict=True)]
    stages = zip(shop.stages, job.times, strict=True)
    return [dict.fromkeys(stage.machine_names, time) for stage, time in stages]


def pyjobshop(shop, seconds):
    import pyjobshop

    model, keys, chains = pyjobshop.Model(), [], []
    machines = {name: model.add_machine() for name in shop.machine_names}
    for job in shop.jobs:
        handle = model.add_job(
            weight=getattr(job, "weight", 1),
            release_date=getattr(job, "release", 0),
            due_date=job.due if "weighted_tardiness" in shop.objective else None,
        )
        chains.append([])
        for number, times in enumerate(options_of(shop, job), 1):
            idles = bool(getattr(times, "blocks", False)) and number < len(job.operations)
            chains[-1].append(task := model.add_task(job=handle, allow_idle=idles))
            keys.append((job.name, number))
            for machine, time in times.items():
                model.add_mode(task, machines[machine], time)
        for stage, (before, after) in enumerate(pairwise(chains[-1])):
            model.add_end_before_start(before, after)
            if {"blocks", "max_lag"} & {*getattr(shop, "features", ())}:  # all block, or none waits
                model.add_end_at_start(before, after)
            if hasattr(shop, "stages") and shop.stages[stage].max_wait is not None:
                model.add_start_before_end(after, before, delay=-shop.stages[stage].max_wait)
    if shop.problem == "flow-shop":
        queues = zip(machines.values(), zip(*chains, strict=True), strict=True)
        for (one, first), (other, second) in pairwise(queues):
            model.add_same_sequence(one, other, list(first), list(second))
    if "weighted_completion" in shop.objective:
        model.set_objective(weight_total_flow_time=1)
    if "weighted_tardiness" in shop.objective:
        model.set_objective(weight_total_tardiness=1)
    result = model.solve(time_limit=seconds, display=False, num_workers=available_cores())
    rows = [
        (*key, shop.machine_names[task.resources[0]], task.start, task.end)
        for key, task in zip(keys, result.best.tasks, strict=False)
    ]
    return rows, result.status.value == "Optimal"


def job_shop_lib(shop, seconds, python):
    steps = [[next(iter(times.items())) for times in job.operations] for job in shop.jobs]
    times = [[time for _, time in job] for job in steps]
    machines = [[shop.machines.index(machine) for machine, _ in job] for job in steps]
    question = json.dumps([times, machines, seconds])
    done = subprocess.run(
        [python, "-c", JOB_SHOP_LIB], input=question, capture_output=True, text=True, check=True
    )
    rows = json.loads(done.stdout)
    return [(shop.jobs[j].name, k + 1, shop.machines[m], *span) for j, k, m, *span in rows], False


def own_cpsat(shop, seconds):
    result = shopsched.solve(shop, "cpsat", time_limit=seconds)
    return result.schedule, result.status == "optimal"


def checked(shop, rows):
    if not rows:
        return "no schedule"
    found = shopsched.check(shop, rows, time_limit=0)
    return found.objective if found.valid else f"invalid: {found.violations[0]}"


def searched(shop, seconds):
    runs = (shopsched.solve(shop, "search", time_limit=seconds, seed=seed) for seed in range(3))
    return ", ".join(str(checked(shop, run.schedule)) for run in runs)


def cases(options):
    yield from ((public(options, name)[0], pyjobshop) for name in JOB_SHOPS)
    yield from ((shopsched.read(name), pyjobshop) for name in ("ta021", "ta051"))
    for jobs in (20, 40):
        yield shopsched.generate("hybrid-flow-shop", jobs=jobs, stages=4, machines=3), pyjobshop
    yield shopsched.generate("batch", jobs=90), own_cpsat
    yield shopsched.generate("fuzzy-job-shop", jobs=10, machines=10), own_cpsat


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of public instances")
    parser.add_argument("--time-limit", type=float, default=60, help="for the peers")
    parser.add_argument("--job-shop-lib", metavar="PYTHON")
    options = parser.parse_args()
    seconds = options.time_limit
    print(f"| instance | peer | its {seconds:g} s | search, 0.1 s | 1 s | auto, 10 s | bound |")
    for shop, peer in cases(options):
        theirs = {peer.__name__: peer(shop, seconds)}
        if options.job_shop_lib and shop.name in ("ta41", "abz7"):
            theirs["job_shop_lib"] = job_shop_lib(shop, seconds, options.job_shop_lib)
        shopsched.solve(shop, time_limit=1)  # loads the compiled code
        ours, auto = f"{searched(shop, 0.1)} | {searched(shop, 1)}", shopsched.solve(shop)
        for name, (rows, optimal) in theirs.items():
            best = f"{checked(shop, rows)}{', optimal' * optimal}"
            print(
                f"| {shop.name} | {name} | {best} | {ours} | {auto.objective} | {auto.bound} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
