import itertools
import random
from fractions import Fraction

import pytest

import shopsched
from shopsched.instances.fuzzy_job_shop.goal import Dissatisfaction

SHOP = shopsched.FuzzyJobShop(
    [
        {"operations": [("A", (1, 2, 4))], "window": (3, 3), "earliness_weight": 2},
        {"operations": [("B", 3), ("A", (1, 1, 2))], "window": (0, 5), "tardiness_weight": 5},
    ]
)
GOOD = [("J1", 1, "A", (0, 0, 0), (1, 2, 4)), ("J2", 1, "B", (0, 0, 0), (3, 3, 3))]


def test_the_penalty_is_worked_out_part_by_part():
    # J1 is early by (0, 1, 2) and late by (0, 0, 1); J2 is late by (0, 0, 1). So G = (0, 2, 10).
    found = shopsched.check(SHOP, [*GOOD, ("J2", 2, "A", (3, 3, 4), (4, 4, 6))])
    assert found.objective == (0 + 2 * 2 + 10) / 4


@pytest.mark.parametrize(
    "row, message",
    [
        (("J2", 2, "A", (4, 4, 4), (5, 5, 6)), "waits needlessly"),
        (("J2", 2, "A", (3, 3, 3), (4, 4, 5)), "overlaps"),
        (("J2", 2, "A", (3, 3, 4), (4, 4, 5)), "but takes [1, 1, 2]"),
        (("J2", 2, "B", (3, 3, 3), (4, 4, 5)), "cannot run on machine B"),
        (("J2", 2, "A", 3, 4), "[low, likely, high]"),
    ],
)
def test_the_checker_rejects(row, message):
    assert message in " ".join(shopsched.check(SHOP, [*GOOD, row]).violations)


@pytest.mark.parametrize(
    "job, message",
    [
        (
            {"operations": [("A", (3, 2, 4))], "window": (0, 1)},
            "job J1, operation 1: .*out of order",
        ),
        ({"operations": [("A", (3, 4))], "window": (0, 1)}, "has 2 numbers; give 3"),
        ({"operations": [("A", 1)], "window": (5, 4)}, "job J1: the window closes at 4, before"),
        ({"operations": [("A", 1)]}, "'window' is missing"),
    ],
)
def test_bad_jobs_are_named(job, message):
    with pytest.raises(shopsched.InputError, match=message):
        shopsched.FuzzyJobShop([job])


def test_a_rounded_models_bound_rises_to_a_value_that_can_occur_and_never_past_one():
    rng = random.Random(0)
    for _ in range(60):
        ranges = tuple(rng.randint(0, 9) for _ in range(3))
        goal = Dissatisfaction((0, 0, 0), ranges, Fraction(rng.randint(0, 10), 10))
        whole = rng.randint(1, goal.whole)
        for penalty in itertools.product(*(range(0, span + 2, 2) for span in ranges)):
            rounded = goal.shortfalls(penalty, whole)
            objective = goal.weights[0] * max(rounded) + goal.weights[1] * rounded[1]
            assert goal.bound_from(objective, whole) <= goal.value(penalty)
