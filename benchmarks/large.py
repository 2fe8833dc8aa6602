"""The whole command, from its start to its exit: on small shops, on large ones and on a works.

Memory is the most that the command and the engines' process held together. It needs Linux.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import main

import shopsched

EXAMPLES = ("brackets", "factory", "print-line", "burn-in", "steel", "li-gu-5x5")
LARGE = {  # of 100,000 operations
    "flexible-job-shop": {"jobs": 2000, "machines": 100, "operations": 50},
    "flow-shop": {"jobs": 5000, "machines": 20},
    "batch": {"jobs": 100_000},
    "hybrid-flow-shop": {"jobs": 20_000, "stages": 5, "machines": 3},
    "fuzzy-job-shop": {"jobs": 5000, "machines": 20},
}


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    first_schedule: float | None  # when the command first showed one


def resident(pid):
    """In MB, with its children."""
    with suppress(OSError, TypeError):
        own = int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024
        tasks = Path(f"/proc/{pid}/task").glob("*/children")
        return own + sum(resident(child) for task in tasks for child in task.read_text().split())
    return 0


def command(*arguments):
    with tempfile.NamedTemporaryFile() as log:
        began, peak, first = time.perf_counter(), 0, None
        line = [sys.executable, "-m", "shopsched", *map(str, arguments)]
        process = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=log)
        while process.poll() is None:
            if time.perf_counter() - began > 1:
                peak = max(peak, resident(process.pid))
                time.sleep(0.02)
            if first is None and " best " in Path(log.name).read_text():
                first = time.perf_counter() - began
            time.sleep(0.005)
        if process.returncode:
            raise SystemExit(Path(log.name).read_text())
        return Measured(time.perf_counter() - began, peak, first)


def solve(path, options):
    out = path.with_name("result.json")
    run = command("solve", path, "--time-limit", options.time_limit, "--out", out)
    with out.open() as file:
        head = file.read(2000)
    seconds, gap = (float(re.search(rf'"{key}": (.*),', head)[1]) for key in ("seconds", "gap"))
    first = "at the end" if run.first_schedule is None else f"after {run.first_schedule:.1f} s"
    print(
        f"{path.name:24} solved in {seconds:5.2f} s, {run.seconds:5.2f} s in all, first schedule "
        f"{first}, gap {100 * gap:.2f}%, {run.megabytes:.0f} MB",
        flush=True,
    )


def small(options):
    for arguments in (["--help"], ["solve", "--help"], *(["solve", name] for name in EXAMPLES)):
        times = sorted(command(*arguments).seconds for _ in range(5))
        print(f"{' '.join(arguments):18} {times[2]:.2f} s", flush=True)


def large(options):
    with tempfile.TemporaryDirectory() as folder:
        for problem, size in LARGE.items():
            shopsched.write(
                shopsched.generate(problem, **size), path := Path(folder, f"{problem}.json")
            )
            solve(path, options)


def write_million(folder, seed):
    """20,000 jobs of 50 operations, each on 3 of 100 machines, for 1 to 99 units."""
    rng = np.random.default_rng(seed)
    with (folder / "million.fjs").open("w") as fjs, (folder / "million.json").open("w") as file:
        fjs.write("20000 100 3\n")
        file.write('{"problem": "flexible-job-shop", "jobs": [')
        for job in range(20_000):
            machines = np.argpartition(rng.random((50, 100)), 3)[:, :3] + 1
            pairs = np.stack([machines, rng.integers(1, 100, (50, 3))], axis=2)
            numbers = np.column_stack([np.full(50, 3), pairs.reshape(50, 6)])
            print(50, *numbers.ravel().tolist(), file=fjs)
            operations = [{f"M{m}": t for m, t in row} for row in pairs.tolist()]
            print("," * (job > 0), json.dumps({"operations": operations}), file=file)
        file.write("]}")


def million(options):
    with tempfile.TemporaryDirectory() as folder:
        write_million(Path(folder), options.seed)
        for ending in ("json", "fjs"):
            solve(Path(folder, f"million.{ending}"), options)


def works(options):
    with tempfile.TemporaryDirectory() as folder:
        shop = shopsched.generate("flexible-job-shop", works=True, jobs=3000, machines=30)
        shopsched.write(shop, path := Path(folder, "works.json"))
        solve(path, options)


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (small, large, million, works)})
