"""One table, as planners and their systems write it."""

import csv
import json
import re
import shlex
from datetime import datetime

import pytest

import shopsched
from shopsched import InputError
from shopsched.files.columns.headings import heading_of
from tests.support import DATA

with (DATA / "tables/expected.csv").open(encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file))
HEAD = "job,operation,machine,"


def times(shop):
    return {job.name: [dict(each) for each in job.operations] for job in shop.jobs}


def arguments(words):
    return {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_each_planners_file_gives_what_is_expected(case):
    path, flags = DATA / "tables" / case["file"], arguments(case["flags"].split())
    if case["optimum"] == "error":
        with pytest.raises(InputError, match=case["output holds"]):
            shopsched.read(path, **flags)
    else:
        result = shopsched.solve(shopsched.read(path, **flags), "cpsat", workers=1)
        assert (result.objective, result.status) == (int(case["optimum"]), "optimal")
        assert case["output holds"] in json.dumps(result.to_dict(), ensure_ascii=False)


@pytest.mark.parametrize(
    "heading, meant",
    [
        ("Prod. Order No.", ("order", None, None)),
        ("WORK_CENTER_ID", ("centre", None, None)),
        ("OprSeq", ("operation", None, None)),
        ("Std Run Hrs/Pc", ("time_per_piece", "hour", 1)),
        ("Run time [min/100 pcs]", ("time_per_piece", "minute", 100)),
        ("Minutes each", ("time_per_piece", "minute", 1)),
        ("Unit time (s)", ("time_per_piece", "second", 1)),
        ("Est. Setup Hours", ("setup", "hour", None)),
        ("Setup min", ("setup", "minute", None)),
        ("duration_h", ("time", "hour", None)),
        ("Time in minutes", ("time", "minute", None)),
        ("Machine hours", ("time", "hour", None)),
        ("Pcs/hr", ("rate", "hour", None)),
        ("Requested Delivery Date", ("due", None, None)),
        ("Weight (kg)", ("remark", None, None)),
        ("Hours per day", (None, None, None)),
        ("生产订单号", ("order", None, None)),
        ("单件工时（分钟）", ("time_per_piece", "minute", 1)),
        ("加工时间/min", ("time", "minute", None)),
        ("标准工时(秒/件)", ("time_per_piece", "second", 1)),
        ("计划数量", ("quantity", None, None)),
        ("设备编号", ("machine", None, None)),
        *((name, (None, None, None)) for name in ("Machine D", "M", "H", "Machine 2", "Lathe A")),
    ],
)
def test_headings(heading, meant):
    assert heading_of(heading)[:3] == meant


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "time (min)\nA,1,Saw,90\nA,2,Mill,20",
        HEAD + "time\nA,1,Saw,1h30\nA,2,Mill,PT20M",
        HEAD + "time\nA,1,Saw,01:30:00\nA,2,Mill,0:20",
        HEAD + "time (mm:ss)\nA,1,Saw,90:00\nA,2,Mill,20:00",
        HEAD + "hours\nA,1,Saw,1.5\nA,2,Mill,0.333333333333333",
        HEAD + "time,unit\nA,1,Saw,1.5,H\nA,2,Mill,20,MIN",
        "All times in minutes\n" + HEAD + "time\nA,1,Saw,90\nA,2,Mill,20",
        "工单号,工序号,设备,工时\nA,1,Saw,1小时30分钟\nA,2,Mill,20分钟",
        HEAD + "setup (h),run (min)\nA,1,Saw,1,30\nA,2,Mill,,20",
        HEAD + "qty,setup (min),pcs/h\nA,1,Saw,70,30,70\nA,2,Mill,70,0,210",
        HEAD + "qty,base qty,time (min)\nA,1,Saw,200,100,45\nA,2,Mill,200,10,1",
        HEAD + "qty,min/pc,minutes\nA,1,Saw,10,9,90\nA,2,Mill,10,2,20",
        HEAD + "qty,run (min),total time (min)\nA,1,Saw,10,9,90\nA,2,Mill,10,2,20",
        "Part,Order,Machine,Minutes\nA,2,Mill,20\nA,1,Saw,90",
        "Job,Task,Resource,Minutes\nA,Cut,Saw,90\nA,Face,Mill,20",
        "WO,Op,Op Name,Machine ID,Machine Name,Min\nA,10,Cut,Saw,Big,90\nA,20,Face,Mill,Old,20",
        "job,Machine 1,Time 1 (min),Machine 2,Time 2 (min),Machine3,Time3(min)\nA,Saw,90,Mill,20",
        "Reference,Work Order,Work Center,Minutes\nA1,Cut,Saw,90\nA1,Face,Mill,20",
        "job,Route,Times (min)\nA,Saw > Mill,90 > 20",
        "Order,Line,Op,WC,Hours,Rate,Alt,Released\nA,1,1,Saw,1:30,45,1,Y\nA,1,2,Mill,0:20,60,2,Y",
        "生产单号,产品编码,工序序号,设备名称,工时(分)\nA,P,1,Saw,90\nA,P,2,Mill,20\n制表人：计划科",
        HEAD + "time\n,-,,min\nA,1,Saw,90\nA,2,Mill,20\nTotal,3,,110",
        "job,Step 1,Step 2\nA,Saw (90 min),Mill: 20 min",
        "Job,Step,Minutes on,\n,,Saw (min),Mill (min)\nA,1,90,\nA,2,,20",
        HEAD + "minutes\nA,,,\n,1,Saw,90\n,2,Mill,20\nA Total,,,110\n(2 rows affected)",
    ],
)
def test_one_route_in_many_dresses(table, text):
    shop = table(text)
    [job] = shop.jobs
    steps = [(m[:4].strip(), t) for each in job.operations for m, t in each.items()]
    minutes = [(machine, round(time * shop.clock.seconds / 60, 9)) for machine, time in steps]
    assert (job.name[0], minutes) == ("A", [("Saw", 90), ("Mill", 20)])


