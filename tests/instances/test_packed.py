"""Shops and schedules in arrays behave as those in tuples do."""

import copy
import dataclasses
import json
import pickle

import numpy as np
import pytest

import shopsched
from shopsched import FlexibleJobShop, InputError, Schedule
from shopsched.files import documents
from shopsched.files.text.tokens import Cursor
from shopsched.instances.flexible_job_shop.checker import check
from shopsched.instances.flexible_job_shop.generator import _subsets
from shopsched.instances.flexible_job_shop.packed_checker import passed
from shopsched.instances.flexible_job_shop.scaled import ScaledShop
from shopsched.instances.flexible_job_shop.waves import plan_in_waves
from shopsched.views.flexible_job_shop.view import FlexibleView


def random_shop(rng, unit=1):
    def operation():
        machines = rng.permutation(3)[: rng.integers(1, 4)]
        return {f"M{m + 1}": int(rng.integers(0, 5)) * unit for m in machines}

    jobs = [
        {
            "operations": [operation() for _ in range(rng.integers(1, 4))],
            "release": int(rng.integers(3)) * unit,
            "due": int(rng.integers(9)),
        }
        for _ in range(3)
    ]
    return FlexibleJobShop(jobs, ["M1", "M2", "M3"])


def one_by_one(shop):
    """The long form is never validated in bulk."""
    jobs = [
        dataclasses.replace(job, operations=[{"times": times} for times in job.operations])
        for job in shop.jobs
    ]
    return shop.replace(jobs=jobs)


@pytest.mark.parametrize("unit", [1, 0.1, 2.0])
def test_jobs_from_arrays_are_those_that_are_built_one_by_one(unit):
    shop = random_shop(np.random.default_rng(0), unit)
    copies = pickle.loads(pickle.dumps(shop)), copy.deepcopy(shop), shop.replace(name=shop.name)
    assert not any(type(job.route) is tuple for each in copies for job in each.jobs)
    built = one_by_one(shop)
    for each in (shop, *copies):
        assert each == built
        assert hash(each) == hash(built)
        assert repr(each.jobs) == repr(built.jobs)
        assert type(each.jobs) is type(each.jobs[0].operations) is tuple


def test_jobs_from_arrays_are_validated_again_in_another_shop():
    shop = FlexibleJobShop([[{"A": 1 / 3}], [{"B": 2}]], unit="hour")
    assert FlexibleJobShop(shop.jobs[:0:-1]).machines == ("B",)
    assert shop.replace(machines=["B", "A"]).jobs == shop.jobs
    assert shop.replace(jobs=shop.jobs[::-1]).jobs[0].operations == ({"B": 2},)
    with pytest.raises(InputError, match="job J2, operation 1"):
        shop.replace(machines=["A"])
    with pytest.raises(InputError, match="decimal places"):
        shop.replace(unit=None)


@pytest.mark.parametrize(("machines", "widest"), [(1, 1), (3, 3), (100, 3), (40, 32), (20_000, 5)])
def test_the_generator_draws_machines_as_numpy_does(machines, widest):
    counts = np.random.default_rng(1).integers(1, widest + 1, 200)
    rng = np.random.default_rng(2)
    expected = [m for n in counts for m in sorted(rng.choice(machines, n, replace=False))]
    assert _subsets(np.random.default_rng(2), machines, counts).tolist() == expected


@pytest.mark.parametrize("unit", [1, 0.1])
def test_both_checkers_agree_on_valid_and_damaged_schedules(unit):
    rng, valid = np.random.default_rng(3), []
    for _ in range(300):
        shop = ScaledShop(random_shop(rng, unit))
        plan, at = shop.first_plan(), rng.integers(shop.size)
        plan[1, at] += rng.integers(-2, 3)
        rows = shop.to_columns(plan)
        if key := rng.choice(["", "", "", "job", "operation", "machine", "start", "end"]):
            column = getattr(rows, key).copy()
            column[at] = (column[at] + 1) % 3
            rows = dataclasses.replace(rows, **{key: column})
        verdict = check(shop.instance, Schedule(rows))
        assert check(shop.instance, rows) == verdict
        valid.append(passed(shop.instance, rows) is not None)
        assert valid[-1] == (not verdict.violations)
    assert 30 < sum(valid) < 270


def test_a_schedule_in_columns_behaves_as_its_rows_do():
    shop = ScaledShop(random_shop(np.random.default_rng(4), 0.5))
    rows, columns = shop.to_schedule(shop.first_plan()), shop.to_columns(shop.first_plan())
    assert isinstance(columns, Schedule)
    assert repr((columns[-1], columns[1:3])) == repr((rows[-1], rows[1:3]))
    assert json.dumps(columns.to_rows()) == json.dumps(rows.to_rows())
    assert rows == columns == pickle.loads(pickle.dumps(columns)) != rows[1:]
    assert hash(columns) == hash(rows)
    assert columns + rows == rows + columns == rows + rows
    with pytest.raises(IndexError):
        shop.to_columns(shop.first_plan())[len(rows)]


