"""People, loads, stock and blocking in charts and lists."""

import openpyxl
import pytest

import shopsched
from shopsched.problems import problem_of
from tests.support.floor import QUICK_SEEDS, floor_case
from tests.support.restated import shop_of

SHOP = shopsched.FlexibleJobShop(
    [
        {
            "name": "Vat",
            "size": 3,
            "operations": [{"times": {"Saw": 2}, "blocks": True}, {"Kiln": 5}],
        },
        {"name": "Pin", "operations": [{"times": {"Mill": 3}, "uses": {"Tin": 2}}, {"Kiln": 4}]},
    ],
    people=[{"name": "Ann", "machines": ["Saw", "Mill"], "closed": [[4, 6]]}],
    ovens={"Kiln": 5},
    materials={"Tin": [[0, 1], [3, 4]]},
)
ROWS = [
    {"job": "Vat", "operation": 1, "machine": "Saw", "start": 0, "end": 2, "person": "Ann"},
    {"job": "Vat", "operation": 2, "machine": "Kiln", "start": 8, "end": 13},
    {"job": "Pin", "operation": 1, "machine": "Mill", "start": 3, "end": 8, "person": "Ann"},
    {"job": "Pin", "operation": 2, "machine": "Kiln", "start": 8, "end": 13},
]
VIEW, SCHEDULE = problem_of(SHOP).view, shopsched.Schedule.from_rows(ROWS)


def test_the_chart_has_lanes_for_people_loads_and_stock():
    scene = VIEW.chart(SHOP, SCHEDULE)
    lanes = {lane.name: lane for lane in scene.lanes}

    def shapes(kind, name):
        lane = lanes[name]
        return [s for s in scene.shapes if s.kind == kind and lane.top <= s.top < lane.bottom]

    assert [s[1:3] for s in shapes("work", "Ann")] == [(0, 2), (3, 4), (6, 8)]
    assert [s[1:3] for s in shapes("blocked", "Saw")] == [(2, 8)]
    assert [s.note for s in shapes("stock", "Tin (3)")] == ["Tin: 1 in stock", "Tin: 3 in stock"]
    [load], (vat, pin) = shapes("waste", "Kiln (5)"), shapes("work", "Kiln (5)")
    heights = [shape.bottom - shape.top for shape in (load, vat, pin)]
    assert [5 * height / heights[0] for height in heights] == pytest.approx([5, 3, 1])
    assert VIEW.machine_use(SHOP, SCHEDULE)["Kiln"] == 5 / 13


def test_each_wait_has_its_cause():
    waits = [wait.words for wait in VIEW.jobs(SHOP, SCHEDULE).waits]
    assert waits[1:] == ["the rest of its load", "a delivery of Tin", "its step before"]


def test_the_workbook_has_a_list_for_each_person(tmp_path):
    shopsched.solve(SHOP, "cpsat", workers=1).write(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    headings, *rows = book["Ann"].values
    assert headings[:5] == ("Person", "Machine", "From", "To", "Job")
    assert {(row[1], row[4]) for row in rows} == {("Saw", "Vat"), ("Mill", "Pin")}
    assert [row[-1] for row in book["Kiln"].values] == ["Load", 1, 2]


def test_any_keys_can_be_shown():
    for document, _, rows in filter(lambda case: case[2], map(floor_case, QUICK_SEEDS)):
        shop, schedule = shop_of(document), shopsched.Schedule.from_rows(rows)
        drawn = {s.job for s in VIEW.picture(shop, schedule, None).shapes if s.kind == "work"}
        assert len(drawn) == len(shop.jobs)
        assert len(VIEW.jobs(shop, schedule).waits) == len(rows)
        assert all(0 <= share <= 1 for share in VIEW.machine_use(shop, schedule).values())
        assert VIEW.plan_facts(shop, schedule) and VIEW.plan_sheets(shop, schedule)
