"""What has been released keeps working. The stored files are never edited."""

import json
from pathlib import Path

import pytest

import shopsched
from shopsched.instances.problems import PROBLEMS
from tests.compatibility.interface import interface

HERE = Path(__file__).parent
STORED = HERE / "format-1"
REAL = HERE / "release-0.2.0"
# Released defaults that were faults, and what they are now
CORRECTED = {
    "check(time_limit = 0)": "check(time_limit = None)",  # it showed a gap for optimal schedules
    # The paper's tables come out only with these.
    "batch method aco alpha = 0.1111111111111111": "batch method aco alpha = 1.0",
    "batch method aco beta = 1.0": "batch method aco beta = 9.0",
}


def test_every_released_name_argument_and_flag_is_still_there():
    released = (HERE / "interface.txt").read_text().splitlines()
    assert {CORRECTED.get(line, line) for line in released} - set(interface()) == set()


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_stored_instance_and_its_result_open_whole(problem, tmp_path):
    shop = shopsched.read(STORED / f"{problem}.json")
    assert shopsched.read(STORED / f"{problem}.csv").replace(name=shop.name) == shop
    shopsched.write(shop, tmp_path / "shop.json")
    shopsched.read_result(STORED / f"{problem}.result.json", shop).write(tmp_path / "result.json")
    for old, new in ((f"{problem}.json", "shop.json"), (f"{problem}.result.json", "result.json")):
        stored, again = (json.loads(path.read_text()) for path in (STORED / old, tmp_path / new))
        assert {key: again[key] for key in stored} == stored
    assert shopsched.check(shop, STORED / f"{problem}.result.csv").objective == stored["objective"]


def test_a_stored_sweep_opens():
    rows = shopsched.read_sweep(STORED / "sweep").rows
    found = [(row["method"], row["status"], row["objective"], row["best_known"]) for row in rows]
    assert found == [("neh", "optimal", 39, 39), ("combined[coefficients=1]", "refused", None, 39)]


def test_the_interface_of_release_0_2_0_is_still_there():
    assert set((REAL / "interface.txt").read_text().splitlines()) - set(interface()) == set()


@pytest.mark.parametrize(
    ("name", "planned"), [("factory", 12), ("every-key", 1), ("dated", 16.5), ("uncertain", 38)]
)
def test_a_stored_real_shop_its_workbook_and_its_plans_open_whole(name, planned, tmp_path):
    shop = shopsched.read(REAL / f"{name}.json")
    assert shopsched.read(REAL / f"{name}.xlsx").replace(name=shop.name) == shop
    shopsched.write(shop, tmp_path / "shop.json")
    shopsched.read_result(REAL / f"{name}.result.json", shop).write(tmp_path / "result.json")
    for old, new in ((f"{name}.json", "shop.json"), (f"{name}.result.json", "result.json")):
        stored, again = (json.loads(path.read_text()) for path in (REAL / old, tmp_path / new))
        assert {key: again[key] for key in stored} == stored
    for kind in "json", "csv", "xlsx":
        plan = REAL / f"{name}.result.{kind}"
        assert shopsched.check(shop, plan, time_limit=0).objective == planned