@pytest.mark.parametrize(
    "release, due",
    [
        ("2027-01-18 06:00", "2027-01-19"),
        ("18.01.2027 06:00", "19.01.2027"),
        ("1/18/27 6:00 AM", "1/19/27"),
        ("18-Jan-2027 6am", "Tue 19 January 2027"),
        ("2027/1/18 6:00:00", "20270119"),
        ("2027年1月18日 上午6:00", "2027年1月19日(周二)"),
        ("2027-01-18T06:00:00+01:00", "2027-01-19 24:00"),
        ("2027-01-18 06:00:00.000", "2027-01-19 00:00:00.000"),
        ("46405.25", "46406"),
    ],
)
def test_dates_in_many_spellings(table, release, due):
    shop = table(f"{HEAD}hours,release date,due date\nA,1,Saw,1,{release},{due}")
    assert (shop.start, shop.jobs[0].due) == (datetime(2027, 1, 18, 6), 42)
    assert dict(shop.objective) == {"weighted_tardiness": 1}


def test_placeholders_are_no_dates_and_numbers_have_the_unit_of_the_times(table):
    text = f"{HEAD}hours,release,due\nA,1,Saw,1,1900-01-01,9999-12-31\n"
    text += "B,1,Saw,1,2027-01-19,2027-01-19"
    assert [(job.release, job.due) for job in table(text).jobs] == [(0, None), (0, 24)]
    assert table(f"{HEAD}time (weeks),due\nA,1,Saw,1,2").jobs[0].due == 14
    assert table(f"{HEAD}time,due date\nA,1,Saw,1,45000").jobs[0].due == 45000


def test_a_day_and_its_hour_may_have_a_column_each(table):
    text = f"{HEAD}hours,due date,due time\nA,1,Saw,1,19/01/2027,14:30\nB,1,Saw,1,19/01/2027,"
    assert [job.due for job in table(text, start="2027-01-19").jobs] == [14.5, 24]


