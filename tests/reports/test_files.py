import csv
import xml.etree.ElementTree as ElementTree
from functools import cache

import matplotlib
import openpyxl
import pytest
from matplotlib.figure import Figure

import shopsched
from shopsched.problems import problem_of
from shopsched.reports.text_chart import text_chart
from shopsched.views.view import critical_path
from tests.support import DATA

EXAMPLES = ["brackets", "print-line", "burn-in", "steel", "li-gu-5x5"]
MARKUP = DATA / "inputs/markup-names.csv"
matplotlib.use("agg")


@cache
def solved(source):
    return shopsched.solve(source, "search", iterations=3000, workers=1)


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("source", [*EXAMPLES, MARKUP, DATA / "inputs/chinese-excel.csv"], ids=str)
def test_a_schedule_reads_back_for_check_and_warm_start(source, ending, tmp_path):
    result, path = solved(source), tmp_path / f"plan.{ending}"
    result.write(path)
    assert shopsched.check(source, path).objective == result.objective
    assert (
        shopsched.solve(source, "search", warm_start=path, time_limit=0).objective
        == result.objective
    )


def test_a_plan_that_is_edited_in_a_spreadsheet_is_checked(tmp_path):
    solved("brackets").write(path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    book["Schedule"]["E2"].value += 1
    book.save(path)
    assert "but takes" in shopsched.check("brackets", path).violations[0]


def test_a_name_like_a_formula_stays_text(tmp_path):
    for ending in ("xlsx", "csv"):
        solved(MARKUP).write(tmp_path / f"plan.{ending}")
    cells = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Schedule"]["A"]
    assert {cell.data_type for cell in cells} == {"s"}
    assert {"=1+1", "007"} < {cell.value for cell in cells}
    with (tmp_path / "plan.csv").open() as file:
        assert "'=1+1" in {row["job"] for row in csv.DictReader(file)}


def test_names_stay_text_in_a_picture(tmp_path):
    solved(MARKUP).write(tmp_path / "plan.svg")
    texts = {element.text for element in ElementTree.parse(tmp_path / "plan.svg").iter()}
    assert {"<b>Atlas</b> & Co", "50%_off $x$"} < texts


@pytest.mark.parametrize("ending, start", [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_pictures_are_what_their_ending_says(ending, start, tmp_path):
    solved("steel").write(tmp_path / f"plan.{ending}")
    solved("steel").write_convergence(tmp_path / f"run.{ending}")
    assert [path.read_bytes()[:4] for path in tmp_path.iterdir()] == [start] * 2


@pytest.mark.parametrize(
    "name, kinds",
    [
        ("workshop", {"critical"}),
        ("burn-in", {"waste"}),
        ("steel", {"limit", "wait"}),
        ("li-gu-5x5", {"window", "end"}),
    ],
)
def test_each_chart_is_drawn_for_its_problem(name, kinds):
    result, ax = solved(name), Figure().subplots()
    shapes = problem_of(result.instance).view.chart(result.instance, result.schedule).shapes
    assert {shape.kind for shape in shapes} == {"work", *kinds}
    assert result.plot(ax) is ax
    assert sum(len(each.get_paths()) for each in ax.collections) == len(shapes)


def test_the_critical_path_covers_the_makespan():
    result = solved("ta001")
    assert sum(row.end - row.start for row in critical_path(result.schedule)) == result.objective


def test_the_convergence_plot_ends_at_the_objective_and_the_bound():
    result = solved("workshop")
    ends = [line.get_ydata()[-1] for line in result.plot_convergence().lines]
    assert ends == [result.objective, result.bound]


def test_a_result_with_no_schedule_is_still_written(tmp_path):
    result = shopsched.solve("steel", "cpsat", time_limit=0)
    for ending in ("csv", "xlsx", "html", "svg"):
        result.write(tmp_path / f"none.{ending}")
    assert result.schedule is None and "no schedule" in (tmp_path / "none.svg").read_text()


def test_a_front_plots_and_writes_its_points(tmp_path):
    front = shopsched.pareto("brackets")
    assert len(front.plot().collections[0].get_offsets()) == len(front.points)
    front.write(tmp_path / "front.csv")
    assert len((tmp_path / "front.csv").read_text().splitlines()) == len(front.points) + 1


def test_a_notebook_gets_the_facts_and_a_chart():
    view = solved(MARKUP)._repr_html_()
    assert "39 (makespan)" in view and "data:image/png;base64,iVBOR" in view


def test_the_text_chart_appears_only_where_it_fits():
    chart = text_chart(solved("print-line"), 47).splitlines()
    assert chart[0].startswith("Print |") and len(chart[0]) == 47 and "A Atlas" in chart[4]
    assert text_chart(solved("workshop"), 30) is None
