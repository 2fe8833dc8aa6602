"""The HTML page, in headless Chromium."""

import shutil

import pytest

import shopsched
from tests.support.dated import SHOP, plan_of

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")
NAMES = ["</script><img src=x onerror=alert(1)>", "{{ 7*7 }} & <b>", "车轴"]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=["--disable-gpu"])


@pytest.fixture
def visit(browser, tmp_path):
    page, faults = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    page.on(
        "request", lambda request: request.is_navigation_request() or faults.append(request.url)
    )

    def visit(result):
        result.write(tmp_path / "plan.html")
        page.goto((tmp_path / "plan.html").as_uri())
        return page

    yield visit
    assert not faults


def middle_of_first_operation(page):
    return page.evaluate("""() => {
        const shape = shapes.find((each) => each.kind === "work");
        const x = margin + ((shape.left + shape.right) / 2 - view.from) * pixelsPerUnit();
        return [{x, y: (shape.top + shape.bottom) / 2 * laneHeight}, data.jobs[shape.job]];
    }""")


def test_names_stay_text_and_the_chart_answers_the_mouse(visit):
    shop = shopsched.FlowShop(
        [{"name": n, "times": [3, 4]} for n in NAMES], NAMES[1:], name=NAMES[0]
    )
    page = visit(shopsched.solve(shop, "johnson"))
    assert page.inner_text("h1") == NAMES[0] and page.locator("img").count() == 0
    assert [page.inner_text(f"#{key}") for key in ("objective", "bound", "gap")] == [
        "15",
        "15",
        "0.00%",
    ]
    assert set(page.locator("#rows td:first-child").all_inner_texts()) == set(NAMES)

    position, job = middle_of_first_operation(page)
    page.hover("#gantt", position=position)
    assert page.inner_text("#note").startswith(f"{job}, operation 1")
    before = page.locator("#gantt").screenshot()
    page.click("#gantt", position=position)
    assert page.locator("#rows td:first-child").all_inner_texts() == [job, job]
    assert page.locator("#gantt").screenshot() != before

    page.mouse.wheel(0, -300)
    page.wait_for_function("view.span < whole / 2")
    page.click("#reset")
    assert page.evaluate("[view.span === whole, view.job]") == [True, -1]


@pytest.mark.parametrize("name", ["brackets", "burn-in", "steel", "li-gu-5x5"])
def test_every_problem_has_its_page(visit, name):
    result = shopsched.solve(name, "search", iterations=100)
    page = visit(result)
    assert page.locator("#rows tr").count() == len(result.schedule)
    assert page.locator("meter").count() == len(result.instance.machine_names)


def test_ten_thousand_operations_come_a_page_at_a_time(visit):
    page = visit(shopsched.solve("ta111", "palmer"))
    page.click("#next")
    assert page.inner_text("#count") == "201 to 400 of 10000"
    page.fill("#filter", "j499")
    assert page.locator("#rows tr").count() == 20


def test_a_dated_plan_has_a_calendar_a_view_by_job_and_the_chain_of_a_late_job(visit):
    page = visit(plan_of(SHOP))
    assert page.locator("#jobs tr").first.locator("td").all_inner_texts() == [
        "<b>B</b>",
        "Fri 2027-01-08 24:00",
        "Mon 2027-01-11 10:00",
        "2 d 10 h",
    ]
    assert page.evaluate("ticksOf(0, 76, 20)")[:2] == [
        [18, "Sat 9 Jan", "2027"],
        [42, "Sun 10 Jan", ""],
    ]
    assert {"closed", "setup", "pause", "fixed"} < set(
        page.locator(".legend .key:visible").all_inner_texts()
    )
    page.click("#jobs tr")
    waits = [
        text.partition("waits for ")[2] for text in page.locator("#chain li").all_inner_texts()
    ]
    assert waits == ["its step before, and a lag", "Saw, and its setup", "its fixed start"]
    assert page.locator("b:text-is('B')").count() == 0
    page.click("#by-job")
    page.fill("#job-filter", "a")
    assert page.evaluate("lanes.map(([name]) => name)") == ["A"]
