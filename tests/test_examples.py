import subprocess
import sys
from pathlib import Path

import pytest

OUTPUTS = {
    "first_solve.py": "makespan 11, bound 11, optimal",
    "add_a_constraint.py": "Pyomo: makespan 15, optimal\nCP-SAT: makespan 15, optimal",
    "machine_groups.py": "auto: makespan 23, optimal",
    "my_heuristic.py": "bound 1582",
}


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parent.parent / "examples").glob("*.py")), ids=lambda p: p.name
)
def test_the_example_runs(path, tmp_path):
    done = subprocess.run([sys.executable, path], capture_output=True, text=True, cwd=tmp_path)
    assert OUTPUTS[path.name] in done.stdout, done.stdout + done.stderr
