"""What can only be seen from outside a real process."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

import shopsched
from shopsched.runtime.cores import quotas
from tests.support import COMMAND, command

SLACK = 2  # seconds for a busy test machine; benchmarks/ holds the limits to their promise


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    path = tmp_path_factory.mktemp("hard") / "hard.json"
    shop = shopsched.generate("flexible-job-shop", jobs=15, machines=12, flexibility=2, max_time=99)
    shopsched.write(shop, path)
    shopsched.solve(shop, "search", iterations=1)  # fills the cache
    return path


@pytest.mark.parametrize(
    "order", ["highspy, ortools.sat.python.cp_model", "ortools.sat.python.cp_model, highspy"]
)
def test_the_engines_load_in_either_order(order):
    program = f"""
import {order}
import shopsched
from shopsched.models import cpsat, highs
from shopsched.problems import PROBLEMS
from shopsched.runtime.run import Run
from shopsched.solving.lifecycle import scaled
rows = PROBLEMS["flexible-job-shop"].formulations
for driver, formulation in (highs, rows[0]), (cpsat, rows[2]):
    run = Run(scaled(shopsched.read("brackets")), time_limit=60)
    driver.solve(run.shop, run, formulation, None)
    print(run.value, run.bound)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == ["11"] * 4, done.stderr


@pytest.mark.parametrize("method", ["auto", "search", "milp", "cpsat"])
def test_the_time_limit_ends_every_engine(hard, method):
    result = json.loads(
        command("solve", hard, "--method", method, "--time-limit", 1.5, "--json").stdout
    )
    assert result["status"] != "optimal"
    assert 1.4 < result["seconds"] < 1.5 + SLACK


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
@pytest.mark.parametrize("method", ["auto", "search", "milp", "cpsat"])
def test_ctrl_c_keeps_the_best_schedule_and_writes_it(hard, method, tmp_path):
    start, out = tmp_path / "start.json", tmp_path / "plan.json"
    shopsched.solve(hard, "search", iterations=1).write(start)
    flags = ["--method", method, "--time-limit", "600", "--warm-start", start, "--out", out]
    with subprocess.Popen(
        [*COMMAND, "solve", hard, *flags], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        while "best" not in process.stderr.readline():
            assert process.poll() is None
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=1 + SLACK)
    assert process.returncode == 0
    assert "interrupted" in output and "Traceback" not in errors
    assert shopsched.check(hard, out, time_limit=0).valid


def test_ctrl_c_is_an_ordinary_interrupt_again_after_a_run():
    before = signal.getsignal(signal.SIGINT)
    shopsched.solve("brackets", "cpsat")
    assert signal.getsignal(signal.SIGINT) is before


def test_the_cache_falls_back_where_home_cannot_be_written(tmp_path):
    blocked = tmp_path / "a file"
    blocked.touch()
    variables = ["HOME", "XDG_CACHE_HOME", "SHOPSCHED_CACHE", "NUMBA_CACHE_DIR", "LOCALAPPDATA"]
    environment = os.environ | dict.fromkeys(variables, str(blocked)) | {"TMPDIR": str(tmp_path)}
    first, second = (command("bound", "brackets", "--time-limit", 0, env=environment) for _ in "ab")
    assert first.returncode == second.returncode == 0
    assert "Compiling" in first.stderr and "Compiling" not in second.stderr


@pytest.mark.parametrize("damage", [lambda _: b"", lambda old: old[:-99] + bytes(99)])
def test_a_damaged_cache_costs_one_compilation(tmp_path, damage):
    def compiles():
        environment = os.environ | {"SHOPSCHED_CACHE": str(tmp_path)}
        done = command("bound", "brackets", "--time-limit", 0, env=environment)
        assert done.returncode == 0 and "Traceback" not in done.stderr
        return "Compiling" in done.stderr

    assert compiles()
    for path in tmp_path.rglob("*.kernel"):
        path.write_bytes(damage(path.read_bytes()))
    assert compiles() and not compiles()


