"""Exports as systems write them: joins, progress, people, and what is left unused."""

import csv
import json
from dataclasses import fields

import openpyxl
import pytest

import shopsched
from shopsched import InputError
from shopsched.files.cells.grid import Grid
from shopsched.files.columns.guesses import schema_of
from shopsched.files.columns.inference import gather
from shopsched.files.columns.table import settled
from shopsched.files.documents import instance_document
from shopsched.files.flexible_job_shop.layout import FlexibleLayout
from shopsched.files.schedules import read_schedule
from shopsched.files.values.context import Shared
from shopsched.reports.forecast import Simulation
from shopsched.reports.front import ParetoFront
from tests.files.exports import EXPORTS, write
from tests.support import DATA, FLOOR_OPTIMA
from tests.support.floor import floor_case, floor_shop

EXPECTED = list(csv.DictReader((DATA / "exports" / "expected.csv").open()))
NO_RUNS = {"runs": 0, "seconds": 0, "seed": 0}


def flags_of(row):
    flag, _, value = row["flags"].partition(" ")
    return {flag[2:]: DATA / "exports" / value if flag == "--mapping" else value} if flag else {}


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_each_export_has_its_optimum(row):
    shop = shopsched.read(DATA / "exports" / row["file"], **flags_of(row))
    result = shopsched.solve(shop, "cpsat", workers=1)
    assert (result.status, result.objective) == ("optimal", int(row["optimum"]))
    assert not shop.origin.warnings


@pytest.mark.parametrize("name", EXPORTS)
def test_other_shapes_of_exports(name, tmp_path):
    tables, flags, meant = EXPORTS[name]
    shop = shopsched.show(write(tmp_path / "a", tables), out=tmp_path / "a.toml", **flags).instance
    wanted = shopsched.read(instance_document(shop) | meant)
    assert instance_document(shop) == instance_document(wanted)
    assert not shop.origin.warnings
    assert shopsched.read(tmp_path / "a", mapping=tmp_path / "a.toml") == shop


@pytest.mark.parametrize(
    "table, right, wrong, message",
    [
        ("b", "Mill,2", "Mill,two", r"b.csv: line 2: the time on Mill \(cell C2\) is 'two'"),
        ("a", "X-3", "X-4", r"a.csv: line 4: the key \(cell C4\): b.csv has no row.*--mapping"),
        ("b", "X-3,Mill", "X-3,Saw", r"b.csv: line 4 and again on line 5"),
    ],
)
def test_a_fault_in_a_joined_table_gives_its_own_place(tmp_path, table, right, wrong, message):
    tables = EXPORTS["keys under unlike headings"][0]
    tables = {"a": tables["a"] + "\nC,1,Y-1\nC,2,Y-2", "b": tables["b"] + "\nY-1,Saw,1\nY-2,Saw,1"}
    with pytest.raises(InputError, match=message):
        shopsched.read(write(tmp_path, tables | {table: tables[table].replace(right, wrong)}))


def test_small_numbers_under_unlike_headings_join_nothing(tmp_path):
    tables = {"steps": "job,op,slot\nA,1,1\nA,2,2", "other": "bay,machine,time\n1,Saw,3\n2,Mill,4"}
    shop = shopsched.read(write(tmp_path, tables))
    assert "Saw" not in shop.machines and "other.csv" in shop.origin.warnings[0]


def test_statuses_are_counted_and_unknown_ones_named(table):
    shop = table("job,machine,time,status\nA,Saw,1,Done\nB,Saw,2,Z9\nC,,,Cancelled\nD,Saw,3,")
    assert [job.name for job in shop.jobs] == ["B", "D"]
    assert shop.origin.unused == ("1 finished row and 1 cancelled row",)
    assert "'Z9'" in shop.origin.warnings[0]
    assert len(table("job,Saw,Mill,status\nA,1,2,Done\nB,3,4,Open").jobs) == 1
    assert "Every row" in table("job,machine,time,status\nA,Saw,1,Done").origin.warnings[0]
    assert len(table("job,machine,time,payment status\nA,Saw,1,Closed\nB,Saw,1,Open").jobs) == 2