def test_a_large_shop_is_read_checked_and_written_without_making_its_operations(tmp_path):
    shopsched.write(shopsched.generate("flexible-job-shop", jobs=4000), tmp_path / "shop.json")
    shop = shopsched.read(tmp_path / "shop.json")
    scaled = ScaledShop(shop)
    schedule = scaled.to_schedule(scaled.first_plan())
    verdict = check(shop, schedule)
    text = documents.format_json({"operations": schedule.to_rows()})
    assert not any(type(job.route) is tuple for job in shop.jobs)
    assert "_rows" not in vars(schedule)
    assert text.splitlines()[2:-3] == [f"    {json.dumps(row)}," for row in schedule.to_rows()[:-1]]
    assert verdict == check(shop, Schedule.from_rows(json.loads(text)["operations"]))


@pytest.mark.parametrize(
    "part",
    [
        '{"a": 1, "a": 2}',
        '{"a": 1, "a": "\\u003a"}',
        '{"a:": [1.10, 1e3, 0.1000000000000000001, NaN]}',
        '[1.10, 0.5, -0, 123456789012345678901234567890, "\\u00e9:"]',
        '"\\ud800"',
        "[1,]",
    ],
)
def test_long_json_is_read_as_short_json_is(part):
    def outcome(text):
        try:
            return repr(documents.parse_json(text))
        except InputError as error:
            return str(error)

    assert outcome(part + " " * 200_000) == outcome(part)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.fjs", "2 3\n2 2 1 4 3 2.5 1 2 6\n1 1 3 7"),
        ("a.fjs", "2 3\n2 2 1 4 2 2 1 2 6\n1 1 0 7"),
        ("a.txt", "2 3\n0 4 1 2 2 6\n2 7 1 1"),
        ("a.txt", "2 3\n0 4 1 2 2 6 -1 -1\n2 7 1 1 -1 -1"),
    ],
)
def test_text_read_at_once_is_what_it_is_number_by_number(name, text, tmp_path, monkeypatch):
    def outcome():
        try:
            return repr(shopsched.read(tmp_path / name).jobs)
        except InputError as error:
            return str(error)

    rng, words = np.random.default_rng(5), text.split(" ")
    for _ in range(80):
        changed = list(words)
        changed[rng.integers(2, len(words))] = rng.choice(
            ["", "0", "1", "2", "3", "4", "-1", "1.5", "2.0", "1 1", "9" * 20, "1-1", "-1-1"]
        )
        (tmp_path / name).write_text(" ".join(changed))
        with monkeypatch.context() as patch:
            patch.setattr(Cursor, "peek_rows", lambda self, count: None)
            expected = outcome()
        assert outcome() == expected


def test_a_plan_made_in_waves_is_valid_and_near_the_one_made_in_turn():
    rng = np.random.default_rng(6)
    tiny = [ScaledShop(random_shop(rng)) for _ in range(100)]
    crowded = ScaledShop(
        shopsched.generate("flexible-job-shop", jobs=1400, machines=70, operations=10)
    )
    for shop in (*tiny, crowded):
        assert shop.is_feasible(plan_in_waves(shop))
    assert crowded.value(plan_in_waves(crowded)) < 1.2 * crowded.value(crowded.first_plan())


def test_the_summary_of_a_schedule_in_columns_is_that_of_its_rows():
    shop = ScaledShop(random_shop(np.random.default_rng(7), 0.5).replace(unit="hour"))
    columns, view = shop.to_columns(shop.first_plan()), FlexibleView()
    facts = view.plan_facts(shop.instance, columns)
    assert "_rows" not in vars(columns)
    assert facts == view.plan_facts(shop.instance, Schedule(columns))


def test_a_result_in_columns_is_written_as_its_rows_are(tmp_path):
    shop = ScaledShop(random_shop(np.random.default_rng(8), 0.5))
    columns = shop.to_columns(shop.first_plan())
    rest = {"objective": 1, "bound": 0, "gap": 1.0, "seconds": 0, "seed": 0, "status": "feasible"}
    written = []
    for schedule in (columns, Schedule(columns)):
        result = shopsched.Result(instance=shop.instance, method="any", schedule=schedule, **rest)
        result.write(tmp_path / "result.json")
        written.append((tmp_path / "result.json").read_text())
        assert json.loads(written[-1]) == result.to_dict()
    assert written[0] == written[1]
