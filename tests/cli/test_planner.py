"""The planner's path, from the template to a new plan."""

import json
from datetime import timedelta

import openpyxl

from tests.support import command


def test_template_solve_check_and_replan_in_a_row(tmp_path):
    def run(*arguments):
        done = command(*arguments, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done

    run("template", "--out", "shop.xlsx")
    shop = openpyxl.load_workbook(tmp_path / "shop.xlsx")
    monday = shop["Settings"]["B2"].value
    shop["Orders"].append(["SO-107", "Post", 2, None, monday + timedelta(days=9), None, "Low"])
    shop["Orders"]["H1"], shop["Orders"]["H2"] = "Customer", "North"
    shop.save(tmp_path / "shop.xlsx")
    shown = json.loads(run("show", "shop.xlsx", "--json").stdout)
    assert (shown["jobs"], shown["unused"]) == (7, ["column 'Customer' of sheet Orders"])

    exact = "--method", "cpsat", "--workers", 1
    solved = run("solve", "shop.xlsx", *exact, "--out", "plan.xlsx", "--out", "plan.html")
    assert "Work centre = machine" in solved.stderr and "SO-102 by" in solved.stdout

    plan = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    last = list(plan["Schedule"].rows)[-1]
    assert (last[0].value, last[5].value) == ("SO-107", "30 Paint")
    last[3].value, last[4].value = monday + timedelta(days=7), None
    plan.save(tmp_path / "plan.xlsx")
    assert "valid" in run("check", "shop.xlsx", "plan.xlsx", "--time-limit", 0).stdout

    now = f"{monday:%d %b %Y} 10:00"
    down = "--down", f"Saw={now}..{monday:%d %b %Y}"
    again = run(
        "replan", "shop.xlsx", "plan.xlsx", "--now", now, *down, *exact, "--out", "new.xlsx"
    )
    assert "against the old plan" in again.stdout
    saw = list(openpyxl.load_workbook(tmp_path / "new.xlsx")["Saw"].values)[1:]
    assert not any(
        monday + timedelta(hours=4) <= row[1] < monday + timedelta(days=1) for row in saw
    )
