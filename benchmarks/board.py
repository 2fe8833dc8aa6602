"""The planning board, in Chromium with no graphics card: python -m benchmarks.board"""

import json
import random
import shutil
import tempfile
import time
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

import shopsched
from benchmarks.common import main
from shopsched.files.cells.xlsx import xlsx_bytes
from tests.support import command
from tests.support.board import Server, form, kill_at_random

# Resolves once the message no longer starts with a text, and the frame after that is painted
SETTLED = """(start) => new Promise((done) => {
    const look = () => {
        const text = byId("message").textContent;
        if (session.busy || !session.scenario || text.startsWith(start)) return setTimeout(look, 4);
        return requestAnimationFrame(() => setTimeout(() => done(text)));
    };
    look();
})"""
FRAMES = """(span) => new Promise((done) => {
    const [began, count] = [performance.now(), 40];
    const frame = (n) => {
        if (n === count) return done((1000 * count) / (performance.now() - began));
        show(((whole - span * whole) * n) / count, span * whole * (1 - 0.1 * (n % 2)));
        return requestAnimationFrame(() => frame(n + 1));
    };
    frame(0);
})"""


def workbook(jobs: int, seed: int) -> bytes:
    """Orders for 60 products of 4 to 10 steps, on 10 centres of 2 machines, with operators."""
    rng, start = random.Random(seed), datetime(2027, 1, 4, 6)
    orders = [["Order", "Product", "Quantity", "Due", "Priority"]]
    for n in range(jobs):
        due = start + timedelta(hours=rng.randint(24, 24 + 3 * jobs // 2))
        orders.append([f"SO-{n}", f"P{rng.randrange(60)}", rng.randint(5, 30), due, 1 + n % 3])
    routings = [["Product", "Step", "Work centre", "Setup (min)", "Min/pc", "Family", "Needs"]]
    for n in range(60):
        for step, centre in enumerate(rng.sample(range(10), rng.randint(4, 10)), 1):
            times, needs = (rng.randint(5, 30), rng.randint(1, 10)), rng.choice(["Operator", None])
            routings.append([f"P{n}", 10 * step, f"W{centre}", *times, f"F{n % 8}", needs])
    return xlsx_bytes(
        {
            "Orders": orders,
            "Routings": routings,
            "Machines": [["Work centre", "Count"], *([f"W{n}", 2] for n in range(10))],
            "Resources": [["Resource", "Capacity"], ["Operator", 10]],
            "Shifts": [["Days", "From", "To"], ["Mon-Fri", "06:00", "22:00"]],
            "Setups": [["From", "To", "Minutes"], [None, None, 20]],
            "Settings": [["Start", start]],
        }
    )


@contextmanager
def board():
    """A server that has compiled and loaded, its page, and a folder."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = Server(Path(folder, "data"))
        try:
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=["--disable-gpu"]
            )
            page = browser.new_page(viewport={"width": 1440, "height": 1200})
            page.goto(server.url)
            while not server.call("GET", "/api/shops")["ready"]:
                time.sleep(0.2)
            yield server, page, Path(folder)
        finally:
            server.kill()


def opened(page, path: Path, content: bytes) -> float:
    path.write_bytes(content)
    page.evaluate("() => { say('Waiting'); location.hash = ''; }")
    started = time.perf_counter()
    page.set_input_files("#files", path)
    page.evaluate(SETTLED, "Waiting")
    return time.perf_counter() - started


def report(what: str, seconds: list[float]) -> None:
    figures = f"median {median(seconds):.2f} s, at most {max(seconds):.2f} s"
    print(f"{what}: {figures}, of {len(seconds)}", flush=True)


def drops(page, rng: random.Random) -> None:
    """Bars are moved by up to a day either way, and the pins stay."""
    box, times = page.locator("#gantt").bounding_box(), {True: [], False: []}
    for _ in range(16):
        x, y, by, lane = page.evaluate(
            """([which, by]) => {
                const free = rows.filter((row) => row.pin === -1);
                const row = free[Math.floor(which * free.length)];
                const [bar] = barsOf(row);
                show(row.start - 2000, 4000);
                return [placeOf((bar.left + bar.right) / 2), (row.machine + 0.5) * laneHeight,
                    by * pixelsPerUnit(), (row.able.at(-1) + 0.5) * laneHeight];
            }""",
            [rng.random(), rng.choice([-1, 1]) * rng.randint(100, 1440)],
        )
        page.mouse.move(box["x"] + x, box["y"] + y)
        page.mouse.down()
        page.mouse.move(box["x"] + x + by, box["y"] + lane, steps=2)
        started = time.perf_counter()
        page.mouse.up()
        told = page.evaluate(SETTLED, "Making room")
        times[told.startswith("Pinned")].append(time.perf_counter() - started)
        box = page.locator("#gantt").bounding_box()
    report("from a dropped bar to the mended plan", times[True])
    if times[False]:
        report("from a dropped bar to the rule that forbids it", times[False])


def meanwhile(server: Server, own: dict) -> dict:
    """Requests while a run has both cores."""
    run = server.start(own, time_limit=6, workers=None)
    other = server.open(shopsched.show("factory").to_dict()["instance"])
    requests = {
        "the run's state": lambda: server.call("GET", f"/api/runs/{run}"),
        "the whole scenario": lambda: server.scenario(own["id"]),
        "the page": lambda: server.call("GET", "/"),
        "a change to a small shop": lambda: server.change(other, "order", job="Gate", weight=2),
    }
    times = {name: [] for name in requests}
    while server.call("GET", f"/api/runs/{run}")["state"] != "done":
        for name, request in requests.items():
            started = time.perf_counter()
            request()
            times[name].append(time.perf_counter() - started)
            time.sleep(0.05)
    for name, seconds in times.items():
        report(f"during a run, {name}", seconds)
    return server.wait(run)["result"]


def promised(what: str, started: float, found: dict) -> None:
    seconds = time.perf_counter() - started
    print(f"{what}: {seconds:.2f} s, end {found['end']}, bound {found['bound']}", flush=True)


def targets(options) -> None:
    with board() as (server, page, folder):
        path = folder / "works.xlsx"
        firsts = [opened(page, path, workbook(300, options.seed + n)) for n in (2, 1, 0)]
        own = server.scenario(page.evaluate("session.scenario.id"))
        print(f"300 jobs, {len(own['view']['editing']['rows']):,} operations")
        report("from a dropped workbook to its first plan", firsts)
        (folder / "plan.json").write_text(json.dumps(meanwhile(server, own)))
        page.reload()
        page.evaluate(SETTLED, "Waiting")
        drops(page, random.Random(options.seed))
        started = time.perf_counter()
        run = server.call(
            "POST", f"/api/scenarios/{own['id']}/promises", *form(product="P1", quantity=20)
        )
        found = server.wait(run["id"])["result"]
        promised("a promise on the board", started, found)
        for order in "P1=20", "P2=10":
            started = time.perf_counter()
            found = json.loads(
                command("promise", path, folder / "plan.json", order, "--json").stdout
            )
            promised(f"the command promise, {order}", started, found)
        seconds = opened(page, path, workbook(2900, options.seed))
        print(f"{page.evaluate('rows.length'):,} operations: a first plan in {seconds:.1f} s")
        for span in 1, 0.2, 0.03, 0.005:
            print(f"  {span:.1%} in view: {page.evaluate(FRAMES, span):.0f} frames a second")


def kills(options) -> None:
    shop = shopsched.generate("flexible-job-shop", works=True, jobs=8, machines=4)
    content = json.dumps(shopsched.show(shop).to_dict()["instance"]).encode()
    with tempfile.TemporaryDirectory() as folder:
        ledger = kill_at_random(folder, content, kills=50, seed=options.seed, longest=1.0)
    print(
        f"50 kills lost nothing of {len(ledger.steps)} states of {len(ledger.scenarios)} scenarios "
        f"and {len(ledger.runs)} finished runs; {ledger.cut_off} runs were cut off, and said so"
    )


if __name__ == "__main__":
    main(__doc__, {"targets": targets, "kills": kills})