def test_work_under_way_needs_no_changeover_and_cannot_make_a_shop_infeasible(tmp_path):
    tables = {
        "ops": "job,op,machine,time,family,status\nA,1,Saw,5,x,Running\nB,1,Saw,2,y,Running",
        "setups": "from,to,time\n,,7",
    }
    result = shopsched.solve(write(tmp_path, tables), "cpsat", workers=1)
    assert [(row.job, row.start) for row in result.schedule] == [("A", 0), ("B", 12)]
    assert "Job B is under way" in result.details["warnings"][0]


def test_what_may_matter_comes_first_and_apart_in_every_output(tmp_path, caplog):
    tables = {
        "ops": "job,op,machine,time,customer,scrap rate\nA,1,Saw,5,Acme,0.1",
        "tool_limits": "tool,max_uses\nT1,3",
        "contacts": "who,phone\nBo,123",
    }
    result = shopsched.solve(write(tmp_path / "in", tables), "cpsat", workers=1)
    for ending in ("json", "html", "xlsx"):
        result.write(tmp_path / f"plan.{ending}")
    cells = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].values
    texts = result.summary(), shopsched.show(tmp_path / "in").summary(), str(list(cells))
    for text in (*texts, caplog.text, (tmp_path / "plan.html").read_text("utf-8")):
        grave = [line for line in text.replace("), (", "\n").splitlines() if "may change" in line]
        assert "scrap rate" in str(grave) and "tool_limits" in str(grave)
        assert text.index("tool_limits") < text.index("customer")
    warnings = json.loads((tmp_path / "plan.json").read_text())["details"]["warnings"]
    assert (
        len(warnings) == 2 and "customer" not in str(warnings) and "contacts" not in str(warnings)
    )


def test_fronts_simulations_and_pictures_warn_too(table, tmp_path):
    shop = table("job,op,machine,time,scrap $rate$\nA,1,Saw,5,0.1")
    front = ParetoFront(shop, True, (), 0, False)
    blank = dict.fromkeys((each.name for each in fields(Simulation)), ())
    simulation = Simulation(**blank | {"instance": shop, "plan": None, "rules": {}} | NO_RUNS)
    for each in front, simulation:
        assert "scrap" in each.summary().splitlines()[0]
        assert each.to_dict()["details"]["warnings"] == list(shop.origin.warnings)
        each.write(tmp_path / "a.xlsx")
        assert "scrap" in openpyxl.load_workbook(tmp_path / "a.xlsx")["Warnings"]["A2"].value
    result = shopsched.solve(shop, "cpsat", workers=1)
    for each, name in (simulation, "a.html"), (simulation, "a.svg"), (result, "b.svg"):
        each.write(tmp_path / name)
        assert "scrap $rate$" in (tmp_path / name).read_text("utf-8")


def test_an_alternative_numbers_routes_only_where_the_steps_begin_anew(table):
    head = "job,Alternative,op,machine,time\nA,1,10,Saw,1\n"
    by_step = table(head + "A,2,10,Cell,2\nA,1,20,Mill,3")
    assert list(map(dict, by_step.jobs[0].operations)) == [{"Saw": 1, "Cell": 2}, {"Mill": 3}]
    by_route = table(head + "A,1,20,Mill,3\nA,2,10,Cell,2")
    assert list(map(len, by_route.jobs[0].routes)) == [2, 1]
    assert "whole routes" in by_route.origin.warnings[0]


def test_what_could_be_meant_otherwise_is_warned_of(table):
    shop = table("job,op,machine,qty,setup,run time\nA,1,Saw,9,5,2")
    assert "whole quantity" in shop.origin.warnings[-1]
    assert table("job,machine,time,OBJSTATE\nA,Saw,5,Cancelled\nB,Saw,1,Open").origin.warnings
    assert "'wc' is not used" in table("job,op,wc,x1,x2\nA,1,Saw,5,2").origin.warnings[-1]
    assert table("job,Release No.,machine,time\nA,7,Saw,5").jobs[0].release == 0


