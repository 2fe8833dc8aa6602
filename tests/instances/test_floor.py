"""The shop floor's data and checker."""

import json
import random

import pytest

import shopsched
from shopsched.problems import problem_of
from shopsched.timing.shop import TimedShop
from tests.support import DATA, FLOOR_OPTIMA
from tests.support.floor import QUICK_SEEDS, floor_case
from tests.support.floor_solver import objective_of, optimum_of


def verdict_on(shop, rows):
    return problem_of(shop).check(shop, shopsched.Schedule.from_rows(rows, shop.clock))


def checked(shop, rows):
    verdict = verdict_on(shop, rows)
    return None if verdict.violations else verdict.objective(shop)


@pytest.mark.parametrize("name", [name for name in FLOOR_OPTIMA if "mixed" not in name])
def test_the_tiny_solver_and_the_checker_find_the_stated_optima(name):
    document = json.loads((DATA / "floor" / name).read_text())
    optimum, rows = optimum_of(document)
    assert optimum == checked(shopsched.read(document), rows) == FLOOR_OPTIMA[name]


@pytest.mark.parametrize("name", FLOOR_OPTIMA)
def test_a_shop_survives_json_and_a_copy(name, tmp_path):
    shop = shopsched.read(DATA / "floor" / name)
    shopsched.write(shop, tmp_path / name)
    assert shop.floor_keys and shopsched.read(tmp_path / name) == shop == shop.replace()


def near(rng, shop, rows):
    """With a row moved, and mostly given the end that its work then has."""
    rows = [dict(row) for row in rows]
    row = rng.choice(rows)
    job = next(job for job in shop.jobs if job.name == row["job"]).on_route(row["route"])
    operation = job.long_operations[row["operation"] - 1]
    if rng.random() < 0.3:
        row["machine"] = rng.choice(list(operation))
        crew = operation.people_on(row["machine"]) or shop.crews.get(row["machine"], [None])
        row["person"] = rng.choice(list(crew))
    row["start"] = max(0, row["start"] + rng.randint(-2, 2))
    if rng.random() < 0.85:
        work = operation.time_on(row["machine"], row.get("quantity", job.quantity), row["person"])
        hours = shop.hours_of(row["machine"], row["person"])
        row["end"] = hours.done_at(row["start"], work) or row["start"]
    return rows


def test_the_checker_agrees_with_the_independent_rules_on_schedules_near_valid_ones():
    verdicts = []
    for seed in QUICK_SEEDS:
        (document, optimum, rows), rng = floor_case(seed), random.Random(seed)
        if rows:
            shop = shopsched.read(document)
            assert checked(shop, rows) == optimum, seed
            for changed in (near(rng, shop, rows) for _ in range(12)):
                verdicts.append(checked(shop, changed))
                assert verdicts[-1] == objective_of(document, changed), (seed, changed)
    assert 0.1 < verdicts.count(None) / len(verdicts) < 0.9


def row(job, operation, machine, start, end, **more):
    return {
        "job": job,
        "operation": operation,
        "machine": machine,
        "start": start,
        "end": end,
    } | more


@pytest.mark.parametrize(
    ("name", "rows", "words"),
    [
        ("one-person", [row("J1", 1, "Saw", 0, 4), row("J2", 1, "Mill", 9, 13)], "has no person"),
        (
            "one-person",
            [row("J1", 1, "Saw", 0, 4, person="P1"), row("J2", 1, "Mill", 7, 13, person="P1")],
            "when P1 is away",
        ),
        (
            "one-person",
            [row("J1", 1, "Saw", 0, 4, person="P1"), row("J2", 1, "Mill", 1, 5, person="P1")],
            "both hold P1 from 1 to 4",
        ),
        ("delivery", [row("J1", 1, "Saw", 0, 3), row("J2", 1, "Saw", 9, 12)], "Steel to 4, when 3"),
        ("send-ahead", [row("J1", 1, "Cut", 0, 20), row("J1", 2, "Drill", 10, 20)], "last 1 piece"),
        ("two-routes", [row("J1", 1, "Centre", 0, 4), row("J2", 1, "Centre", 4, 8)], "name one"),
        ("two-routes", [row("J1", 1, "Centre", 0, 4, route=3)], "takes route 3, and has 2"),
        (
            "tank",
            [
                *(row("J1", 1, "Tank", 0, 5, leaves=5), row("J1", 2, "Filler", 9, 11)),
                *(row("J2", 1, "Tank", 9, 14), row("J2", 2, "Filler", 14, 16)),
            ],
            "leaves Tank at 5, but holds it until 9",
        ),
        (
            "oven",
            [
                *(row(f"J{j}", 1, "Mill", j - 1, j) for j in (1, 2, 3)),
                *(row(f"J{j}", 2, "Oven", 3, 11, batch=1) for j in (1, 2, 3)),
            ],
            "size 14, over the capacity 10",
        ),
    ],
)
def test_a_violation_is_said_in_the_users_words(name, rows, words):
    assert words in verdict_on(shopsched.read(DATA / "floor" / f"{name}.json"), rows).violations[0]


SENDS, TAKES = {"unit_times": {"A": 1}, "send_ahead": 1}, {"unit_times": {"B": 1}}
PERSON = {"name": "Ann", "machines": ["A"]}