@pytest.mark.parametrize(
    "text, flags",
    [
        (HEAD + "time,release,due\nA,1,Saw,3,,05/04/2027", "--dates dmy with --start .* --unit"),
        (HEAD + "time\nA,1,Saw,3\nB,1,Saw,2h", "--unit minute, or --unit hour"),
        (HEAD + "Aufwand\nA,1,Saw,3", '--column "Aufwand=time"'),
        ("Ref,Operation,Machine,Time\nA,1,Saw,3", '--column "Ref=job"'),
        ("job,Pos,Saw,Mill\nA,1,3,\nA,2,,4\nB,1,2,2", '--column "Pos=operation"'),
        ("job,Saw,Transport,Mill\nA,3,1,4", "flexible-job-shop .*Transport=machine_time"),
        (
            "Bon,Part,Op,Machine,Time\n"
            + "".join(f"{o},P,{k},M{o},1\n" for o in "12" for k in "12"),
            "Bon=job",
        ),
        (HEAD + "time,due\nA,1,Saw,3,5\nA,2,Saw,3,8", '--column "due=due" for its last'),
        ("job,time,size\nA,3,40", "--capacities 40"),
    ],
)
def test_every_flag_that_a_message_suggests_works(table, text, flags):
    with pytest.raises(InputError, match=flags) as raised:
        table(text)
    for way in str(raised.value).partition("use ")[2].split(", or "):
        words = " ".join(re.findall(r'--\w+ (?:"[^"]+"|\S+)', way))
        assert table(text, **arguments(shlex.split(words))).jobs


def test_a_flag_that_would_not_help_is_not_suggested(table):
    with pytest.raises(InputError, match=r"either|month comes first.*negative") as raised:
        table(HEAD + "hours,release\nA,1,Saw,-3,03/04/2027")
    assert "--dates" not in str(raised.value)


@pytest.mark.parametrize(
    "text, message",
    [
        ("hours,release\nA,1,Saw,3,13/04/2027\nB,1,Saw,3,04/13/2027", "line 2.*day first.*line 3"),
        ("hours,release\nA,1,Saw,3,31/02/2027", "line 2: the release .*no whole date"),
        ("hours,release\nA,1,Saw,3,18 Jan", "no whole date"),
        ("time,due\nA,1,Saw,3,#REF!", "line 2: the due is '#REF!'"),
        ("time,predecessors\nA,10,Saw,3,\nA,20,Saw,3,30", "line 3: .*'30'"),
        ('time,note\nA,1,Saw,3,"6 inch\nB,1,Saw,4,8"\nC,1,Saw,5,', "line 2 has a quotation"),
        ('time,note\nA,1,"Saw,3,\nB,1,Saw,4,', "line 2 has a quotation"),
        ("min/pc,qty\nA,1,Saw,3,2\nB,1,Saw,3,", "line 3: job B has no quantity"),
        ("hours,release,due\nA,1,Saw,3,2027-01-18 06:00,14:00", "14:00, a time with no day"),
        ("time,priority\nA,1,Saw,3,soon", "high, medium or low"),
    ],
)
def test_a_fault_is_named(table, text, message):
    with pytest.raises(InputError, match=message):
        table(HEAD + text)


def test_a_column_of_errors_is_not_dropped(table):
    with pytest.raises(InputError, match="#N/A"):
        table("job,op,Saw,Mill\nA,1,3,#N/A\nB,1,4,#N/A")


