"""Re-planning on the shop floor: what has begun keeps its person, load, route and materials."""

import json

import pytest

import shopsched
from tests.support.floor import QUICK_SEEDS, floor_case
from tests.support.floor_solver import optimum_of

EXACT = {"method": "cpsat", "workers": 1}
CREW = [{"name": name, "machines": ["A"]} for name in ("Ann", "Bob")]


def test_after_a_stoppage_it_finds_the_optimum_of_what_is_left(tmp_path):
    for seed in QUICK_SEEDS[::3]:
        document, _, rows = floor_case(seed)
        if rows is None or "sublots" in str(document):
            continue
        now, name = document.get("now", 0) + 3, "P" if "people" in document else "A"
        again = shopsched.replan(document, rows, now=now, down={name: (now, now + 2)}, **EXACT)
        shopsched.write(again.instance, tmp_path / "left.json")
        assert again.objective == optimum_of(json.loads((tmp_path / "left.json").read_text()))[0]


def test_a_person_who_is_down_keeps_what_has_begun_and_loses_the_rest():
    shop = shopsched.FlexibleJobShop([[{"A": 4}], [{"A": 2}]], people=CREW)
    rows = [("J1", 1, "A", 0, 4), ("J2", 1, "A", 4, 6)]
    plan = [shopsched.Operation(*row).having(person="Ann") for row in rows]
    again = shopsched.replan(shop, plan, now=1, down=["Ann=1..3", "Ann=6..30"], **EXACT)
    assert [(*row[3:5], row.person) for row in again.schedule] == [(0, 6, "Ann"), (6, 8, "Bob")]
    assert again.details["moved"] == 1
    with pytest.raises(shopsched.InputError, match="unknown machine or person 'Anne'"):
        shopsched.replan(shop, plan, now=1, down="Anne=1..3")


def test_a_job_stays_on_its_route_and_nothing_joins_a_load_under_way():
    jobs = [{"routes": [[{"B": 1}], [{"Kiln": 5}, {"A": 3}]]}, [{"Kiln": 5}]]
    shop = shopsched.FlexibleJobShop(jobs, ovens={"Kiln": 2})
    plan = [shopsched.Operation("J1", 1, "Kiln", 0, 5).having(route=2)]
    again = shopsched.replan(shop, plan, now=1, **EXACT)
    assert [(row.route, *row[3:6]) for row in again.schedule] == [
        (2, 0, 5, 1),
        (2, 5, 8, None),
        (None, 5, 10, 2),
    ]


def test_work_on_pieces_that_a_breakdown_holds_back_is_planned_again():
    steps = [{"unit_times": {"A": 1}, "send_ahead": 1}, {"unit_times": {"B": 1}}]
    shop = shopsched.FlexibleJobShop([{"quantity": 6, "operations": steps}])
    plan = [("J1", 1, "A", 0, 6), ("J1", 2, "B", 1, 7)]
    again = shopsched.replan(shop, plan, now=2, down="A=2..12", **EXACT)
    assert [row[3:5] for row in again.schedule] == [(0, 16), (11, 17)]
