import math

import pytest

import shopsched
from shopsched.studies.papers.metaheuristics import _curve
from tests.support import command


def test_every_method_is_measured_from_the_bound_and_drawn(tmp_path):
    ends, race = shopsched.reproduce("metaheuristics", time_limit=0.1)
    methods = ends.headings[3:]
    assert {"aco", "quantum-aco", "staged-tabu", "ga", "search"} <= set(methods)
    assert all(0 < row[1] <= row[2] for row in ends.rows)
    race.write_plot(tmp_path / "race.svg")
    for column, method in enumerate(methods, 3):
        percents = [math.nan if row[column] is None else row[column] for row in ends.rows]
        assert race.curves[method][-1] == pytest.approx(sum(percents) / 3, nan_ok=True)
        assert f">{method}<" in (tmp_path / "race.svg").read_text()


def test_a_curve_runs_from_no_schedule_to_the_last():
    run = shopsched.solve("brackets", "staged-tabu", iterations=200)
    before, after = _curve(run, [0, 60], 10)
    assert math.isnan(before) and after == pytest.approx(10)  # the optimum is 11


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["metaheuristics", "--time-limit", 0], "above 0"),
        (["metaheuristics", "--plot", "race.txt"], ".png"),
        (["fuzzy", "--plot", "race.png"], "only metaheuristics"),
    ],
)
def test_bad_arguments_are_refused_before_the_work(arguments, message, tmp_path):
    done = command("reproduce", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr
