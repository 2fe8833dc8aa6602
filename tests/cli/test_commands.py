import json

import pytest

from tests.support import DATA, command

EXAMPLE = DATA / "examples/flexible-job-shop.json"


def test_solve_prints_json_alone_and_check_accepts_its_file(tmp_path):
    out = tmp_path / "plan.json"
    done = command("solve", EXAMPLE, "--json", "--out", out)
    result = json.loads(done.stdout)
    assert done.returncode == 0 and result == json.loads(out.read_text())
    assert set(json.loads((DATA / "examples/flexible-job-shop.result.json").read_text())) <= set(
        result
    )
    checked = json.loads(command("check", EXAMPLE, out, "--json").stdout)
    assert (checked["valid"], checked["violations"], checked["objective"]) == (True, [], 11)
    assert checked["gap"] == (11 - checked["bound"]) / 11
    assert [path.name for path in tmp_path.iterdir()] == ["plan.json"]


def test_an_invalid_schedule_exits_with_1(tmp_path):
    (tmp_path / "plan.json").write_text('{"operations": []}')
    done = command("check", "brackets", tmp_path / "plan.json")
    assert done.returncode == 1 and "Axle, operation 1 is missing" in done.stdout


def test_an_exact_method_with_no_schedule_exits_with_1():
    done = command("solve", "workshop", "--method", "milp", "--time-limit", 0.01, "--json")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (1, "unknown")


def test_bound_lists_its_arguments():
    found = json.loads(command("bound", "brackets", "--time-limit", 0, "--json").stdout)
    assert found["bound"] == max(found["bounds"].values()) == found["bounds"]["longest job"] == 9


def test_a_generated_instance_can_be_solved(tmp_path):
    out = tmp_path / "shop.json"
    assert not command(
        "generate", "flexible-job-shop", "--jobs", 3, "--seed", 1, "--out", out
    ).returncode
    assert "3 jobs" in command("solve", out, "--method", "search", "--iterations", 10).stdout


def test_list_and_help_show_the_table_of_methods():
    listing, usage = command("list").stdout, command("solve", "--help").stdout
    for word in ("auto", "search", "milp", "cpsat"):
        assert word in listing and word in usage
    assert "brackets" in listing and "time-indexed" in listing


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["solve", "bracket"], "did you mean 'brackets'"),
        (
            ["solve", "workshop", "--time-limit", 600, "--out", "no/folder/plan.json"],
            "cannot be written",
        ),
        (["solve", "workshop", "--time-limit", 600, "--out", "plan.docx"], "ending"),
        (["solve", EXAMPLE, "--out", EXAMPLE], "is the input"),
        (["solve", "brackets", "--param", "b"], "KEY=VALUE"),
        (["solve", "brackets", "--no-such-flag"], "No such option"),
        (["generate", "job-shop"], "unknown problem"),
    ],
)
def test_bad_usage_exits_with_2_and_one_message(arguments, message):
    done = command(*arguments, timeout=60)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr and "Traceback" not in done.stderr


def test_a_table_is_converted_solved_and_checked_with_its_flags(tmp_path):
    table, flags = (
        DATA / "examples/hybrid-flow-shop.csv",
        ["--machines", "1,2,1", "--max-wait", "1,0"],
    )
    assert command("convert", table, *flags, "--out", "shop.xlsx", cwd=tmp_path).returncode == 0
    outputs = ["--out", "plan.csv", "--out", "plan.html", "--convergence", "run.svg"]
    done = command("solve", "shop.xlsx", "--formulation", "cumulative", *outputs, cwd=tmp_path)
    assert "394 (weighted_completion), found by cpsat" in done.stdout
    assert "394" in command("check", table, "plan.csv", *flags, cwd=tmp_path).stdout
    assert len(list(tmp_path.iterdir())) == 4


def test_convert_refuses_to_drop_data(tmp_path):
    done = command("convert", "brackets", "--out", tmp_path / "shop.fjs")
    assert done.returncode == 2 and "release" in done.stderr and not list(tmp_path.iterdir())
