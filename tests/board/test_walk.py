"""The board's eight steps, in headless Chromium. With SCREENSHOTS=FOLDER it leaves pictures."""

import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import shopsched
from shopsched.files.cells.xlsx import xlsx_bytes

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")
MARKUP = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=200_000)  # the first run may have to compile


def workbook(path, *more):
    """Its dates can be read in two ways, and its column Zq is a priority."""
    orders = [["SO-1", "Gate", 2, "04/01/2027", 3], [MARKUP, "Post", 8, "04/01/2027", 1]]
    sheets = {
        "Orders": [
            ["Order", "Product", "Quantity", "Due", "Zq"],
            *orders,
            ["SO-3", "Gate", 3, "05/01/2027", 1],
            *more,
        ],
        "Routings": [
            ["Product", "Operation", "Description", "Work centre", "Hours per piece"],
            *(["Gate", 10, "Cut", "Saw", 1], ["Gate", 20, "Weld", "Welder", 2]),
            *(["Post", 10, "Cut", "Saw", 0.5], ["Post", 20, "Weld", "Welder", 0.5]),
        ],
        "Machines": [["Work centre", "Count"], ["Saw", 1], ["Welder", 2]],
        "Shifts": [["Days", "From", "To"], ["Mon-Fri", "06:00", "14:00"]],
        "Settings": [["Setting", "Value"], ["Start", "2027-01-04 06:00"]],
    }
    path.write_bytes(xlsx_bytes(sheets))
    return path


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=["--disable-gpu"])


@pytest.fixture
def page(browser, server):
    page, faults = browser.new_context(viewport={"width": 1280, "height": 860}).new_page(), []
    own = (f"http://127.0.0.1:{server.port}/", "blob:", "data:")
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    page.goto(server.url)
    yield page
    page.context.close()
    assert not faults


def shoot(page, name):
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).locator("visible=true").first.click()


def answer(page, form, action, **fields):
    press(page, form)
    for name, value in fields.items():
        field = page.locator("dialog").get_by_label(re.compile(f"^{name}"))
        if isinstance(value, Path):
            field.set_input_files(value)
        else:
            (field.select_option if field.evaluate("e => e.matches('select')") else field.fill)(
                value
            )
    shoot(page, f"form {form.strip('…')}")
    press(page, action)


def says(page, text):
    expect(page.locator("#message")).to_contain_text(text)


def drag(page, job, step, machine, start):
    """A bar, by its first hour."""
    box = page.locator("#gantt").bounding_box()
    points = page.evaluate(
        """([job, step, machine, start]) => {
            const row = rows.find((it) => data.jobs[it.job] === job && it.name.includes(step));
            const lane = data.editing.machines.indexOf(machine);
            return [[row.start, row.machine], [start, lane]].map(
                ([time, lane]) => [placeOf(time + 0.5), (lane + 0.5) * laneHeight]);
        }""",
        [job, step, machine, start],
    )
    for (x, y), act in zip(points, (page.mouse.down, page.mouse.up), strict=True):
        page.mouse.move(box["x"] + x, box["y"] + y, steps=3)
        shoot(page, "4 dragging")
        act()


