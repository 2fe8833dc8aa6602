"""Files as people have them."""

import csv
import json

import openpyxl
import pytest

import shopsched
from tests.support import DATA, benchmark

with (DATA / "inputs/expected.csv").open() as file:
    EXPECTED = {row["file"]: row["optimum"] for row in csv.DictReader(file)}
MESSAGES = {
    "negative-time.csv": r"line 3: the time on Press is negative \(-3\)",
    "truncated.fjs": "job 2: .*cut short",
    "no-machine.csv": "job A, operation 2 has no machine",
    "two-times.csv": "line 2 and again on line 3",
    "huge-header.fjs": "limit",
    "oversize.json": "Lot 3: its size 30 .* capacity is 25",
    "misspelt-key.json": "'relase'; did you mean 'release'",
}
FOLDERS = ("batch", "flow-shop", "hybrid-flow-shop")
LINE = shopsched.read("print-line")


@pytest.fixture
def read(tmp_path):
    def read(text, name="print-line.csv", codec="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(codec))
        return shopsched.read(tmp_path / name, **options)

    return read


@pytest.mark.parametrize("name", EXPECTED)
def test_each_awkward_file_gives_what_is_expected(name):
    path = DATA / "inputs" / name
    if EXPECTED[name] == "error":
        with pytest.raises(shopsched.InputError, match=f"{name}: .*{MESSAGES[name]}"):
            shopsched.read(path)
    else:
        result = shopsched.solve(path, time_limit=60)
        assert (result.objective, result.status) == (float(EXPECTED[name]), "optimal")


@pytest.mark.parametrize(
    "problem, flags",
    [
        ("flexible-job-shop", {}),
        ("flow-shop", {}),
        ("fuzzy-job-shop", {}),
        ("hybrid-flow-shop", {"machines": "1,2,1", "max_wait": "1,0"}),
        ("batch", {"capacities": [10, 25]}),
    ],
)
def test_each_example_table_is_its_json(problem, flags):
    table = shopsched.read(DATA / f"examples/{problem}.csv", **flags)
    document = shopsched.read(DATA / f"examples/{problem}.json")
    renamed = {"machines": document.machines} if problem == "batch" else {}
    assert table.replace(name=document.name, **renamed) == document


@pytest.mark.parametrize(
    "problem, flag", [("batch", "--capacities"), ("hybrid-flow-shop", "--machines")]
)
def test_what_a_table_cannot_hold_is_asked_for(problem, flag):
    with pytest.raises(shopsched.InputError, match=flag):
        shopsched.read(DATA / f"examples/{problem}.csv")


PLAIN = (DATA / "examples/flow-shop.csv").read_text()


@pytest.mark.parametrize(
    "text",
    [
        "sep=^\n" + PLAIN.replace(",", "^"),
        PLAIN.replace(",", " \t"),
        PLAIN.replace(",", "   "),
        PLAIN.replace("\n", "\r"),
        "Job,week 12\n\n# from the press room\n" + PLAIN.replace("job", " JOB NAME "),
        "|"
        + PLAIN.replace(",", " | ").replace("\n", "|\n|").replace("|Atlas", "|---|---|\n|Atlas"),
        PLAIN.replace("job", ""),
        PLAIN.replace("job", "工件").replace("7", "７"),
        PLAIN + "Total,27,27,29\n",
        "machine,Atlas,Brochure,Catalogue,Diary,Essay\nPrint,7,2,6,9,3\nFold,4,8,6,2,7\nBind,9,3,5,4,8",
    ],
)
def test_one_table_in_many_dresses(read, text):
    assert read(text) == LINE


@pytest.mark.parametrize(
    "name, codec",
    [
        ("Gehäuse", "cp1252"),
        ("Корпус", "cp1251"),
        ("端盖支架", "gb18030"),
        ("Łożysko", "utf-16"),
        ("シャフト", "cp932"),
    ],
)
def test_names_survive_their_encoding(read, name, codec):
    assert read(PLAIN.replace("Atlas", name), codec=codec).jobs[0].name == name


def test_extra_columns_get_a_notice(read, caplog):
    lines = PLAIN.splitlines()
    text = "\n".join([f"No.,{lines[0]},Owner", *(f"1,{line},Acme" for line in lines[1:])])
    assert read(text) == LINE and "'No.', 'Owner'" in caplog.text


def test_names_that_nearly_match_are_one(read, caplog):
    shop = read("job,op,machine,time\nE\u0301,1,Saw,1\n\u00c9,2,SAW,1\n")
    assert len(shop.jobs) == 1 and "'Saw' and 'SAW' are read as one machine" in caplog.text


def test_merged_cells_repeat_the_job_and_the_operation(read):
    shop = read("job,op,machine,time,due\nA,Op 10,X,1,7\n,,Y,2\n,Op 9,X,3\n")
    assert (shop.jobs[0].operations, shop.jobs[0].due) == (({"X": 3}, {"X": 1, "Y": 2}), 7)


def test_a_number_that_could_be_either_is_settled_by_the_others_or_by_a_flag(read):
    assert read("job;A;B\nJ;1.234;0,5").jobs[0].times == (1234, 0.5)
    assert read('job,A,B\nJ,"1,234",0.5').jobs[0].times == (1234, 0.5)
    assert read("job;A;B\nJ;1 234;1.234,5").jobs[0].times == (1234, 1234.5)
    assert read("job;A;B\nJ;1,234;5", decimal="comma").jobs[0].times == (1.234, 5)
    with pytest.raises(shopsched.InputError, match=r"line 2: .*--decimal"):
        read("job;A;B\nJ;1,234;5")


@pytest.mark.parametrize(
    "text, message",
    [
        ("job,A,B\nJ,1,2\nJ,3,4", "line 2 and on line 3"),
        ("job,A,B\nJ,1,2\nK,3,4,5", "line 3 has 4 cells under 3 headings"),
        ("job,A,B\nJ,1,2\nK,3,\nL,1,1", "line 3: job K's time on B is missing"),
        ("job,A,B\nJ,1,2\nK,3,two\nL,1,1", "line 3: job K's time on B is 'two'"),
        ("job,release,A,B\nJ,1,2,3", "--problem flexible-job-shop"),
        ("job,op,machine,time,due\nJ,1,A,1,5\nJ,2,A,1,6", "due 5 on line 2 and 6 on line 3"),
        ("job,op,machine,time,duration\nJ,1,A,1,5", "both mean time"),
        ("job,operation,machine,start,end\nJ,1,A,0,5", "a schedule, not an instance"),
        ("job,op,machine,time\nJ,1,A,1\nJ,#REF!,A,1", "line 3: the operation is '#REF!'"),
        ("who,A,B\nJ,1,2", "column 'job'"),
        ("job,A,B\n", "no rows"),
    ],
)
def test_a_bad_table_is_named_with_its_line(read, text, message):
    with pytest.raises(shopsched.InputError, match=message):
        read(text)


def test_a_workbook_of_several_tables_asks_which(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for title, time in ("March", 0.1 + 0.2), ("April", "=1+1"):
        sheet = book.create_sheet(title)
        sheet.append(["Job", "Saw"])
        sheet.append([7, time])
    book.save(path := tmp_path / "year.xlsx")
    assert shopsched.read(path, pick="march").jobs == (shopsched.FlowJob("7", (0.3,)),)
    with pytest.raises(shopsched.InputError, match=r"2 sheets \(March, April\).*--pick"):
        shopsched.read(path)
    with pytest.raises(shopsched.InputError, match=r"sheet April: line 2: .*'=1\+1'"):
        shopsched.read(path, pick=2)


@pytest.mark.parametrize(
    "file, pick, shape",
    [
        ("job-shop/jobshop1.txt", "ft06", ("flexible-job-shop", 6, 6)),
        ("flow-shop/flowshop1.txt", "reC05", ("flow-shop", 20, 5)),
        ("flow-shop/tai20_5.txt", 10, ("flow-shop", 20, 5)),
    ],
)
def test_a_file_of_several_instances_needs_a_pick(file, pick, shape):
    with pytest.raises(shopsched.InputError, match="--pick"):
        shopsched.read(benchmark(file))
    shop = shopsched.read(benchmark(file), pick=pick)
    assert (shop.problem, len(shop.jobs), len(shop.machines)) == shape


def test_every_public_file_is_recognised():
    with benchmark("best_known.csv").open() as file:
        for row in csv.DictReader(file):
            if "800" not in row["name"]:
                problem = shopsched.read(benchmark(row["file"]), pick=row["pick"] or None).problem
                folder = row["file"].partition("/")[0]
                assert problem.endswith(folder if folder in FOLDERS else "flexible-job-shop")


def test_flags_amend_any_instance_of_their_problem():
    assert shopsched.read("steel", max_wait="none").stages[0].max_wait is None
    assert shopsched.read("print-line", machines="1,2,1").machine_names[2] == "Fold-2"
    with pytest.raises(shopsched.InputError, match="--capacities is for a batch"):
        shopsched.read("steel", capacities="3")


def test_a_later_format_is_refused_with_its_mend(read):
    with pytest.raises(shopsched.InputError, match="upgrade"):
        read(json.dumps({"format": 2, "problem": "batch", "jobs": []}), "shop.json")
