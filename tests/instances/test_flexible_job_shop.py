import dataclasses
import math
import pickle

import numpy as np
import pytest

import shopsched
from shopsched import FlexibleJobShop, InputError
from tests.support import DATA

PLAN = [
    ("Axle", 1, "Lathe", 0, 4),
    ("Axle", 2, "Drill", 4, 9),
    ("Axle", 3, "Drill", 9, 11),
    ("Bracket", 1, "Mill", 1, 6),
    ("Bracket", 2, "Lathe", 7, 11),
    ("Cover", 1, "Lathe", 4, 7),
    ("Cover", 2, "Mill", 7, 9),
]


def test_the_checker_passes_a_valid_schedule_and_measures_it():
    found = shopsched.check("brackets", DATA / "examples/flexible-job-shop.result.json")
    assert found.valid and found.objective == 11
    assert list(found.metrics.values()) == [11, 25, 11, 2 * 2 + 3 + 3 * 2, 2 * 11 + 11 + 3 * 9]


@pytest.mark.parametrize(
    "position, row, message",
    [
        (0, None, "Axle, operation 1 is missing"),
        (1, PLAN[0], "more than once"),
        (0, ("Axel", 1, "Lathe", 0, 4), "not in the instance"),
        (0, ("Axle", 4, "Lathe", 0, 4), "not in the instance"),
        (0, ("Axle", 1, "Drill", 0, 4), "cannot run on machine Drill"),
        (0, ("Axle", 1, "Lathe", 0, 3), "takes 4 on Lathe"),
        (0, ("Axle", 1, "Lathe", -1, 3), "before its release at 0"),
        (3, ("Bracket", 1, "Mill", 0, 5), "before its release at 1"),
        (1, ("Axle", 2, "Drill", 3, 8), "before the end of the operation before it"),
        (5, ("Cover", 1, "Lathe", 3.5, 6.5), "overlap on machine Lathe from 3.5 to 4"),
        (0, ("Axle", 1, "Lathe", [0, 0, 0], [4, 4, 4]), "plain numbers"),
    ],
)
def test_the_checker_rejects_each_kind_of_fault(position, row, message):
    rows = PLAN[:position] + ([row] if row else []) + PLAN[position + 1 :]
    found = shopsched.check("brackets", rows)
    assert not found and found.objective is None
    assert any(message in violation for violation in found.violations)


def test_an_overlap_is_found_behind_an_operation_in_between():
    shop = FlexibleJobShop([[{"A": 10}], [{"A": 1}], [{"A": 1}]])
    rows = [("J1", 1, "A", 0, 10), ("J2", 1, "A", 1, 2), ("J3", 1, "A", 5, 6)]
    assert len(shopsched.check(shop, rows).violations) == 2


def test_a_zero_time_holds_no_machine():
    shop = FlexibleJobShop([[{"A": 10}], [{"A": 0}]])
    assert shopsched.check(shop, [("J1", 1, "A", 0, 10), ("J2", 1, "A", 5, 5)]).valid


def test_decimals_stay_exact():
    result = shopsched.solve(FlexibleJobShop([[{"A": 0.1}, {"A": 0.2}]]), "search")
    assert (result.objective, result.bound, result.schedule[1].end) == (0.3, 0.3, 0.3)


def test_lists_dictionaries_and_arrays_build_the_same_shop():
    from_array = FlexibleJobShop(np.array([[[4, math.inf], [2, 3]]]))
    assert from_array == FlexibleJobShop([[{"M1": 4}, {"M1": 2, "M2": 3}]])
    assert from_array == FlexibleJobShop([{"operations": [[4, None], [2, 3]]}], ["M1", "M2"])
    assert from_array == FlexibleJobShop(from_array.jobs)


def test_an_instance_is_immutable_hashable_and_picklable():
    shop = shopsched.read("brackets")
    with pytest.raises(dataclasses.FrozenInstanceError):
        shop.name = "other"
    with pytest.raises(TypeError):
        shop.jobs[0].operations[0]["Lathe"] = 1
    assert {shop: 1}[pickle.loads(pickle.dumps(shop))] == 1


@pytest.mark.parametrize(
    "jobs, message",
    [
        ([], "no jobs"),
        ([[]], "job J1: there are no operations"),
        ([[{}]], "job J1, operation 1: no machine"),
        ([[{"A": -1}]], "job J1, operation 1: the time on A is negative"),
        ([[{"A": "4"}]], "must be a number"),
        ([[{"A": True}]], "must be a number"),
        ([[{"A": math.nan}]], "finite"),
        ([[{"A": 1 / 3}]], "decimal places"),
        ([[{"A": 10**15}]], "15 digits"),
        ([[{"A": 10**9}, {"A": 1e-9}]], "15 digits"),
        ([[{"C": 1}]], "unknown machine 'C'"),
        ([{"name": "X", "operations": [{"A": 1}]}] * 2, "2 jobs are named 'X'"),
        ([{"operations": [{"A": 1}], "relase": 1}], "did you mean 'release'"),
    ],
)
def test_bad_data_is_named(jobs, message):
    with pytest.raises(InputError, match=message):
        FlexibleJobShop(jobs, ["A", "B"])


def test_tardiness_needs_due_dates():
    with pytest.raises(InputError, match="needs due dates"):
        FlexibleJobShop([[{"A": 1}]], objective="weighted_tardiness")


def test_the_generator_repeats_and_sets_due_dates_by_work_content():
    options = {"seed": 4, "max_release": 9, "due_factor": 1.5}
    shop = shopsched.generate("flexible-job-shop", **options)
    assert shop == shopsched.generate("flexible-job-shop", **options)
    for job in shop.jobs:
        assert job.due == job.release + 1.5 * sum(min(o.values()) for o in job.operations)


@pytest.mark.parametrize("note", [{"quantity": 2.5}, {"quantity": "a box"}, {"sublot": 0}])
def test_a_row_may_hold_the_users_own_notes_but_a_split_job_needs_its_counts(note):
    rows = [
        {"job": "J1", "operation": 1, "machine": "A", "start": k, "end": k + 1}
        | {"sublot": k + 1, "quantity": 1}
        for k in range(2)
    ]
    plain = shopsched.FlexibleJobShop([[{"A": 1}]])
    assert shopsched.check(plain, [rows[0] | note], time_limit=0).valid
    job = {"operations": [{"times": {"A": 1}}], "quantity": 2, "sublots": 2}
    split = shopsched.FlexibleJobShop([job])
    assert shopsched.check(split, rows, time_limit=0).valid
    assert not shopsched.check(split, [rows[0], rows[1] | note], time_limit=0).valid
