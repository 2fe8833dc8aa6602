"""What a cell holds, in each kind of file, and what its text means."""

import io
import json
import os
import sys
import zipfile
from datetime import date, datetime, time
from pathlib import Path

import openpyxl
import pytest

import shopsched
from shopsched import InputError

FAULTS = Path(__file__).parent.parent / "data" / "faults"
START = "2027-01-18T00:00"


def times(shop):
    return [time for job in shop.jobs for each in job.operations for time in each.values()]


def release(table, text, **flags):
    shop = table(f'job,machine,time (min),release\nA,Saw,30,"{text}"\n', start=START, **flags)
    return shop.clock.date(shop.jobs[0].release)


@pytest.mark.parametrize(
    "day", ["2027-01-19", "19/01/2027", "Tue, 19 Jan 2027", "19-JAN-27", "27年1月19日 (周二)"]
)
@pytest.mark.parametrize(
    "hour", [" 14h30", " 1430", "T14:30Z", " 2.30 pm", " 14:30 UTC+8", " 14时30分", " at 14.30"]
)
def test_a_date_keeps_its_hour(table, day, hour):
    assert release(table, day + hour) == datetime(2027, 1, 19, 14, 30)


@pytest.mark.parametrize(
    "text, flags, moment",
    [
        ("2027-01-18T14", {}, datetime(2027, 1, 18, 14)),
        ("20270119T0800", {}, datetime(2027, 1, 19, 8)),
        ("Tue Jan 19 08:00:00 CET 2027", {}, datetime(2027, 1, 19, 8)),
        ("27-Jan-19", {"dates": "ymd"}, datetime(2027, 1, 19)),
        ("19 Jan 2027", {"dates": "ymd"}, datetime(2027, 1, 19)),
        ("Jan-19-27", {}, datetime(2027, 1, 19)),
        ("31-DEC-99", {}, datetime(2099, 12, 31)),
        ("31/12/99", {}, datetime(2099, 12, 31)),
    ],
)
def test_spellings_of_a_date(table, text, flags, moment):
    assert release(table, text, **flags) == moment


@pytest.mark.parametrize(
    "text",
    [
        *("18-20 Jan 2027", "Jan 18-20, 2027", "18-20 Jan", "18 20 Jan 2027", "18-20/01/2027"),
        *("2027-01-18/20", "18/01/2027 - 20", "2027-01-18 08:00-10:00", "2027-01-18 or later"),
        *("Tue 18 Jan 2027", "2027-01-18 25:00", "Jan 2027"),
    ],
)
def test_a_date_with_a_part_left_over_is_refused(table, text):
    with pytest.raises(InputError, match=r"line 2: the release .* no whole date"):
        release(table, text)


def test_zones_and_far_years_get_a_notice(table, caplog):
    shopsched.read(FAULTS / "zones.csv")
    for text in ("15-JUN-98", "15/06/98"):
        assert table(f"job,machine,time (h),release\nA,Saw,1,{text}").start == datetime(1998, 6, 15)
    assert "Time zones are left out" in caplog.text and "in the year 1998" in caplog.text


def test_a_deadline_with_a_french_hour():
    assert [job.deadline for job in shopsched.read(FAULTS / "frtime.csv").jobs] == [26 * 60] * 2


@pytest.mark.parametrize(
    "end, hours",
    [(datetime(2027, 1, 19), 24), (date(2027, 1, 19), 48), (datetime(2027, 1, 18), 24)],
)
def test_a_closed_period_ends_at_the_midnight_that_its_cell_shows(book, end, hours):
    sheets = {"Routings": "job,machine,time (h)\nA,Saw,1", "Closed": "From,To\n2027-01-18 22:00"}
    shop = book(sheets, lambda made: made["Closed"].cell(2, 2, end), start=START)
    assert shop.calendars[0].closed == ((22, hours),)