def test_the_eight_steps(page, tmp_path):
    # 1. A file, a question about it, and a column that is corrected
    expect(page.locator("#drop")).to_be_visible()
    shoot(page, "1 home")
    page.set_input_files("#files", workbook(tmp_path / "orders.xlsx"))
    expect(page.locator("#refused")).to_contain_text("A question about the file")
    shoot(page, "1 question")
    press(page, "Day first, as in 31/01/2027")
    says(page, "first plan")
    shoot(page, "1 first plan")
    page.click("[data-tab=reading]")
    page.get_by_label("The meaning of Zq").select_option("weight")
    shoot(page, "1 reading")
    press(page, "Use")
    says(page, "Read orders.xlsx again")
    page.click("[data-tab=planning]")
    expect(page.locator("#orders tr", has_text="SO-1").locator("td").nth(4)).to_have_text("3")

    # 2 and 3. SO-1 is cut first, so the posts are cut by noon and welded by 8 on Tuesday.
    press(page, "Plan")
    says(page, "Planned for")
    expect(page.locator("#lateness")).to_contain_text(f"1 of 3 orders is late{MARKUP} by 8 h.")
    expect(page.locator("#proof")).to_contain_text("No better plan exists")
    assert "weighted_tardiness" not in page.inner_text("body") and not page.locator("img").count()
    shoot(page, "3 planned")

    # 4. A move that a rule forbids, and one that costs
    drag(page, "SO-1", "Cut", "Welder 1", 1)
    says(page, "Welder 1 cannot do SO-1")
    shoot(page, "4 refused")
    drag(page, "SO-1", "Cut", "Saw", 24)
    says(page, "Late orders: from 1 to 2")
    says(page, "to Saw at Tue 2027-01-05 06:00")
    shoot(page, "4 pinned")
    press(page, "Lift the pin")
    says(page, "Lifted the pin")
    for undone in "Lifted", "Pinned":
        press(page, "Undo")
        says(page, f"Undone:{undone}")
    expect(page.locator("#proof")).to_contain_text("No better plan exists")

    # 5, in a scenario of its own
    answer(page, "Copy…", "Copy it", Name="Saw trouble")
    expect(page.locator("#scenario option:checked")).to_have_text("Saw trouble")
    answer(page, "Move now…", "Move it", It="2027-01-04T07:00")
    says(page, "1 of 6 operations")
    answer(
        page,
        "Machine down…",
        "Mark it",
        Machine="Saw",
        From="2027-01-04T07:00",
        Until="2027-01-04T13:00",
    )
    says(page, "Saw is out")
    press(page, "Add a shift…")
    answer(page, "Every week…", "Add it", Days="Mon", From="14:00", Until="16:00")
    says(page, "Everyone also works")
    answer(page, "Change SO-3", "Change it", Due="2027-01-06T12:00", Priority="2")
    says(page, "SO-3 has priority 2")
    later = workbook(tmp_path / "later.xlsx", ["SO-4", "Post", 2, "07/01/2027", 1])
    answer(page, "New export…", "Take it in", Files=later)
    says(page, "1 new order")
    press(page, "Plan again")
    says(page, "Planned for")
    assert page.evaluate("rows.filter((row) => row.pin === FIXED).map(describe)") == [
        "SO-1, 10 Cut, on Saw at Mon 2027-01-04 06:00"
    ]

    # 6
    answer(page, "Promise an order…", "Find a date", Product="Post", Quantity="4")
    expect(page.locator("dialog")).to_contain_text("It cannot be done sooner")
    shoot(page, "6 promise")
    press(page, "Take the order on")
    says(page, "Took on New Post")
    shoot(page, "6 taken")

    # 7
    page.click("[data-tab=comparing]")
    expect(page.locator("#comparing tr", has_text="Orders late")).to_contain_text("1 of 32 of 5")
    expect(page.locator("#comparing tr.loses", has_text="SO-1")).to_contain_text("later")
    shoot(page, "7 compare")

    # 8
    for name in "plan.xlsx", "shop.xlsx":
        with page.expect_download() as download:
            answer(page, "Download…", "Download it", File=name)
        download.value.save_as(tmp_path / name)
    found = shopsched.check(tmp_path / "shop.xlsx", tmp_path / "plan.xlsx", time_limit=0)
    assert found.valid and found.objective == page.evaluate("data.standing.objective")
    offered = {name.partition(".")[2] for name in page.evaluate("Object.keys(DOWNLOADS)")}
    assert {f".{ending}" for ending in offered} == set(shopsched.reports.result.ENDINGS)


def test_a_long_run_shows_its_best_survives_a_lost_connection_and_stops(page):
    page.click("[data-example=works]")
    says(page, "first plan")
    first = page.evaluate("data.standing.objective")
    page.select_option("#limit", "600")
    press(page, "Plan")
    expect(page.locator("#running")).to_contain_text("of 600 s")
    while page.evaluate("data.standing"):  # which a run's drawing has not
        page.wait_for_timeout(50)
    shoot(page, "2 running")
    page.context.set_offline(True)
    expect(page.locator("#offline")).to_contain_text("cannot be reached")
    shoot(page, "2 offline")
    page.context.set_offline(False)
    expect(page.locator("#offline")).to_be_hidden()
    page.reload()
    press(page, "Stop")
    says(page, "Stopped after")
    assert page.evaluate("data.standing.objective") < first


def test_a_refused_file_and_the_keyboard_alone_in_a_narrow_window(page):
    page.set_viewport_size({"width": 375, "height": 740})
    bad = {"name": "bad.csv", "mimeType": "text/csv", "buffer": b"job,machine,time\nA,Saw,-2\n"}
    page.set_input_files("#files", bad)
    expect(page.locator("#refused")).to_contain_text("bad.csv: line 2")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    shoot(page, "narrow refused")
    page.locator("[data-example=brackets]").press("Enter")
    expect(page.locator("#plan")).to_be_focused()
    for key in [*["Tab"] * 7, "ArrowDown", "ArrowRight", "Enter", "Tab"]:
        page.keyboard.press(key)
    page.keyboard.type("20\n")
    says(page, "at 20")
    expect(page.locator("#gantt")).to_be_focused()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    shoot(page, "narrow pinned")
    page.keyboard.press("Control+z")
    says(page, "Undone")
