"""Reading a planner's workbook, and the page of a large plan: python -m benchmarks.tables"""

import random
import shutil
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import shopsched
from benchmarks.common import main
from shopsched.files.cells.grid import csv_bytes
from shopsched.files.cells.xlsx import xlsx_bytes
from shopsched.instances.errors import quietly


def works(rows: int, seed: int) -> bytes:
    """An order for each product of five steps, with setup and run times, on 30 work centres."""
    rng, start = random.Random(seed), datetime(2027, 1, 4, 6)
    orders = [["Order", "Product", "Customer", "Quantity", "Due", "Priority"]]
    routings = [["Product", "Step", "Description", "Work centre", "Setup (h)", "Min/pc", "Family"]]
    for n in range(rows // 5):
        due = start + timedelta(hours=rng.randrange(9000))
        orders.append([f"SO-{n}", f"P-{n}", f"C-{n % 90}", rng.randint(1, 50), due, "High"])
        for step in range(10, 60, 10):
            times = rng.randint(0, 8) / 4, rng.randint(1, 200) / 10
            routings.append([f"P-{n}", step, "Cut", f"W{rng.randrange(30)}", *times, f"F{n % 8}"])
    return xlsx_bytes(
        {
            "Orders": orders,
            "Routings": routings,
            "Machines": [["Work centre", "Count"], *([f"W{n}", 1 + n % 2] for n in range(30))],
            "Shifts": [["Days", "From", "To"], ["Mon-Fri", "06:00", "22:00"]],
            "Setups": [["From", "To", "Hours"], [None, None, 0.5]],
            "Settings": [["Start", start]],
        }
    )


def reading(options) -> None:
    with tempfile.TemporaryDirectory() as folder, quietly():
        path = Path(folder) / "works.xlsx"
        for rows in (12_500, 25_000, 50_000, 100_000):
            path.write_bytes(works(rows, options.seed))
            started = time.perf_counter()
            count = shopsched.read(path).operation_count
            print(f"{count:7,} routing rows  {time.perf_counter() - started:5.2f} s", flush=True)


def export(folder: Path, rows: int, seed: int) -> None:
    """Orders, items, their steps, each step's two machines, and machines, joined by ids."""
    rng, count = random.Random(seed), rows // 10
    steps = [(5 * n + k, 9000 + n, 10 * k + 10) for n in range(count) for k in range(5)]
    tables = {
        "orders": [
            ("order_no", "item_id", "qty", "status"),
            *((f"SO-{n}", n, rng.randint(1, 50), "Released") for n in range(count)),
        ],
        "items": [("id", "sku", "routing_id"), *((n, f"P-{n}", 9000 + n) for n in range(count))],
        "steps": [("step_id", "routing_id", "seq"), *steps],
        "step_machines": [
            ("step_id", "machine_id", "setup_minutes", "minutes_each"),
            *(
                (step[0], machine, rng.randint(0, 60), rng.randint(1, 200) / 10)
                for step in steps
                for machine in rng.sample(range(30), 2)
            ),
        ],
        "machines": [("id", "name"), *((n, f"W{n}") for n in range(30))],
    }
    for title, table in tables.items():
        (folder / f"{title}.csv").write_bytes(csv_bytes(table))


def joins(options) -> None:
    with tempfile.TemporaryDirectory() as place, quietly():
        (folder := Path(place) / "export").mkdir()
        export(folder, 500, options.seed)
        shopsched.show(folder, out=(mapping := Path(place) / "export.toml"))
        for rows in (12_500, 25_000, 50_000, 100_000):
            export(folder, rows, options.seed)
            for how, flags in ("guessed", {}), ("mapped", {"mapping": mapping}):
                started = time.perf_counter()
                shopsched.read(folder, **flags)
                print(f"{rows:7,} routing rows, {how:7}  {time.perf_counter() - started:5.2f} s")


def page(options) -> None:
    """Each action is timed until its pixels are there, with no graphics card."""
    from playwright.sync_api import sync_playwright

    shop = shopsched.generate("flexible-job-shop", works=True, jobs=2860, machines=30)
    result = shopsched.solve(shop, "dispatch", workers=1)
    actions = {
        "redraw": "0",
        "follow the latest job": "follow(data.byJob.lines[0][0])",
        "zoom to a week": "show(whole / 2, 7 * 1440)",
        "view by job": "byId('by-job').click()",
    }
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        for ending in ("html", "xlsx", "png"):
            started, path = time.perf_counter(), Path(folder) / f"plan.{ending}"
            result.write(path)
            size, seconds = path.stat().st_size / 1e6, time.perf_counter() - started
            print(
                f"{len(result.schedule):,} operations to {ending}: {seconds:.1f} s, {size:.1f} MB"
            )
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu"]
        )
        tab, started = browser.new_page(), time.perf_counter()
        tab.goto((Path(folder) / "plan.html").as_uri())
        print(f"load: {time.perf_counter() - started:.2f} s")
        for name, action in actions.items():
            started = time.perf_counter()
            tab.evaluate(f"() => {{ {action}; draw(); pen.getImageData(0, 0, 1, 1); }}")
            print(f"{name}: {time.perf_counter() - started:.2f} s")


if __name__ == "__main__":
    main(__doc__, {"reading": reading, "joins": joins, "page": page})