@pytest.mark.parametrize(
    "name, expected",
    [
        ("mmss.xlsx", [330]),
        ("d1900.xlsx", [360, 1800, 88200]),
        ("d1904.xlsx", [360, 1800, 88200]),
        ("zero_formula.xlsx", [5, 7]),
    ],
)
def test_a_spreadsheets_own_times(name, expected):
    assert times(shopsched.read(FAULTS / name)) == expected


def test_minutes_and_seconds_that_are_held_as_such(book):
    def edit(made):
        made["S"].cell(2, 3, time(0, 5)).number_format = "mm:ss"

    assert times(book({"S": "job,machine,time (mm:ss)\nA,Saw"}, edit)) == [300]


def test_serial_numbers(table, caplog):
    assert shopsched.read(FAULTS / "serial1904.xlsx").jobs[0].due == 2 * 24 * 60
    shop = table("job,machine,time (min),Release,Due\nA,Saw,5,46405.25,46406")
    assert (shop.start, shop.jobs[0].due) == (datetime(2027, 1, 18, 6), 42 * 60)
    assert table("job,machine,time,Due\nA,Saw,5,46406").jobs[0].due == 46406
    assert "stay numbers. If they are" in caplog.text


def ods(path, *rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )

    def cell(text):
        return (
            text if "<" in text else f"<table:table-cell><text:p>{text}</text:p></table:table-cell>"
        )

    body = "".join(
        row
        if isinstance(row, str)
        else f"<table:table-row>{''.join(map(cell, row))}</table:table-row>"
        for row in (["job", "machine", "time"], *rows)
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        table = f'<table:table table:name="S">{body}</table:table>'
        archive.writestr("content.xml", f"<office:document {spaces}>{table}</office:document>")
    return path


def test_ods_reads_as_xlsx_does(tmp_path):
    assert shopsched.read(FAULTS / "merged.ods") == shopsched.read(FAULTS / "merged.xlsx")
    assert shopsched.read(FAULTS / "shift.ods").calendars[0].shifts[0].to == "24:00"
    error = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="float" office:value="0">'
        "<text:p>#DIV/0!</text:p></table:table-cell>"
    )
    with pytest.raises(InputError, match=r"cell C2.*a spreadsheet's error"):
        shopsched.read(ods(tmp_path / "a.ods", ["A", "Saw", error]))


def test_only_filled_cells_of_ods_count_towards_the_limit(tmp_path):
    many = (
        '<table:table-row table:number-rows-repeated="1000000">'
        '<table:table-cell table:number-columns-repeated="1000">{}</table:table-cell>'
        "</table:table-row>"
    )
    assert times(shopsched.read(ods(tmp_path / "a.ods", ["A", "Saw", "5"], many.format("")))) == [5]
    with pytest.raises(InputError, match="more than the limit"):
        shopsched.read(ods(tmp_path / "a.ods", many.format("<text:p>1</text:p>")))


@pytest.mark.parametrize(
    "machine, codec",
    [
        ("Säge", "utf-8"),
        ("Säge", "cp850"),
        ("Fräse", "cp1252"),
        ("车床", "gbk"),
        ("Станок", "cp866"),
    ],
)
def test_names_in_a_zip_that_states_no_encoding(tmp_path, machine, codec):
    raw = machine.encode(codec)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("routings.csv", f"job,machine,time\nA,{machine},3\nB,Mill,2\n")
        archive.writestr(f"setups {'Q' * len(raw)}.csv", ",A,B\nA,0,1\nB,2,0\n")
    (tmp_path / "a.zip").write_bytes(file.getvalue().replace(b"Q" * len(raw), raw))
    assert {row.machines for row in shopsched.read(tmp_path / "a.zip").setups} == {(machine,)}


