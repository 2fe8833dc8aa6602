"""Rewrite the pages and pictures that are made from the code: python -m docs.refresh"""

from pathlib import Path
from tempfile import TemporaryDirectory

import shopsched
from shopsched.problems import PROBLEMS
from shopsched.reports.typeset import markdown

DOCS = Path(__file__).parent
EVERY_KEY = DOCS / "formulations" / "every-key.json"
EVERY_FLOOR_KEY = DOCS / "formulations" / "every-floor-key.json"
UNCERTAIN = DOCS / "formulations" / "uncertain.json"
EXAMPLES = ("brackets", "print-line", "burn-in", "steel", "li-gu-5x5")


def formulation_pages():
    for shop in map(shopsched.read, EXAMPLES):
        for row in PROBLEMS[shop.problem].formulations:
            page = markdown(shopsched.formulate(shop, row.name))
            yield DOCS / "formulations" / f"{shop.problem}-{row.name}.md", page
    for row in PROBLEMS["flexible-job-shop"].formulations:
        page = markdown(shopsched.formulate(EVERY_KEY, row.name))
        yield DOCS / "formulations" / f"real-shop-{row.name}.md", page
    for name in ("disjunctive", "interval"):
        page = markdown(shopsched.formulate(EVERY_FLOOR_KEY, name))
        yield DOCS / "formulations" / f"shop-floor-{name}.md", page
    pairs = shopsched.read(DOCS / "formulations" / "line.json")
    for kind, shop in ("pairs", pairs), ("neighbours", pairs.replace(setups=[{"time": 1}])):
        for name in ("disjunctive", "interval"):
            page = markdown(shopsched.formulate(shop, name))
            yield DOCS / "formulations" / f"real-line-{kind}-{name}.md", page
    for name in ("two-stage", "two-stage-precedence"):
        page = markdown(shopsched.formulate(UNCERTAIN, name, risk="mean"))
        yield DOCS / "formulations" / f"flexible-job-shop-{name}.md", page


def simulation_picture():
    shop = shopsched.generate("flexible-job-shop", jobs=10, due_factor=1.6, seed=1)
    shop = shopsched.read(shop, objective="weighted_tardiness", cv=0.3)
    plan = shopsched.solve(shop, risk="mean", time_limit=3)
    shopsched.simulate(shop, plan, rule="spt,odd").write(DOCS / "pictures" / "simulation.svg")


if __name__ == "__main__":
    for path, page in formulation_pages():
        path.write_text(page)
    for name in EXAMPLES:
        shopsched.solve(name).write(DOCS / "pictures" / f"{name}.svg")
    with TemporaryDirectory() as folder:
        shopsched.template(shop := Path(folder) / "shop.xlsx")
        shopsched.solve(shop).write(DOCS / "pictures" / "plan.png")
    simulation_picture()