def test_alternatives(table, caplog):
    shop = table(HEAD + 'time\nA,1,Saw / Mill,3/4\nA,2,Saw,1\nA,3,Mill,1\nA,4,"Oven, large",2')
    assert times(shop)["A"][::3] == [{"Saw": 3, "Mill": 4}, {"Oven, large": 2}]
    assert "'Oven, large' is read as one machine" in caplog.text
    shop = table('工件,工序,可选机器,加工时间\nA,1,"[1,3]","[4,5]"')
    assert times(shop) == {"A": [{"1": 4, "3": 5}]}
    shop = table(HEAD + "time,alt machine,alt time\nA,1,Saw,3,Laser,1\nA,2,Mill,4,,")
    assert times(shop) == {"A": [{"Saw": 3, "Laser": 1}, {"Mill": 4}]}


def test_names_are_joined_unless_their_rows_differ(table):
    assert times(table(HEAD + "time\nWO 1,1,Saw 1,3\nｗｏ1,2,SAW1,4")) == {
        "WO 1": [{"Saw 1": 3}, {"Saw 1": 4}]
    }
    assert times(table(HEAD + "time\na,1,m,3\na,1,M,4\nA,1,m,5")) == {
        "a": [{"m": 3, "M": 4}],
        "A": [{"m": 5}],
    }


def test_an_order_of_two_products_is_two_jobs(table):
    shop = table("Order,Item,Op,Machine,Time\n7,Gate,10,Saw,1\n7,Post,10,Mill,2")
    assert times(shop) == {"7 Gate": [{"Saw": 1}], "7 Post": [{"Mill": 2}]}


def test_a_word_that_comes_again_is_another_visit(table):
    shop = table(HEAD + "time\nA,Turn,L1,1\nA,Turn,L2,2\nA,Mill,M,3\nA,Turn,L1,4")
    assert times(shop)["A"] == [{"L1": 1, "L2": 2}, {"M": 3}, {"L1": 4}]


@pytest.mark.parametrize("corner", ["", "job", "Operation"])
def test_rows_of_operations_are_no_flow_shop(table, corner):
    shop = table(f"{corner},M1,M2\nO11,2,5\nO12,5,4\nO21,3,1")
    assert (shop.problem, [len(job.operations) for job in shop.jobs]) == (
        "flexible-job-shop",
        [2, 1],
    )


def test_names_that_may_be_operations_get_a_notice(table, caplog):
    text = "job,M1,M2\n7-1,2,5\n7-2,5,4\n8-1,3,1"
    assert table(text).problem == "flow-shop" and '--column "job=operation"' in caplog.text
    assert list(times(table(text, column="job=operation"))) == ["7", "8"]


def test_a_flow_shop_keeps_machines_with_common_names_and_gets_one_unit(table):
    assert table("job,Mould,Line,Assembly\nA,1,2,3").machines == ("Mould", "Line", "Assembly")
    assert table("job,Saw (h),Mill (min)\nA,1,20").jobs[0].times == (60, 20)


def test_moves_of_different_lengths_into_one_operation_are_exact(table):
    text = "time,move,predecessors\nA,1,X,1,5,\nA,2,Y,4,1,\nA,3,Z,1,,1;2"
    assert shopsched.solve(table(HEAD + text), "cpsat", workers=1).objective == 7


def test_a_deadline_serves_as_the_due_date_only_where_one_is_needed(table):
    text = HEAD + "time,deadline\nA,1,Saw,3,2"
    assert table(text).jobs[0].deadline == 2
    for shop in (
        table(text, objective="weighted_tardiness"),
        shopsched.read(table(text), objective="weighted_tardiness"),
    ):
        assert (shop.jobs[0].due, shop.jobs[0].deadline) == (2, None)


def test_flags_settle_headings_and_the_unused_reach_the_result(table, caplog):
    text = HEAD + "time,qty,prio,Colour,Status\nA,1,Saw,3,5,1,red,open\nB,1,Saw,1,2,3,,open"
    assert times(table(text))["A"] == [{"Saw": 3}] and "time=time_per_piece" in caplog.text
    shop = table(text, column={"time": "time per piece", "prio": "rank", "colour": "ignore"})
    assert (times(shop)["A"], [job.weight for job in shop.jobs]) == ([{"Saw": 15}], [3, 1])
    result = shopsched.solve(shop, "cpsat", workers=1, objective="makespan")
    assert result.details["unused"] == ["column 'Colour'"]
    assert "'Colour'" in result.summary()
    for column, message in ("qtty=ignore", "did you mean 'qty'"), ("qty=banana", "unknown meaning"):
        with pytest.raises(InputError, match=message):
            table(text, column=column)


