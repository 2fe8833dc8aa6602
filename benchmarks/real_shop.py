"""Real shops: setups, assembly, a works, a re-plan, and lots."""

import csv
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import against_best_known, main, public, solve_and_print

import shopsched

RULES = ("fcfs", "spt", "lpt", "mwr", "priority", "edd", "mdd", "odd")


def listed(options, *beginnings):
    with (options.data / "best_known.csv").open() as file:
        names = [row["name"] for row in csv.DictReader(file) if row["name"].startswith(beginnings)]
    return [public(options, name) for name in names]


def works(jobs, seed=0):
    return shopsched.generate("flexible-job-shop", works=True, jobs=jobs, machines=30, seed=seed)


def command(*arguments, **options):
    """The result of the installed command, and the seconds that its process took."""
    began = time.perf_counter()
    line = [sys.executable, "-m", "shopsched", *map(str, arguments), "--json"]
    done = subprocess.run(line, capture_output=True, text=True, check=True, **options)
    return json.loads(done.stdout), time.perf_counter() - began


def first_schedule(result):
    return next(past["seconds"] for past in result["history"] if past["objective"] is not None)


def setups(options):
    against_best_known(listed(options, "sdst-la"), options)


def assembly(options):
    cases = listed(options, "YFJS", "DAFJS")
    shopsched.solve(cases[0][0], "search", iterations=100)
    results = [solve_and_print(shop, options, "search", best, time_limit=1) for shop, best in cases]
    worse = sum(result.objective > best for result, (_, best) in zip(results, cases, strict=True))
    print(f"search in 1 s is worse than the table on {worse} of {len(cases)}")


def assembly_gaps(options):
    against_best_known(listed(options, "YFJS", "DAFJS"), options)


def a_works(options):
    for jobs, seed in (300, 0), (300, 1), (300, 2), (3000, 0):
        shop = works(jobs, seed)
        rules = {r: shopsched.solve(shop, "dispatch", params={"rule": r}).objective for r in RULES}
        best = min(rules, key=rules.get)
        with tempfile.TemporaryDirectory() as folder:
            shopsched.write(shop, path := Path(folder, "works.json"))
            result, _ = command("solve", path, "--time-limit", options.time_limit)
            quick, seconds = command("solve", path, "--time-limit", 1 if jobs < 1000 else 2)
        megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        print(
            f"{shop.name}: first schedule {first_schedule(result):.2f} s; {result['objective']}, "
            f"{100 * (1 - result['objective'] / rules[best]):.0f}% below {best}; gap "
            f"{100 * result['gap']:.0f}%; a run of {quick['seconds']:.1f} s is {seconds:.1f} s "
            f"as a process; at most {megabytes:.0f} MB",
            flush=True,
        )


def replanning(options):
    shop = works(300)
    plan = shopsched.solve(shop, time_limit=options.time_limit)
    with tempfile.TemporaryDirectory() as folder:
        shopsched.write(shop, Path(folder, "works.json"))
        plan.write(Path(folder, "plan.json"))
        flags = "--now", "2027-01-07T10:00", "--down", "M4=..2027-01-08T14:00", "--time-limit", 2
        result, seconds = command("replan", "works.json", "plan.json", *flags, cwd=folder)
    print(
        f"plan {plan.objective}; after the breakdown {result['history'][0]['objective']} in its "
        f"old order, at {first_schedule(result):.2f} s; re-planned {result['objective']} in "
        f"{result['seconds']:.2f} s ({seconds:.1f} s as a process), "
        f"{result['details']['moved']} moved"
    )


def lots(options):
    """20 pieces a job, in up to 4 parts; with no time for each part, and with one piece's."""
    for name, per_part in ((name, per_part) for name in ("ft10", "la29") for per_part in (0, 1)):
        plain, _ = public(options, name)
        routes = [
            [
                {"unit_times": o, "times": {m: per_part * t for m, t in o.items()}}
                for o in job.operations
            ]
            for job in plain.jobs
        ]
        shop = plain.replace(jobs=[{"operations": r, "quantity": 20, "sublots": 4} for r in routes])
        equal = plain.replace(jobs=[{"operations": r, "quantity": 5} for r in routes * 4])
        solve_and_print(shop.replace(name=f"{name}, {per_part} a part"), options)
        solve_and_print(shop, options, "split")
        solve_and_print(equal.replace(name="equal parts"), options)


if __name__ == "__main__":
    parts = (setups, assembly, assembly_gaps, a_works, replanning, lots)
    main(__doc__, {part.__name__: part for part in parts})
