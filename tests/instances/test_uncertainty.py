"""Stating what is uncertain."""

import json

import pytest

import shopsched
from shopsched import InputError
from shopsched.instances.uncertainty import with_cv

JOBS = [{"name": "A", "operations": [{"Saw": 2}, {"Mill": 3}]}]
STATED = {
    "times": [
        {"distribution": "lognormal", "cv": 0.2},
        {"jobs": ["A"], "distribution": "discrete", "factors": [1, 3], "chances": [1 / 7, 6 / 7]},
    ],
    "breakdowns": [{"machines": ["Mill"], "mean_up": 400, "mean_repair": 30}],
    "rework": [{"machines": ["Mill"], "chance": 0.05, "back": 1}],
}


def test_it_is_written_as_stated_and_only_where_it_is(tmp_path):
    shop, path = shopsched.FlexibleJobShop(JOBS, uncertainty=STATED), tmp_path / "shop.json"
    shopsched.write(shop, path)
    assert json.loads(path.read_text())["uncertainty"] == STATED
    assert shopsched.read(path) == shop
    shopsched.write(shop.replace(uncertainty={"times": []}), path)
    assert "uncertainty" not in json.loads(path.read_text())


def test_a_cv_replaces_the_times_and_keeps_the_rest():
    shop = with_cv(shopsched.FlexibleJobShop(JOBS, uncertainty=STATED), "0.4")
    rows = STATED | {"times": [{"distribution": "lognormal", "cv": 0.4}]}
    assert shop == shopsched.FlexibleJobShop(JOBS, uncertainty=rows)
    with pytest.raises(InputError, match="takes no --cv"):
        with_cv(shopsched.read("burn-in"), 0.4)


@pytest.mark.parametrize(
    ("key", "row", "message"),
    [
        ("times", {"distribution": "discrete", "factors": [1, 2], "chances": [0.5, 0.4]}, "to 0.9"),
        ("times", {"distribution": "discrete", "factors": [1, 2], "chances": [1]}, "2 factors"),
        ("times", {"distribution": "lognormel", "cv": 1}, "did you mean 'lognormal'"),
        ("times", {"distribution": "gamma"}, "needs cv"),
        ("times", {"distribution": "gamma", "cv": -1}, "from 0 to 10"),
        ("times", {"distribution": "exponential", "cv": 0.2}, "takes no cv"),
        ("times", {"distribution": "uniform", "cv": 0.6}, "could be negative"),
        ("times", {"distribution": "triangular", "low": 1, "likely": 3, "high": 2}, "out of order"),
        ("breakdowns", {"mean_up": 0, "mean_repair": 1}, "never gets anything done"),
        ("rework", {"chance": 1}, "without end"),
        ("rework", {"chance": 0.1, "machines": ["Mil"]}, "did you mean 'Mill'"),
        ("rework", {"chance": 0.1, "jobs": ["B"]}, "unknown job 'B'"),
    ],
)
def test_a_bad_row_is_named(key, row, message):
    with pytest.raises(InputError, match=f"uncertainty: {key}, row 1: .*{message}"):
        shopsched.FlexibleJobShop(JOBS, uncertainty={key: [row]})
