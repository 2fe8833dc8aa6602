"""Helpers for the tests."""

import subprocess
import sys
from pathlib import Path

import pytest

from shopsched.runtime.run import Run
from shopsched.solving.lifecycle import scaled, solve
from shopsched.solving.methods import method_for
from shopsched.solving.settings import Settings

DATA = Path(__file__).parent.parent / "data"
SHARED = Path(__file__).parents[3] / "shared"
COMMAND = [sys.executable, "-m", "shopsched"]


def benchmark(name):
    """A public benchmark file, which is not ours to ship."""
    path = SHARED / "benchmarks" / name
    if not path.exists():
        pytest.skip(f"{name} is not here")
    return path


def command(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", **options
    )


def verdict_on(instance, method="auto", time_limit=None, **options):
    """An answer that spends no time on a nearest plan."""
    settings = Settings.of(time_limit, **options)
    return solve(instance, method_for(instance, method), settings, nearest=False)


def bare_run(instance, **options):
    """A run with no bounds in it, which goes on even when its gap is closed."""
    run = Run(scaled(instance), **{"time_limit": 20} | options)
    run.halts_when_closed = False
    return run


def witnessed_run(instance, seconds):
    """A run with the greedy plan, and every bound claimed in it, even one that a plan refutes."""
    run, claims = bare_run(instance, time_limit=seconds), [0]
    run.offer(run.shop.first_plan(), "greedy rule")
    prove = run.prove
    run.prove = lambda bound, source: (claims.append(bound), prove(bound, source))
    return run, claims


FLOOR_OPTIMA = {
    name: int(optimum)
    for line in (DATA / "floor" / "expected.csv").read_text().split()[1:]
    for name, optimum in [line.split(",")]
}