def test_a_format_may_stand_before_its_standard_and_above_a_total(table):
    rows = "job,op,machine,qty,format,standard\nA,1,Saw,4,pcs/h,30\nA,2,Mill,4,min/pc,5\n"
    shop = table(rows + "Total,,,,,35")
    assert list(map(dict, shop.jobs[0].operations)) == [{"Saw": 8}, {"Mill": 20}]


def test_a_builder_follows_the_schema_and_not_the_headings():
    grid = Grid([(1, ["job", "machine", "time", "due"]), (2, ["A", "Saw", "5", "9"])])
    draft = gather([grid], shared := Shared())
    schema = schema_of(draft, "flexible-job-shop")
    *others, time, due = (sheet := schema.sheets[0]).columns
    columns = *others, due._replace(heading=time.heading), time._replace(heading=due.heading)
    table = settled(schema._replace(sheets=(sheet._replace(columns=columns),)), draft, shared)
    (job,) = FlexibleLayout().from_table(table, {"objective": None})["jobs"]
    assert (job["operations"], job["due"]) == ([{"Saw": 9}], 5)


@pytest.mark.parametrize(
    "machine", ["Oven", "Outside", "Stock", "Done", "Position", "Type", "Load"]
)
def test_a_flow_shops_machine_may_have_any_of_the_new_words_for_its_name(table, machine):
    assert table(f"job,Saw,{machine}\nA,1,1\nB,3,0").machines == ("Saw", machine)


@pytest.mark.parametrize(
    "text",
    [
        "job,Saw,Mill,Line\nA,1,2,North\nB,3,4,South",
        "job,Saw,Mill,Wait\nA,1,2,\nB,3,4,",
        "job,Saw,Mill,Start\nA,1,2,early\nB,3,4,late",
        "Start,Monday\njob,Saw,Mill\nA,1,2\nB,3,4",
        "Times in weeks\njob,Saw,Mill\nA,1,2\nB,3,4",
        "Start date,2027-01-18\njob,Saw,Mill\nA,1,2\nB,3,4",
        "job,op,machine,time,Start date\nA,1,Saw,1,2027-01-18\nB,1,Mill,3,2027-01-19",
        "job,op,machine,time,Total time,Move\nA,1,Saw,1,,crane\nB,1,Mill,3,,by hand",
    ],
)
def test_tables_that_the_first_release_read(table, text):
    shop = table(text)
    assert shop.machines == ("Saw", "Mill") and len(shop.jobs) == 2 and shop.clock.start is None


@pytest.mark.parametrize("source", [*sorted(FLOOR_OPTIMA)[::3], *range(0, 200, 9)])
def test_the_shop_floor_converts_to_a_workbook_that_reads_back_equal(source, tmp_path):
    shop = shopsched.read(
        floor_shop(source) if isinstance(source, int) else DATA / "floor" / source
    )
    shopsched.write(shop, tmp_path / "a.xlsx")
    assert shopsched.read(tmp_path / "a.xlsx") == shop


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_plans_keep_people_routes_loads_and_when_work_leaves(tmp_path, ending):
    seen = set()
    for seed in range(0, 36, 3):
        document, optimum, _ = floor_case(seed)
        if optimum is not None:
            result = shopsched.solve(document, "cpsat", workers=1)
            result.write(path := tmp_path / f"plan.{ending}")
            rows = read_schedule(result.instance, FlexibleLayout(), path).schedule
            for key in ("person", "route", "batch", "leaves", "start", "end"):
                own = [getattr(row, key) for row in result.schedule]
                assert [getattr(row, key) for row in rows] == own
                seen |= {key} if any(own) else set()
            assert shopsched.check(document, path).valid
    assert len(seen) == 6
