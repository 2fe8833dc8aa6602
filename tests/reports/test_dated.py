"""A dated plan in the terminal, in a workbook and in a picture."""

from datetime import datetime, timedelta

import openpyxl
import pytest
from matplotlib.figure import Figure

import shopsched
from shopsched.problems import problem_of
from shopsched.reports.text_chart import text_chart
from tests.support import DATA
from tests.support.dated import SHOP, plan_of

B = "<b>B</b>"
FRIDAY, MONDAY = datetime(2027, 1, 8), datetime(2027, 1, 11)


@pytest.fixture(scope="module")
def plan():
    return plan_of(SHOP)


def at(day, hours):
    return day + timedelta(hours=hours)


def test_the_summary_names_late_jobs_and_the_busiest_machine(plan):
    text = plan.summary()
    assert f"{B} by 2 d 10 h: ends Mon 2027-01-11 10:00, due Fri 2027-01-08 24:00" in text
    assert (
        "1 of 2 jobs" in text and "Saw, 75% of its open time" in text and "--objective" not in text
    )
    assert "--objective weighted_tardiness" in plan_of(SHOP.replace(objective="makespan")).summary()
    chart = text_chart(plan, 87).splitlines()
    assert chart[0].startswith("Saw    |A==~B=== ") and chart[3].endswith("Mon 2027-01-11 10:00")


def test_the_workbook_has_real_dates_jobs_and_a_list_for_each_machine(plan, tmp_path):
    plan.write(tmp_path / "plan.xlsx")
    sheets = {
        each.title: list(each.values) for each in openpyxl.load_workbook(tmp_path / "plan.xlsx")
    }
    assert list(sheets) == ["Schedule", "Summary", "Jobs", "Saw", "Mill_1"]
    assert sheets["Schedule"][2] == (B, 1, "Saw", at(FRIDAY, 10), at(MONDAY, 7), "0010 Cut")
    assert sheets["Jobs"][1][:5] == (B, at(FRIDAY, 24), at(MONDAY, 10), 58, "yes")
    assert sheets["Saw"][2][1:6] == (
        at(FRIDAY, 9),
        at(FRIDAY, 10),
        None,
        None,
        f"Setup from A to {B}",
    )
    with pytest.raises(shopsched.InputError, match="a schedule, not an instance"):
        shopsched.read(tmp_path / "plan.xlsx")


@pytest.mark.parametrize(
    "edits, outcome",
    [
        ({"D4": at(MONDAY, 9), "E4": at(MONDAY, 11)}, 59),
        ({"D4": "11/01/2027 09:00", "E4": "11/01/2027 11:00", "B4": "20", "C4": "mill/1"}, 59),
        ({"C4": "Jobs", "D4": at(MONDAY, 13), "E4": None}, 79 + 1 / 3),
        ({"D4": at(MONDAY, 7), "E4": None}, "its lag is 1"),
    ],
)
def test_an_edited_workbook_goes_back(plan, tmp_path, edits, outcome):
    plan.write(path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    for cell, value in edits.items():
        book["Schedule"][cell] = value
    book.save(path)
    found = shopsched.check(SHOP, path, time_limit=0)
    if isinstance(outcome, str):
        assert outcome in found.violations[0]
    else:
        assert found.objective == pytest.approx(outcome)
        assert shopsched.solve(SHOP, "cpsat", workers=1, warm_start=path).objective == 58


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("time", [1 / 3, 1 / 3600, 0.0000001])
def test_fractions_of_an_hour_read_back(time, ending, tmp_path):
    shifts = [{"shifts": [{"from": "06:20", "to": "14:00"}]}]
    shop = shopsched.FlexibleJobShop(
        [[[time], [1]]], start="2027-01-08", unit="hour", calendars=shifts
    )
    result = shopsched.solve(shop, "dispatch")
    result.write(path := tmp_path / f"plan.{ending}")
    assert shopsched.check(shop, path, time_limit=0).objective == result.objective


def test_the_chart_tells_closed_time_setups_pauses_and_fixed_work_apart(plan):
    spans = {}
    for shape in problem_of(SHOP).view.picture(SHOP, plan.schedule, None).shapes:
        spans.setdefault(shape.kind, set()).add((shape.left, shape.right))
    work = {(0, 3), (4, 8), (72, 73), (74, 76)}
    assert spans == {
        "closed": {(8, 72)},
        "work": work,
        "critical": work,
        "setup": {(3, 4)},
        "pause": {(8, 72)},
        "fixed": {(0, 3)},
        "load": {(74, 76)},
        "due": {(6, 6), (18, 18)},
        "late": {(18, 76)},
    }


def test_a_picture_has_a_calendar_axis_and_a_view_by_job(plan):
    ax = plan.plot(Figure().subplots(), by="job")
    ax.figure.draw_without_rendering()
    assert [label.get_text() for label in ax.get_yticklabels()] == [B, "A"]
    ticks = {label.get_position()[0]: label.get_text() for label in ax.get_xticklabels()}
    assert ticks[18] == "00:00\nSat 9 Jan"


@pytest.mark.parametrize("number", range(1, 17))
def test_every_key_is_drawn_and_listed(number, tmp_path):
    result = plan_of(DATA / f"shops/shop-{number:02}.json")
    for ending in ("html", "xlsx"):
        result.write(tmp_path / f"plan.{ending}")
    if result.schedule:
        assert shopsched.check(result.instance, tmp_path / "plan.xlsx", time_limit=0).valid
        shapes = (
            problem_of(result.instance).view.picture(result.instance, result.schedule, None).shapes
        )
        assert all(0 <= shape.left <= shape.right for shape in shapes)


def test_sublots_have_a_row_and_a_bar_each(tmp_path):
    steps = [{"unit_times": {"X": 1}}, {"unit_times": {"Y": 2}}]
    job = {"name": "A", "quantity": 70, "sublots": [10, 20, 40], "due": 100, "operations": steps}
    shop = shopsched.FlexibleJobShop([job], start="2027-01-08", unit="minute")
    result = shopsched.solve(shop, "dispatch")
    for ending in ("csv", "xlsx", "html"):
        result.write(path := tmp_path / f"plan.{ending}")
        assert (
            ending == "html"
            or shopsched.check(shop, path, time_limit=0).objective == result.objective
        )
    listed = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Y"]
    assert sorted([row[6:] for row in listed.values][1:]) == [(10, 20), (20, 40), (40, 80)]
    bars = problem_of(shop).view.picture(shop, result.schedule, "job").shapes
    assert len({bar[1:5] for bar in bars if bar.kind == "work"}) == 6
    begun = shopsched.replan(shop, result, now="8 Jan 2027 00:15", method="dispatch").instance
    for each in begun, shop.replace(jobs=[job | {"sublots": 3}]):
        shopsched.write(each, tmp_path / "shop.xlsx")
        assert shopsched.read(tmp_path / "shop.xlsx") == each
