"""The flow shop's keys: what is refused, what the checker says, and that files lose nothing."""

import random

import pytest

import shopsched
from shopsched import FlowShop
from shopsched.problems import problem_of
from shopsched.reports.text_chart import text_chart
from tests.support.lines import KEYS, case, document

TIMES = [[2, 3], [1, 1]]
ROWS = [("J1", 1, "M1", 0, 2), ("J1", 2, "M2", 2, 5), ("J2", 1, "M1", 2, 3), ("J2", 2, "M2", 5, 6)]


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"lines": 0}, "number of lines is 0"),
        ({"no_wait": "yes"}, "no_wait is 'yes'; it must be true or false"),
        ({"setups": [{"matrix": [[0, 1]]}]}, "row 1: the matrix has 1 row for 2 jobs"),
        ({"setups": [{"matrix": [[0, 1], [0]]}]}, "the row of J2 has 1 time for 2 jobs"),
        ({"setups": [{"matrix": [[0, -1], [0, 0]]}]}, "the setup from J1 to J2 is negative"),
        ({"setups": [{"matrix": TIMES, "time": 1}]}, "unknown key 'time'"),
        ({"setups": [{"matrix": TIMES, "machines": ["M3"]}]}, "unknown machine 'M3'"),
        ({"objective": "weighted_tardiness"}, "needs due dates"),
    ],
)
def test_bad_keys_name_their_place(keys, message):
    with pytest.raises(shopsched.InputError, match=message):
        FlowShop(TIMES, **keys)


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"no_wait": True}, "job J2, operation 2 waits 2"),
        ({"setups": [{"matrix": [[0, 1], [0, 0]]}]}, "the setup between them takes 1"),
        ({"setups": [{"to": "J1", "time": 1}]}, "before the end of its first setup"),
        ({"lines": 2}, "without a line"),
        ({"jobs": [TIMES[0], {"times": TIMES[1], "release": 3}]}, "before its release"),
    ],
)
def test_the_checker_holds_each_key(keys, message):
    assert shopsched.check(FlowShop(TIMES), ROWS, time_limit=0).valid
    assert (
        message
        in shopsched.check(FlowShop(**{"jobs": TIMES} | keys), ROWS, time_limit=0).violations[0]
    )


def test_the_checker_knows_blocking_and_lines():
    rows = [*ROWS, ("J3", 1, "M1", 4, 5), ("J3", 2, "M2", 6, 7)]
    shop = FlowShop([*TIMES, [1, 1]], blocking=True)
    assert "which job J2 blocks until 5" in shopsched.check(shop, rows, time_limit=0).violations[0]
    for lines, fault in ("111122", None), ("111112", "must stay on one"), ("111133", "has 2"):
        placed = [
            shopsched.Operation(*r).having(line=int(n)) for r, n in zip(rows, lines, strict=True)
        ]
        found = shopsched.check(shop.replace(lines=2), placed, time_limit=0)
        assert fault in found.violations[0] if fault else found.valid


@pytest.mark.parametrize("ending", [".json", ".xlsx", ".csv"])
def test_files_keep_every_key_of_a_shop_and_of_its_schedule(tmp_path, ending):
    keys = tuple(key for key in KEYS if ending != ".csv" or key not in ("matrix", "rows"))
    for seed in range(4):
        shop, result = case(keys, seed)[0], tmp_path / f"result{ending}"
        shopsched.convert(shop, path := tmp_path / f"shop{ending}")
        assert shopsched.read(path).replace(name=shop.name) == shop
        (solved := shopsched.solve(shop, "search", time_limit=0)).write(result)
        assert shopsched.check(shop, result, time_limit=0).objective == solved.objective


@pytest.mark.parametrize(
    "name, lost", [("a.csv", "setups; write xlsx"), ("a.txt", "no_wait, setups")]
)
def test_a_format_that_would_lose_a_key_is_refused(tmp_path, name, lost):
    with pytest.raises(shopsched.InputError, match=lost):
        shopsched.convert(FlowShop(TIMES, no_wait=True, setups=[{"time": 1}]), tmp_path / name)


def test_a_table_with_dates_is_still_read_for_its_times(tmp_path, caplog):
    (path := tmp_path / "a.csv").write_text("job,due,Cut (h),Sew (h)\nA,2027-01-04,1,2\n")
    assert shopsched.read(path, problem="flow-shop").jobs[0].due is None
    assert "Only the times are read" in caplog.text
    path.write_text("# blocking,yes\n" + path.read_text())
    with pytest.raises(shopsched.InputError, match="line 3: the due is"):
        shopsched.read(path)


@pytest.mark.parametrize("row", ["# no_wait;yes", "#No-wait;Yes", "# no_wait,yes"])
def test_a_lines_key_is_not_taken_for_a_comment(tmp_path, row):
    (path := tmp_path / "a.csv").write_text(f"{row}\njob;Cut;Sew\nA;1;2\nB;2;1\n")
    assert shopsched.read(path).no_wait


def test_a_real_shop_takes_a_matrix():
    jobs = [[{"A": 1}], [{"A": 1}]]
    shop = shopsched.FlexibleJobShop(jobs, setups=[{"time": 1}, {"matrix": [[0, 5], [0, 0]]}])
    assert shopsched.solve(shop, "cpsat", workers=1).objective == 3  # 1 to begin, J2, then J1
    alike = [{"operations": each, "family": "red"} for each in jobs]
    with pytest.raises(shopsched.InputError, match="both 0 and 5 from family red to red"):
        shopsched.FlexibleJobShop(alike, setups=[{"matrix": [[0, 5], [0, 0]]}])


def test_the_chart_has_a_lane_for_each_machine_of_each_line():
    jobs = [{"times": times, "due": 4} for times in ([1, 6], [1, 6], [1, 2], [1, 2])]
    shop = FlowShop(jobs, blocking=True, lines=2, setups=[{"time": 1}])
    result = shopsched.solve(shop, "search", time_limit=0)
    scene = problem_of(shop).view.chart(shop, result.schedule)
    assert [lane.name for lane in scene.lanes][1:3] == ["line 1: M2", "line 2: M1"]
    assert {shape.kind for shape in scene.shapes} == {"work", "setup", "wait", "late"}
    assert text_chart(result, 80).splitlines()[2].startswith("line 2: M1 |~")


def test_a_certain_simulation_repeats_the_plan_or_refuses_by_name():
    for seed in range(12):
        keys = ("release", "completion", "tardiness", "matrix", "rows")
        result = shopsched.solve(FlowShop(**document(random.Random(seed), keys)), time_limit=0)
        forecast = shopsched.simulate(result.instance, result, runs=2)
        assert forecast.metrics["makespan"].mean == pytest.approx(result.metrics["makespan"]), seed
        assert forecast.objective.mean == pytest.approx(result.objective), seed
    with pytest.raises(shopsched.InputError, match="cannot honour no_wait"):
        shopsched.simulate(FlowShop(TIMES, no_wait=True))


def test_validate_finds_the_key_that_a_function_forgets():
    def plain(shop):
        return shopsched.solve(shop.replace(blocking=False), "cpsat", workers=1).objective

    mark = shopsched.validate(plain, "flow-shop", adding="blocking", without="zeros")
    assert not mark.passed and len(mark.counterexample.jobs) >= 3
