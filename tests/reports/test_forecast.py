"""The commands `simulate` and `arrivals`, and their files."""

import csv
import json
import subprocess
import sys

import pytest

import shopsched
from tests.support import DATA, command

EXAMPLE = DATA / "examples/uncertain.json"
STATISTICS = {"mean", "half_width", "p50", "p90", "p95"}
HOSTILE = "=<script>$x$</script>"


def test_simulate_solves_first_and_prints_the_contracts_keys():
    done = command("simulate", EXAMPLE, "--runs", 20_000, "--json")
    document = json.loads(done.stdout)
    assert (done.returncode, document["runs"], document["rules"]) == (0, 20_000, {})
    assert set(document["objective"]) == set(document["metrics"]["makespan"]) == STATISTICS
    assert set(document["jobs"][0]["end"]) == STATISTICS
    assert document["jobs"][0]["on_time"] is None
    assert max(row["end"] for row in document["operations"]) == 36
    objective = document["objective"]
    assert objective["mean"] == pytest.approx(42.9375, abs=2 * objective["half_width"])


def test_arrivals_takes_a_users_rule_from_a_file(tmp_path):
    (tmp_path / "mine.py").write_text("def shortest(waiting):\n    return waiting.time\n")
    rule = f"{tmp_path / 'mine.py'}:shortest"
    done = command("arrivals", "--rule", f"spt,{rule}", "--jobs", 50, "--cv", 0.2, "--json")
    rules = json.loads(done.stdout)["rules"]
    assert rules[rule] == rules["spt"]
    for name in ("flow_time", "tardiness", "tardy_share"):
        assert set(rules["spt"][name]) == {"mean", "half_width"}


def test_every_file_is_written_and_names_stay_text(tmp_path):
    job = {"name": HOSTILE, "operations": [{HOSTILE: 3}], "due": "2027-01-04T04:00"}
    shop = shopsched.FlexibleJobShop([job], name=HOSTILE, start="2027-01-04", unit="hour")
    found = shopsched.simulate(shop, [(HOSTILE, 1, HOSTILE, 0, 3)], rule="edd", cv=0.3, runs=50)
    traffic = shopsched.arrivals(shop, rule="edd", jobs=50, runs=2)
    for outcome, endings in ((found, "json csv xlsx html svg"), (traffic, "json csv xlsx md svg")):
        for ending in endings.split():
            outcome.write(tmp_path / f"{type(outcome).__name__}.{ending}")
    page = (tmp_path / "Simulation.html").read_text("utf-8")
    assert "<script>" not in page
    assert "2027-01-04 04:00" in page
    assert str(found.objective) in page
    assert "operation 1: 100.0%" in page
    with (tmp_path / "Simulation.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [(row["run by"], row["job"]) for row in rows] == [
        ("plan", f"'{HOSTILE}"),
        ("edd", f"'{HOSTILE}"),
    ]
    assert float(rows[0]["on_time"]) == found.jobs[0].on_time


def test_a_plain_solve_loads_none_of_it():
    script = (
        "import sys, shopsched; shopsched.solve(sys.argv[1], 'dispatch'); "
        "print([m for m in sys.modules if 'uncertain_shop' in m or 'simulati' in m])"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, EXAMPLE], text=True)
    assert loaded.strip() == "[]"