@pytest.mark.parametrize(
    ("job", "keys", "words"),
    [
        ([{"A": 1}], {"people": [PERSON], "ovens": {"A": 2}}, "person Ann: A is an oven"),
        ([{"A": 1}], {"people": [PERSON], "unlimited": ["A"]}, "A is unlimited"),
        ([{"A": 1}], {"people": [PERSON | {"machines": []}]}, "Ann: they can run no machine"),
        ([{"A": 1}], {"people": [PERSON | {"machines": ["Z"]}]}, "unknown machine 'Z'"),
        ([{"A": 1}], {"people": [PERSON, PERSON]}, "are named 'Ann'"),
        ([{"A": {"Anne": 1}}], {"people": [PERSON]}, "did you mean 'Ann'"),
        ([{"B": {"Ann": 1}}], {"people": [PERSON]}, "add that to Ann's machines"),
        ([{"unit_times": {"A": {"Ann": 1}}}], {"people": [PERSON]}, "cannot differ by person"),
        ([{"A": 1}], {"ovens": {"A": 1}, "unlimited": ["A"]}, "both an oven and unlimited"),
        ([{"times": {"A": 1}, "size": 3}], {"ovens": {"A": 2}}, "size is 3, and the oven A holds"),
        ([{"times": {"A": 1}, "blocks": True}], {"ovens": {"A": 2}}, "blocks has no meaning"),
        ([{"times": {"A": 1}, "blocks": True}], {"unlimited": ["A"]}, "blocks has no meaning"),
        ([{"times": {"A": 1}, "uses": {"Tin": 1}}], {}, "unknown material 'Tin'"),
        ([{"A": 1}], {"materials": {"Tin": [[0, -1]]}}, "Tin, row 1: the amount is negative"),
        ([{"A": 1}], {"calendars": [{"open": [[5, 2]]}]}, "open, row 1: it ends"),
        ([SENDS, TAKES], {}, "below the job's quantity, 1"),
        ({"quantity": 2, "operations": [SENDS, TAKES]}, {"ovens": {"B": 2}}, "the oven B"),
        ({"quantity": 2, "operations": [SENDS, {"B": 1}]}, {}, "operation 2, needs unit_times"),
        ({"quantity": 2, "operations": [SENDS, TAKES | {"max_lag": 1}]}, {}, "has a max_lag"),
        ({"quantity": 2, "operations": [SENDS, TAKES], "sublots": 2}, {}, "together with sublots"),
        ({"routes": [[{"A": 1}], [{"Z": 1}]]}, {}, "route 2: operation 1: unknown machine"),
        ({"routes": [[{"A": 1}]], "operations": [{"B": 1}]}, {}, "both operations and routes"),
    ],
)
def test_what_has_no_meaning_is_an_error_that_says_so(job, keys, words):
    with pytest.raises(shopsched.InputError, match=words):
        shopsched.FlexibleJobShop([job], ["A", "B"], **keys)


def test_an_operation_maps_each_machine_to_its_least_time():
    operation = {"times": {"A": {"Ann": 3, "Bob": 2}}, "unit_times": {"A": 1, "B": 4}}
    people = [PERSON, PERSON | {"name": "Bob"}]
    shop = shopsched.FlexibleJobShop([{"quantity": 2, "operations": [operation]}], people=people)
    assert dict(shop.jobs[0].operations[0]) == {"A": 4, "B": 8}


def test_a_file_with_workers_is_read_as_it_is(tmp_path):
    (path := tmp_path / "w.fjs").write_text("2 2 3\n1 2 1 2 1 5 3 6 2 1 3 4\n1 1 2 1 1 7\n")
    shop = shopsched.read(path)
    assert shop.crews == {"M1": ["P1", "P3"], "M2": ["P1", "P3"]}
    assert shop.jobs[0].operations[0].times == {"M1": {"P1": 5, "P3": 6}, "M2": {"P3": 4}}
    path.write_text("2 2 3\n1 2 1 2 1 5 3 6 2 1 3 4\n1 1 2 1 4 7\n")
    with pytest.raises(shopsched.InputError, match="job 2: line 3: a worker is 4"):
        shopsched.read(path)


def test_vars_of_a_job_gives_its_fields():
    shop = shopsched.read("brackets")
    assert shop.jobs[0].long_operations
    assert shopsched.FlexibleJobShop([vars(job) for job in shop.jobs]).jobs == shop.jobs
    assert shopsched.FlexibleJob(**vars(shop.jobs[1]) | {"due": 3}).due == 3


def test_an_optimal_schedule_survives_the_way_into_ticks_and_back():
    for seed in QUICK_SEEDS:
        document, optimum, rows = floor_case(seed)
        shop = TimedShop(shopsched.read(document))
        assert rows or shop.has_hard_limits, seed
        if rows:
            plan = shop.plan_as_given(shopsched.Schedule.from_rows(rows))
            present = shop.pieces(plan) > 0
            assert shop.is_feasible(plan) and shop.value(plan) * shop.unit == optimum, seed
            assert shop.weigh(shop.least_terms) <= shop.value(plan), seed
            assert (shop.head <= plan[1])[present].all(), seed
            assert (shop.ends(plan) + shop.tail <= shop.job_ends(plan)[shop.job])[present].all()
