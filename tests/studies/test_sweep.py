import csv
import json
import subprocess
import sys
import time

import pytest

import shopsched
from tests.support import COMMAND, command

METHODS = """
import os, time

def listed(shop): return [job.name for job in shop.jobs]
def slow(shop, seed): time.sleep(0.4); return listed(shop)
def broken(shop): return [(job.name, 1, "M1", 0, 1) for job in shop.jobs]
def raises(shop): return 1 / 0
def dies(shop): os._exit(7)
def hangs(shop): time.sleep(600)
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mine.py").write_text(METHODS)
    return tmp_path


def saved(folder):
    return sorted((folder / "out/runs").glob("*.json"))


def rows(folder):
    with (folder / "out/runs.csv").open() as file:
        return list(csv.DictReader(file))


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_every_fate_is_recorded_and_the_rest_go_on(folder):
    (folder / "known.csv").write_text("name,best_known\nta001,1000\n")
    methods = "mine:hangs,neh,combined[coefficients=1,1,1,1,1],mine.py:listed"
    more = "--method", "mine:broken,mine:raises,mine:dies"
    flags = "--time-limit", 2, "--best-known", "known.csv", "--out", "out"
    done = command("bench", "ta001", "--method", methods, *more, *flags, cwd=folder)
    assert done.returncode == 0, done.stderr
    table = rows(folder)
    statuses = ["hung", "feasible", "feasible", "feasible", "invalid", "crashed", "crashed"]
    assert [row["status"] for row in table] == statuses
    assert float(table[1]["above_best_known"]) == pytest.approx(0.286)
    assert float(table[3]["gap_to_best_bound"]) == pytest.approx(1 - 1278 / 1448)
    assert "ZeroDivisionError" in table[5]["error"]
    written = {path.name for path in (folder / "out").iterdir()}
    assert {
        "summary.md",
        "summary.tex",
        "gap.png",
        "distance.png",
        "time.png",
        "profile.png",
    } < written
    assert "numba" in (folder / "out/summary.md").read_text()
    neh = next(path for path in saved(folder) if "-neh-" in path.name)
    assert shopsched.read_result(neh, "ta001").objective == 1286


SLOW = ["bench", "print-line", "--method", "mine:slow", "--seeds", "10", "--out", "out"]


def test_a_killed_sweep_resumes_and_loses_nothing(folder):
    with subprocess.Popen([*COMMAND, *SLOW], cwd=folder, stderr=subprocess.DEVNULL) as sweep:
        wait_for(lambda: saved(folder))
        sweep.kill()
    before = {path: path.stat().st_mtime_ns for path in saved(folder)}
    assert len(before) == len(shopsched.read_sweep(folder / "out").runs) < 10
    assert command(*SLOW, cwd=folder).returncode == 0
    assert all(path.stat().st_mtime_ns == moment for path, moment in before.items())
    assert [int(row["seed"]) for row in rows(folder)] == list(range(10))


def test_a_sweep_says_that_it_waits_for_workers_and_finishes_though_one_is_killed(folder):
    pytest.importorskip("distributed")

    def start(part, *flags):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        arguments = [sys.executable, "-m", "dask", part, *local, "--scheduler-file", "address.json"]
        return subprocess.Popen([*arguments, *flags], cwd=folder, **quiet)

    processes = [start("scheduler", "--port", "0")]
    try:
        file = folder / "address.json"
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address, said = json.loads(file.read_text())["address"], folder / "said.txt"
        with said.open("w") as errors:
            sweep = [*COMMAND, *SLOW, "--scheduler", address]
            processes.append(subprocess.Popen(sweep, cwd=folder, stderr=errors))
        wait_for(lambda: f"{address} has no workers, so 10 run" in said.read_text())
        processes += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        wait_for(lambda: len(saved(folder)) >= 3)
        processes[2].kill()
        assert len(saved(folder)) < 10 and processes[1].wait(90) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert [row["status"] for row in rows(folder)] == ["feasible"] * 10


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"methods": "nehh"}, "did you mean 'neh'"),
        ({"methods": "nowhere:nothing"}, "cannot be loaded"),
        ({"methods": "neh[x"}, "name\\[key=value"),
        ({"workers": 1000}, "this machine gives"),
        ({"seeds": 0}, "seeds"),
    ],
)
def test_a_bad_sweep_is_refused_before_it_starts(arguments, message, tmp_path):
    with pytest.raises(shopsched.InputError, match=message):
        shopsched.bench(["ta001"], **{"methods": "neh", "out": tmp_path / "out"} | arguments)
    assert not (tmp_path / "out").exists()
