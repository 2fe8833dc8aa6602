"""Helpers for the tests."""

import subprocess
import sys
from pathlib import Path

import pytest

from shopsched.runtime.run import Run
from shopsched.solving.lifecycle import scaled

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


def bare_run(instance, **options):
    """A run with no bounds in it, which goes on even when its gap is closed."""
    run = Run(scaled(instance), **{"time_limit": 20} | options)
    run.halts_when_closed = False
    return run
