"""Compilation, speed on one and two cores, and growth with size.

Each figure that concerns a whole process is taken in a new one.
"""

import json
import os
import subprocess
import sys
import tempfile
import time

from common import main, public, solve_and_print

import shopsched

EXAMPLES = ("brackets", "factory", "print-line", "burn-in", "steel", "li-gu-5x5")
LARGE = ("tai_100_100_1", "tai_100_1000_1", "dct-long-100-10000-1", "dct-short-100-10000-1")
USUAL = {
    "flexible-job-shop": {"jobs": 50, "machines": 20},
    "flow-shop": {"jobs": 50, "machines": 20},
    "batch": {"jobs": 100},
    "hybrid-flow-shop": {"jobs": 50, "stages": 5, "machines": 3, "max_time": 1000, "max_wait": 500},
    "fuzzy-job-shop": {"jobs": 10, "machines": 10},
}
# Memory is the sum of the peaks of the command and of the engines' process. It needs Linux.
MEASURED = """
import json, re, sys, threading, time, shopsched
from pathlib import Path
peaks = {}
def watch():
    while True:
        try:
            tasks = Path("/proc/self/task").glob("*/children")
            for pid in ["self", *(pid for task in tasks for pid in task.read_text().split())]:
                status = Path(f"/proc/{pid}/status").read_text()
                peaks[pid] = int(re.search(r"VmHWM:\\s*(\\d+)", status)[1])
        except (OSError, TypeError):
            pass
        time.sleep(0.1)
threading.Thread(target=watch, daemon=True).start()
shop = shopsched.generate(sys.argv[1], **json.loads(sys.argv[2]))
result = shopsched.solve(shop, time_limit=float(sys.argv[3]))
time.sleep(0.2)
memory = (peaks.pop("self") + max(peaks.values(), default=0)) / 1024
first = next(each.seconds for each in result.history if each.objective is not None)
print(f"{shop.operation_count:7,} operations: first schedule {first:5.2f} s, "
      f"all {result.seconds:5.2f} s, gap {100 * result.gap:6.2f}%, {memory:4.0f} MB")
"""


def wall_time(*arguments, **options):
    began = time.perf_counter()
    command = [sys.executable, "-m", "shopsched", *arguments]
    subprocess.run(command, capture_output=True, check=True, **options)
    return time.perf_counter() - began


def start(options):
    """Each of three runs has an empty cache. Two shops also spend their limit of 1 s."""
    with tempfile.TemporaryDirectory() as folder:
        wall_time("template", "--out", "shop.xlsx", cwd=folder)
        template = ["shop.xlsx", "--out", "plan.xlsx", "--out", "plan.html"]
        works = ["--works", "--jobs", "20", "--machines", "6", "--seed", "0", "--out", "works.json"]
        wall_time("generate", "flexible-job-shop", *works, cwd=folder)
        limited = ([name, "--time-limit", "1"] for name in ("workshop", "works.json"))
        for arguments in (template, *limited, *([name] for name in EXAMPLES)):
            caches = ({"SHOPSCHED_CACHE": tempfile.mkdtemp(dir=folder)} for _ in range(3))
            times = (wall_time("solve", *arguments, env=os.environ | c, cwd=folder) for c in caches)
            print(f"{arguments[0]}:", *(f"{each:.1f} s" for each in sorted(times)), flush=True)


def speed(options):
    shops = [
        public(options, "dpp18a")[0],
        shopsched.read("ta051"),
        shopsched.generate("batch", jobs=180),
        shopsched.generate("hybrid-flow-shop", jobs=40, stages=4, machines=3),
        shopsched.generate("fuzzy-job-shop", jobs=20, machines=10),
    ]
    for shop in shops:
        shopsched.solve(shop, "search", time_limit=0.5)
        runs = (shopsched.solve(shop, "search", time_limit=3, workers=cores) for cores in (1, 2))
        one, two = (run.iterations / run.seconds for run in runs)
        print(f"{shop.name}: {one:,.0f} iterations a second on one core, x{two / one:.2f} on two")


def growth(options):
    for problem, usual in USUAL.items():
        for factor in (1, 10, 100):
            size = usual | {"jobs": factor * usual["jobs"]}
            arguments = problem, json.dumps(size), str(options.time_limit)
            shopsched.solve(shopsched.generate(problem, **size), time_limit=1)  # fills the cache
            print(f"{problem:18} x{factor:<3}", end=" ", flush=True)
            subprocess.run([sys.executable, "-c", MEASURED, *arguments], check=True)


def large(options):
    for name in LARGE:
        shop, best = public(options, name)
        shopsched.solve(shop, "search", time_limit=1)  # loads the compiled code
        solve_and_print(shop, options, best=best)


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (start, speed, growth, large)})
