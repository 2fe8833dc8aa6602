import re

import pytest

import shopsched
from docs.refresh import DOCS, formulation_pages
from shopsched.problems import PROBLEMS
from shopsched.solving.methods import COMMON_METHODS

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]


def test_the_formulations_pages_are_current():
    for path, page in formulation_pages():
        assert path.read_text() == page, "run python -m docs.refresh"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_method_is_on_its_problems_page():
    own = {name: problem.methods for name, problem in PROBLEMS.items()}
    for name, methods in {"solving": COMMON_METHODS, **own}.items():
        page = (DOCS / f"{name}.md").read_text()
        for method in methods:
            assert f"`{method.name}`" in page or method.name in ("wys2", "wys3")


def test_the_instances_that_the_manual_builds_are_valid():
    lines = re.findall(r"^shopsched\.\w+Shop\(.*", (DOCS / "solving.md").read_text(), re.MULTILINE)
    problems = {eval(line, {"shopsched": shopsched}).problem for line in lines}
    assert len(problems) == 5
