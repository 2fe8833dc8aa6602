"""What can be said of the lessons without running them. `.ci/run` runs them."""

import json
import re

import pytest

from docs.refresh import DOCS

LESSONS = sorted(DOCS.glob("lessons/*.ipynb"))


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_has_no_outputs_and_a_marked_solution_to_each_exercise(path):
    cells = json.loads(path.read_text())["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    text = "\n".join("".join(cell["source"]) for cell in cells)
    work, solutions = text.split("\n## Solutions\n")
    exercises = re.findall(r"^### Exercise (\d)", work, re.MULTILINE)
    answers = re.split(r"^\*\*Exercise \d\.\*\*", solutions, flags=re.MULTILINE)[1:]
    assert len(exercises) == len(answers) >= 2
    assert all("shopsched.validate(" in answer and "\nassert " in answer for answer in answers)
    assert path.name in (DOCS / "start/teacher.md").read_text()
