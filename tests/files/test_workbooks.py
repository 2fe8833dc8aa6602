"""Shops of several tables."""

import csv
import random
import re
import shutil
import zipfile
from datetime import time, timedelta

import openpyxl
import pytest

import shopsched
from shopsched import InputError
from tests.support import DATA

WORKS = DATA / "tables/works"
SHEETS = {path.stem.capitalize(): path.read_text() for path in sorted(WORKS.iterdir())}
SHOP = shopsched.read(WORKS).replace(name="shop")
ROUTES = "job,op,machine,time,due\nA,1,Saw,3,9\nB,1,Saw,4,\nC,1,Saw,5,"


def hours(shop):
    return {name: own.closed_within(0, 200) for name, own in shop.open_hours.items()}


def setups(shop):
    return {(row.machines, row.from_, row.to, row.time) for row in shop.setups if row.time}


def test_a_folder_a_zip_and_a_workbook_are_one_shop(book, tmp_path):
    assert SHOP.machines == ("Saw", "Welder 1", "Welder 2", "Booth")
    assert book(SHEETS) == SHOP
    assert book({f"Sheet{n}": text for n, text in enumerate(SHEETS.values())}) == SHOP
    assert (
        shopsched.read(shutil.make_archive(tmp_path / "shop", "zip", WORKS.parent, "works")) == SHOP
    )


def test_a_folder_names_what_it_leaves_out(tmp_path):
    shutil.copytree(WORKS, folder := tmp_path / "shop")
    (folder / "readme.txt").write_text("Exported on Monday")
    result = shopsched.solve(folder, "cpsat", workers=1)
    for name in ("plan.csv", "plan.xlsx"):
        result.write(folder / name)
    shop = shopsched.read(folder)
    assert shop == SHOP
    assert all(name in str(shop.origin.unused) for name in ("readme", "plan.csv", "plan.xlsx"))


def test_the_same_works_in_chinese(book):
    shop = book(
        {
            "订单": "一月订单\n订单号,产品名称,数量,交货期,优先级\nSO-101,Gate,2,2027年1月7日,2"
            "\n"
            "SO-102,Post,6,2027/1/7 12:00,1\nSO-103,Gate,1,2027/1/8 9:00,3\n合计,,9",
            "工艺路线": "产品,工序,工序名称,工作中心,准备时间(小时),单件工时(小时),颜色"
            "\n" + SHEETS["Routings"].partition("\n")[2],
            "设备": "工作中心,台数\nSaw,1\nWelder,2\nBooth,1",
            "班次": "设备,星期,开始时间,结束时间\n全部,周一至周五,06:00,14:00\n"
            "Booth,1-5,14:00,16:00",
            "停机计划": "设备,日期,原因\nWelder 2,2027-01-07,保养",
            "换型时间": "设备,从,到,时间(分钟)\nBooth,black,white,180\nBooth,white,black,60",
            "设置": "开始时间,2027-01-07 06:00",
        }
    )
    assert shop == SHOP


