"""Rewrite the pages and pictures that are made from the code: python -m docs.refresh"""

from pathlib import Path

import shopsched
from shopsched.problems import PROBLEMS
from shopsched.reports.typeset import markdown

DOCS = Path(__file__).parent
EVERY_KEY = DOCS / "formulations" / "every-key.json"
EXAMPLES = ("brackets", "print-line", "burn-in", "steel", "li-gu-5x5")


def formulation_pages():
    for shop in map(shopsched.read, EXAMPLES):
        for row in PROBLEMS[shop.problem].formulations:
            page = markdown(shopsched.formulate(shop, row.name))
            yield DOCS / "formulations" / f"{shop.problem}-{row.name}.md", page
    for row in PROBLEMS["flexible-job-shop"].formulations:
        page = markdown(shopsched.formulate(EVERY_KEY, row.name))
        yield DOCS / "formulations" / f"real-shop-{row.name}.md", page


if __name__ == "__main__":
    for path, page in formulation_pages():
        path.write_text(page)
    for name in EXAMPLES:
        shopsched.solve(name).write(DOCS / "pictures" / f"{name}.svg")
    shopsched.solve("workshop").write(DOCS / "pictures" / "workshop.png")