@pytest.mark.parametrize(
    "name, codec",
    [("용접기", "cp949"), ("切断機", "cp932"), ("車床加工", "big5"), ("订单车床", "gbk")],
)
def test_code_pages_are_told_apart(table, name, codec):
    assert table(f"{HEAD}time\nA,1,{name},3", codec).machines == (name,)


@pytest.mark.parametrize("labels", [["1.1", "1.2", "1.10"], ["1", "1.25", "1.5"], ["20", "20A"]])
def test_steps_sort_as_their_numbering_means(table, labels):
    shop = table(HEAD + "time\n" + "".join(f"A,{label},Saw,1\n" for label in labels[::-1]))
    assert [each.name for each in shop.jobs[0].long_operations] == labels


@pytest.mark.parametrize("note, weights", [("1=highest", [3, 1]), ("1=low, 10=high", [1, 3])])
def test_a_heading_says_which_priority_comes_first(table, note, weights):
    shop = table(HEAD + f'time,"Priority ({note})"\nA,1,Saw,1,1\nB,1,Saw,1,3\n')
    assert [job.weight for job in shop.jobs] == weights


def test_an_orders_lines_do_not_pass_silently_for_alternatives(table, caplog):
    text = "Order,Line,Op,Machine,Hours\nA,1,10,Saw,2\nA,2,10,Laser,4\n"
    table(text)
    assert '--column "Line=product"' in caplog.text
    assert times(table(text, column="Line=product")) == {"A 1": [{"Saw": 2}], "A 2": [{"Laser": 4}]}


def test_machines_under_an_unknown_heading_are_asked_for(table, caplog):
    table("job,operation,Anlage,time\nA,1,Saw,2\nA,2,Mill,3\n")
    assert "no column of machines" in caplog.text


def test_each_time_may_have_a_column_of_units_under_its_own_name(table):
    shop = table(HEAD + "Setup,Run Time,Setup Unit,Run Time UoM\nA,1,Saw,30,2,MIN,H\n")
    assert (times(shop), shop.clock.unit) == ({"A": [{"Saw": 2.5}]}, "hour")
    shop = table(HEAD + "Qty,Unit,Time\nA,1,Saw,30,m,2\n", unit="hour")
    assert (times(shop), shop.clock.unit) == ({"A": [{"Saw": 2}]}, "hour")


@pytest.mark.parametrize(
    "heading, hours", [("Hours per 1,000", 8), ("Hrs/thousand", 8), ("h per 1k", 8), ("PPH", 500)]
)
def test_times_for_a_thousand_and_pieces_an_hour(table, heading, hours):
    assert times(table(HEAD + f'Qty,"{heading}"\nA,1,Saw,2000,4\n')) == {"A": [{"Saw": hours}]}


def test_a_first_lag_and_two_machines_at_once_are_named(table, caplog):
    table(HEAD + "time,lag\nA,1,Saw,2,5\nA,2,Crane,2,\nA,3,Saw + Crane,2,\n")
    assert '--column "lag=wait"' in caplog.text
    assert "'Saw + Crane' is read as a machine of its own" in caplog.text


def test_hours_and_minutes_with_a_point_are_not_taken_for_a_decimal(tmp_path):
    (tmp_path / "shop.csv").write_text("Job,Operation,Machine,Time (hh.mm)\nA,1,Saw,1.30\n")
    with pytest.raises(shopsched.InputError, match=r"line 2.*hh:mm"):
        shopsched.read(tmp_path / "shop.csv")