@pytest.mark.parametrize(
    "changes",
    [
        {"Shifts": "Machine,Days,Hours\nAll,Weekdays,6-14\nBooth,Mon-Fri,2 pm - 4 pm"},
        {"Shifts": 'Machine,Days,Start,End\n"Saw, Welder",Mon-Fri,600,1400\nBooth,Mon-Fri,6,16'},
        {
            "Shifts": "Machine,Mon,Tue,Wed,Thu,Fri,Sat\n"
            + ",06:00-14:00" * 5
            + ",off\nBooth"
            + ",14-16" * 5
        },
        {"Shifts": "Machine,From,To,Mon-Fri,Sun\n,06:00,14:00,x,\nBooth,14:00,16:00,1,0"},
        {
            "Shifts": "Shift,Days,From,To\nEarly,Mon-Fri,06:00,14:00\nLate,Mon-Fri,14:00,16:00",
            "Machines": 'Machine,Count,Shifts\nSaw,1,Early\nWelder,2,early\nBooth,1,"Early, Late"',
        },
        {
            "Shifts": "Machine,Days,From,To",
            "Machines": "Machine,Work centre,Days,From,To\nSaw,,Mon-Fri,6,14\n"
            "Welder 1,Welder,Mon-Fri,6,14\nWelder 2,Welder,Mon-Fri,6,14\nBooth,,Mon-Fri,6,16",
        },
        {"Closed": "Machine,Date,Start,End\nWelder 2,2027-01-07,06:00,14:00"},
        {"Closed": "Machine,Start,Hours\nWelder 2,2027-01-07 06:00,8"},
        {"Setups": "Machine,From / To,black,white\nBooth,black,0,3\nBooth,white,1,-"},
        {"Setups": "", "Setups Booth (min)": ",black,white\nblack,,180\nwhite,60,"},
        {"Machines": "", "Resources": "Resource,Quantity\nSaw,1\nWelder,2\nBooth,1"},
    ],
)
def test_other_shapes_of_the_same_sheets(book, changes):
    shop = book(SHEETS | changes)
    assert (shop.jobs, hours(shop), setups(shop)) == (SHOP.jobs, hours(SHOP), setups(SHOP))


def test_each_product_may_have_its_sheet(book):
    head, *rows = (line.partition(",") for line in SHEETS["Routings"].splitlines())
    own = {
        product: "\n".join([head[2], *(row[2] for row in rows if row[0] == product)])
        for product in ("Gate", "Post")
    }
    assert book(SHEETS | own | {"Routings": ""}) == SHOP


@pytest.mark.parametrize(
    "sheet, right, wrong, message",
    [
        ("Routings", "Welder", "Weldr", r"sheet Routings: .*cell D3.*did you mean 'Welder'"),
        ("Orders", "Post", "Pots", r"sheet Orders: .*cell C3.*did you mean 'Post'"),
        ("Closed", "Welder 2", "Welder 3", r"sheet Closed: .*cell A2.*did you mean"),
        ("Setups", "white,black", "white,blak", r"sheet Setups: .*cell C3.*did you mean 'black'"),
        ("Shifts", "06:00", "dawn", r"sheet Shifts: .*cell C2.*time of day"),
        ("Shifts", "From,To\n,Mon-Fri", "Date,To\n,Mon-Fri,2027-01-07\n,", "Shifts lists dates"),
        ("Machines", "Count", "Capacity", "Capacity=count"),
        ("Settings", "Start", "Begun", "nothing says when the plan starts; use --start today"),
    ],
)
def test_a_fault_gives_its_sheet_and_cell(book, sheet, right, wrong, message):
    with pytest.raises(InputError, match=message):
        book(SHEETS | {sheet: SHEETS[sheet].replace(right, wrong, 1)})


def test_a_mere_list_of_machines_leaves_a_flow_shop_one(book):
    line = {"Times": "Job,Print,Fold\nA,1,2\nB,3,4"}
    shop = book(line | {"Machines": "Machine,Hall\nPrint,1\nFold,2"})
    assert (shop.problem, shop.origin.unused) == ("flow-shop", ("sheet Machines",))
    shop = book(line | {"Machines": "Machine,Count,Available from\nPrint,2,\nFold,1,5"})
    assert shop.jobs[0].operations == ({"Print 1": 1, "Print 2": 1}, {"Fold": 2})
    assert shop.open_hours["Fold"].closed_within(0, 9) == [(0, 5)]


def test_setups_may_go_by_job(book):
    shop = book({"Jobs": ROUTES, "Setup times": "Job,A,B\nA,0,2\nB,1,0"})
    assert setups(shop) == {(None, "A", "B", 2), (None, "B", "A", 1)}