def test_setups_under_a_title_that_names_no_machine(book, caplog):
    sheets = {"Routings": "job,machine,time\nA,Booth,3\nB,Mill,2"}
    with pytest.raises(InputError, match="did you mean 'Booth'"):
        book(sheets | {"Setups Boooth": ",A,B\nA,0,1\nB,2,0"})
    book(sheets | {"Setups 2027": ",A,B\nA,0,1\nB,2,0"})
    assert "is for all of them" in caplog.text


@pytest.mark.parametrize("setup, piece", [(5, "n/a"), (5, "inf"), ("inf", 1)])
def test_a_machine_with_no_time_for_a_piece_cannot_do_the_work(table, setup, piece):
    text = f"job,op,machine,qty,setup,time per piece\nA,1,Saw,10,{setup},{piece}\n"
    assert list(table(text + "A,1,Mill,10,5,2").jobs[0].operations[0]) == ["Mill"]
    with pytest.raises(InputError, match=r"line 2: .* has no machine"):
        table(text)


def test_an_endless_wait_or_changeover_is_not_none(table, book):
    with pytest.raises(InputError, match="never ends"):
        table("job,op,machine,time,wait\nA,1,Saw,1,inf\nA,2,Saw,1,")
    sheets = {"Routings": "job,machine,time\nA,Saw,3\nB,Saw,2"}
    assert len(book(sheets | {"Setups": ",A,B\nA,inf,1\nB,2,inf"}).setups) == 2
    with pytest.raises(InputError, match=r"C2\) never ends"):
        book(sheets | {"Setups": ",A,B\nA,0,inf\nB,2,0"})


@pytest.mark.parametrize(
    "job, machine, extra, codec",
    [
        ("Pièce", "Saw", "Cost (£)", "cp1252"),
        ("Pièce", "Saw", "Cost £k", "cp1252"),
        ("Mañana", "Saw", "Note m³", "cp1252"),
        ("Wałek", "Piła", "Note", "cp1250"),
        ("Łożysko", "Saw", "Note", "cp1250"),
        ("ｼｬﾌﾄ", "ﾌﾟﾚｽ", "Note", "cp932"),
        ("ｼｬﾌﾄ", "ｾﾝﾊﾞﾝ", "Note", "cp932"),
        ("ｷﾞｱ", "ﾎﾞｰﾙ盤", "Note", "cp932"),
        ("ВАЛ", "СТАНОК", "Note", "cp1251"),
        ("法兰", "刨床", "Note", "gbk"),
    ],
)
def test_code_pages(table, job, machine, extra, codec):
    shop = table(f"job,machine,time,{extra}\n{job},{machine},5,3\n", codec)
    assert (shop.jobs[0].name, shop.machines) == (job, (machine,))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_file_whose_name_is_not_utf8(tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / "routings.csv").write_text("job,machine,time\nA,Saw,3\n")
    (folder / os.fsdecode(b"Pr\xfcfung\x01.pdf")).write_text("x")
    result = shopsched.solve(folder, "cpsat")
    for ending in ("json", "html", "xlsx"):
        result.write(tmp_path / f"plan.{ending}")
    unused = json.loads((tmp_path / "plan.json").read_text("utf-8"))["details"]["unused"]
    assert unused == ["the file Prüfung_.pdf"]
    assert shopsched.check(folder, tmp_path / "plan.xlsx").valid


def test_text_that_looks_like_an_escape_stays_text(tmp_path):
    shop = shopsched.FlexibleJobShop([{"name": "Plate_x0050_A", "operations": [{"M_x005F_": 1}]}])
    shopsched.write(shop, tmp_path / "a.xlsx")
    assert shopsched.read(tmp_path / "a.xlsx").replace(name=shop.name) == shop
    made = openpyxl.Workbook()  # as the first releases wrote it
    for row in ["job", "machine", "time"], ["Plate_x0050_A", "Saw", 1]:
        made.active.append(row)
    made.save(tmp_path / "b.xlsx")
    assert shopsched.read(tmp_path / "b.xlsx").jobs[0].name == "Plate_x0050_A"