@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
def test_a_full_disk_costs_the_cache_and_not_the_run(tmp_path):
    import resource

    done = command(
        *("bound", "brackets", "--time-limit", 0),
        env=os.environ | {"SHOPSCHED_CACHE": str(tmp_path)},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
    )
    assert done.returncode == 0 and done.stdout.startswith("bound")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_processes_that_compile_at_once_leave_a_sound_cache(tmp_path):
    environment = os.environ | {"SHOPSCHED_CACHE": str(tmp_path)}
    shops = [tmp_path / "short.json", tmp_path / "long.json"]  # which need different integers
    for path, longest in zip(shops, (9, 10**6), strict=True):
        shopsched.write(shopsched.generate("flow-shop", jobs=5, max_time=longest), path)
    flags = ["--method", "neh", "--json"]
    racing = [
        subprocess.Popen([*COMMAND, "solve", path, *flags], env=environment, stdout=subprocess.PIPE)
        for path in shops
    ]
    firsts = [json.loads(process.communicate()[0])["objective"] for process in racing]
    again = [command("solve", path, *flags, env=environment) for path in shops]
    assert [json.loads(done.stdout)["objective"] for done in again] == firsts
    assert not any("Compiling" in done.stderr for done in again)


def test_a_path_object_in_sys_path_is_passed_over():
    program = """
import pathlib, sys, shopsched
sys.path.append(pathlib.Path("somewhere"))
print(shopsched.solve("brackets", "cpsat").objective)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "11\n", done.stderr


def test_kernels_compile_even_if_the_user_has_turned_numba_off(tmp_path):
    program = """
import numba, shopsched
print(shopsched.solve("print-line", "neh").objective, numba.njit(plain := lambda: 0) is plain)
"""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "SHOPSCHED_CACHE": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, env=environment
    )
    assert done.stdout == "39 True\n", done.stderr


POOLED = """
import multiprocessing, sys
from concurrent.futures import ProcessPoolExecutor
import shopsched

def rows(shop):
    return shopsched.solve(shop, "palmer").schedule.to_rows()

def pooled(shop, how):
    assert sys.stdin.read() == ""
    with ProcessPoolExecutor(1, multiprocessing.get_context(how)) as pool:
        return pool.submit(rows, shop).result()
"""


@pytest.mark.skipif(os.name != "posix", reason="forks")
def test_a_users_method_may_start_processes(tmp_path, monkeypatch):
    (tmp_path / "in_a_pool.py").write_text(POOLED)
    monkeypatch.chdir(tmp_path)
    methods = ["in_a_pool:pooled[how=fork]", "in_a_pool.py:pooled[how=spawn]"]
    sweep = shopsched.bench(["print-line"], methods, time_limit=20, out=tmp_path / "out")
    expected = shopsched.solve("print-line", "palmer").objective
    assert [row["objective"] for row in sweep.rows] == [expected] * 2, sweep.runs


@pytest.mark.parametrize(
    ("groups", "files", "least"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "max 100000"}, 2),
        ("0::/a/b", {"a/cpu.max": "400000 100000", "a/b/cpu.max": "50000 100000"}, 1),
        ("0::/a", {"a/cpu.max": "max 100000", "other/cpu.max": "100000 100000"}, None),
        ("3:cpu,cpuacct:/out/side", {"cpu/cpu.cfs_quota_us": 300, "cpu/cpu.cfs_period_us": 100}, 3),
        ("3:cpu:/a", {"cpu/a/cpu.cfs_quota_us": -1, "cpu/a/cpu.cfs_period_us": 100}, None),
    ],
)
def test_every_quota_above_the_process_counts(groups, files, least, tmp_path):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": f"9:memory:/other\n{groups}"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert min(quotas(tmp_path), default=None) == least


def test_help_loads_no_engine():
    program = "import sys, shopsched.cli.app; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "typer" in loaded.stdout.split()
    assert not {"numpy", "numba", "pyomo", "ortools", "matplotlib"} & set(loaded.stdout.split())