def test_resources_transport_and_parts(book):
    shop = book(
        {
            "Orders": "Order,Product,Qty\nA,Gate,2",
            "Routings": "Product,Op,Machine,Min/pc,Operators,Tool\nGate,1,X,5,2,Jig\nBar,1,Y,1,,",
            "Resources": "Name,Available\nOperator,3\nJig,1",
            "Transport": "From,X,Y\nX,,4\nY,6,",
            "BOM": "Parent,Component,Qty per\nGate,Bar,4",
        }
    )
    gate, bar = shop.jobs
    assert (gate.after, bar.name, dict(bar.operations[0])) == (("A Bar",), "A Bar", {"Y": 8})
    assert gate.operations[0].needs == {"Operator": 2, "Jig": 1}
    assert [(row.from_, row.to, row.time) for row in shop.transport] == [
        ("X", "Y", 4),
        ("Y", "X", 6),
    ]


def test_sheets_of_machines_times_and_due_dates(book):
    shop = book(
        {
            "Processing Time": ",O1,O2\nJ1,3,4\nJ2,5,6",
            "Machines Sequence": ",O1,O2\nJ1,2,1\nJ2,1,2",
            "Priority and Due date": ",Priority,Due date\nJ1,2,9\nJ2,1,8",
        }
    )
    assert [(job.operations, job.due) for job in shop.jobs] == [
        (({"M2": 3}, {"M1": 4}), 9),
        (({"M1": 5}, {"M2": 6}), 8),
    ]


def test_merged_and_hidden_cells(book, caplog):
    def edit(made):
        made["Jobs"].merge_cells("E2:E3")
        made["Jobs"].row_dimensions[4].hidden = True
        made["Old"].sheet_state = "hidden"

    shop = book({"Jobs": ROUTES, "Old": ROUTES}, edit)
    assert [job.due for job in shop.jobs] == [9, 9, None]
    assert "hidden rows (4)" in caplog.text and shop.origin.unused == ("the hidden sheet Old",)


def test_a_spreadsheets_own_durations(book):
    def edit(made):
        made["Jobs"]["D2"], made["Jobs"]["D3"] = time(1, 30), timedelta(hours=26)
        made["Jobs"]["D4"], made["Jobs"]["D4"].number_format = 1.25, "h:mm"

    assert [job.operations[0]["Saw"] for job in book({"Jobs": ROUTES}, edit).jobs] == [
        90,
        1560,
        1800,
    ]


@pytest.mark.parametrize(
    "cell, outcome",
    [
        ("><f>4+5</f><v>9</v>", 9),
        (' t="str"><f>""</f><v></v>', None),
        ("><f>4+5</f><v>0</v>", r"cell E2.*'=4\+5', a formula that was never calculated"),
        ("><f>4+5</f><v/>", "never calculated"),
        (' t="e"><f>NA()</f><v>#N/A</v>', r"cell E2.*'#N/A'"),
    ],
)
def test_a_formula_gives_its_result_or_is_named(book, tmp_path, cell, outcome):
    book({"Jobs": ROUTES})
    with (
        zipfile.ZipFile(tmp_path / "shop.xlsx") as old,
        zipfile.ZipFile(path := tmp_path / "new.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(
                name, re.sub('<c r="E2".*?</c>', f'<c r="E2"{cell}</c>', old.read(name).decode())
            )
    if isinstance(outcome, str):
        with pytest.raises(InputError, match=outcome):
            shopsched.read(path)
    else:
        assert shopsched.read(path).jobs[0].due == outcome


def test_a_stray_cell_far_away_fills_no_memory(book):
    with pytest.raises(InputError, match="up to XFD1000000"):
        book({"Jobs": ROUTES}, lambda made: made["Jobs"].cell(10**6, 16384, 1))


with (DATA / "shops/expected.csv").open() as file:
    REAL = [DATA / "shops" / row["file"] for row in csv.DictReader(file)]


@pytest.mark.parametrize(
    "source", [*REAL, "factory", WORKS, DATA / "examples/uncertain.json"], ids=str
)
def test_any_shop_converts_to_a_workbook_that_reads_back_equal(source, tmp_path):
    shopsched.convert(source, tmp_path / "shop.xlsx")
    shop = shopsched.read(source)
    assert shopsched.read(tmp_path / "shop.xlsx").replace(name=shop.name) == shop


def odd_shop(rng):
    names = [
        "=1+1",
        "007",
        "NA",
        "a, b",
        "Total",
        "all",
        "x",
        "1/2",
        "车 床",
        "Time",
        "a: 2",
    ]
    jobs, machines, families, tools = (rng.sample(names, 3) for _ in range(4))
    machines[2] = machines[1].swapcase() if machines[1] in ("NA", "x") else machines[2]
    dated = rng.random() < 0.7

    def some(**keys):
        return {key: value for key, value in keys.items() if rng.random() < 0.4}

    def span():
        return rng.choice([0, 2, 18, 0.5, 0.0001, 1 / 3 if dated else 4])

    def operation(position):
        own = rng.sample(machines, rng.randint(1, 2))
        return {"times": {machine: span() for machine in own}} | some(
            unit_times={own[0]: span()},
            name=rng.choice(names),
            family=rng.choice(families),
            after=rng.sample(range(1, position), min(position - 1, rng.randint(0, 2))),
            lag=span(),
            max_lag=span(),
            needs={tool: rng.choice([1, 2]) for tool in rng.sample(tools, 2)},
            fixed={"machine": own[0]} | some(start=span()),
        )

    def calendar():
        shifts = [{"days": "Sat,Sun", "from": "22:00", "to": "24:00"}] * dated
        return some(machines=machines[1:], shifts=shifts, closed=[[span(), 18], [40, 42]])

    return shopsched.FlexibleJobShop(
        [
            {"name": name, "operations": [operation(k + 1) for k in range(rng.randint(1, 3))]}
            | some(release=span(), due=span(), deadline=42, weight=3, quantity=3, after=jobs[:at])
            | some(family=rng.choice(families))
            for at, name in enumerate(jobs)
        ],
        machines,
        name="shop",
        resources=dict.fromkeys(tools, 2),
        calendars=[calendar(), calendar()],
        setups=[{"time": span()} | some(machines=machines[:2], to=families[0]) for _ in range(2)],
        **some(now=span(), initial={machines[0]: families[1]}),
        **some(transport=[{"time": span()} | some(to=machines[0])]),
        **some(uncertainty={"rework": [{"chance": 1 / 7, "jobs": jobs[:2]}]}),
        **({"start": "2027-01-07T06:00", "unit": "hour"} if dated else {}),
    )


def test_odd_names_and_numbers_read_back_equal(tmp_path):
    for seed in range(25):
        shopsched.write(shop := odd_shop(random.Random(seed)), tmp_path / "shop.xlsx")
        assert shopsched.read(tmp_path / "shop.xlsx") == shop, seed


def test_the_template_has_a_note_on_each_heading_and_uses_every_column(tmp_path):
    shopsched.template(path := tmp_path / "shop.xlsx")
    assert all(cell.comment for sheet in openpyxl.load_workbook(path) for cell in sheet[1])
    reading = shopsched.show(path).to_dict()
    assert (reading["jobs"], reading["unit"], reading["unused"]) == (6, "hour", [])
    with pytest.raises(InputError, match="exists"):
        shopsched.template(path)


def test_a_night_shift_may_have_its_break_after_midnight(book):
    shifts = "Days,From,To,Break\nSun,22:00,06:00,23:00-00:00; 02:00-02:30"
    shop = book({"Routings": ROUTES, "Shifts": shifts}, start="2027-01-17", unit="hour")
    assert hours(shop)["Saw"][:4] == [(0, 22), (23, 24), (26, 26.5), (30, 190)]


def test_a_shift_below_a_machines_is_said_to_be_for_all(book, caplog):
    shifts = "Machine,Day,From,To\nSaw,Mon,06:00,14:00\n,Tue,06:00,14:00"
    book({"Routings": ROUTES, "Shifts": shifts}, start="2027-01-17", unit="hour")
    assert "line 3 names no machine, so its shift is for all" in caplog.text


def test_a_matrixs_corner_may_turn_it_round(book):
    shop = book({"Routings": ROUTES, "Setups": "To \\ From,A,B\nA,0,3\nB,4,0"})
    assert setups(shop) == {(None, "B", "A", 3), (None, "A", "B", 4)}
