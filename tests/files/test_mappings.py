"""Mappings, and the sources that are no files of cells: frames, Parquet, SQLite and servers."""

import csv
import os
import shlex
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path

import pytest

import shopsched
from shopsched import InputError
from tests.files.exports import write
from tests.support import COMMAND, DATA

CODED, TOML = DATA / "exports" / "coded", DATA / "exports" / "coded.toml"
TABLES = {path.stem: path.read_text().strip() for path in sorted(CODED.glob("*.csv"))}
SHOP = shopsched.read(CODED, mapping=TOML)
STEPS = "select k2 as job, v1 as operation, wc as machine, {} from r02"


def routings(query, **more):
    return {"tables": {"routings": query}, **more}


def same(one, other):
    return one.replace(name="a") == other.replace(name="a")


def test_a_flag_overrides_a_setting():
    assert [(job.name, job.quantity) for job in SHOP.jobs] == [("5001", 10), ("5002", 5)]
    shop = shopsched.read(CODED, mapping=TOML, objective="total_workload")
    assert dict(shop.objective) == {"total_workload": 1}
    alone = {"settings": {"start": "2027-02-01", "column": {"State": "ignore"}}}
    shop = shopsched.read(DATA / "exports" / "progress.csv", mapping=alone)
    assert shop.start == datetime(2027, 2, 1) and len(shop.jobs) == 3


@pytest.mark.parametrize(
    "mapping, message",
    [
        (routings(STEPS.format("t9 as time")), "query routings: in r02: unknown column 't9'"),
        (routings(STEPS.format('"t9" as time')), "unknown column 't9'"),
        (routings(STEPS.format("t1 as tmie")), "unknown column 'tmie'; did you mean 'time'"),
        (routings(STEPS.format("t1 as time") + " join h01 using (v1)"), "unknown column 'v1'"),
        (routings("select * from r2"), "unknown table 'r2'; did you mean 'r02'"),
        (routings(STEPS.format("t1 as time") + " where t1 > 99"), "gives no rows"),
        (routings("select from"), "syntax error"),
        ({"tables": {"routing": ""}}, "unknown sheet 'routing'; did you mean 'routings'"),
        ({"settings": {"objectve": "makespan"}}, "did you mean 'objective'"),
        ({"table": {}}, "did you mean 'tables'"),
        (routings("delete from r02"), "may only read"),
        (routings("select 1; drop table r02"), "may only read"),
        (routings("with a as (select 1) delete from r02"), "may only read"),
        (routings("select * from pragma_database_list"), "may only read"),
        (routings("select load_extension('x') as job"), "may only read"),
    ],
)
def test_a_mappings_faults(mapping, message):
    with pytest.raises(InputError, match=message):
        shopsched.read(CODED, mapping=mapping)


@pytest.mark.parametrize(
    "items, limits, message",
    [
        ("count(*)", {"seconds": 0.05}, "ran for more than 0.05 s"),
        ("x", {"rows": 99}, "than 99 rows"),
    ],
)
def test_a_query_has_limits(items, limits, message):
    query = f"with recursive n(x) as (select 1 union all select x + 1 from n) select {items} from n"
    with pytest.raises(InputError, match=message):
        shopsched.read(CODED, mapping=routings(query, limits=limits))


@pytest.mark.parametrize(
    "table, right, wrong, message",
    [
        ("r02", "5,4", "5,four", r"r02.csv: line 3: the time per piece \(cell E3\) is 'four'"),
        ("h01", "5,R", "-5,R", r"h01.csv: line 3: the quantity \(cell C3\) is negative"),
        ("w03", "Mill", "#N/A", r"w03.csv: line 3: the machine \(cell B3\) is '#N/A'"),
        ("h01", "5002,AX", "5002,AY", r"h01.csv: line 3: the product \(cell B3\): unknown"),
    ],
)
def test_a_bad_cell_is_found_through_the_query(tmp_path, table, right, wrong, message):
    folder = write(tmp_path, TABLES | {table: TABLES[table].replace(right, wrong)})
    with pytest.raises(InputError, match=message):
        shopsched.read(folder, mapping=TOML)


def test_a_query_reckons_with_numbers_only(table):
    mapping = routings("select a as job, b as machine, 60 * c as time from source where d > 9")
    text = "Export of Monday\na;b;c;d\nMO;Saw;1,5;10\n007;Saw;n/a;2\n008;Saw;{};100"
    shop = table(text.format("2"), mapping=mapping)
    assert [(job.name, job.operations[0]["Saw"]) for job in shop.jobs] == [("MO", 90), ("008", 120)]
    with pytest.raises(InputError, match=r"line 5: c is '2 h', and the query reckons with it"):
        table(text.format("2 h"), mapping=mapping)


def test_with_a_mapping_nothing_is_guessed_and_the_rest_is_named(table):
    text = "job,machine,time,status,customer\nA,Saw,1,Done,X\nB,Saw,2,Open,Y"
    shop = table(text, mapping=routings("select job, machine, time from shop"))
    assert len(shop.jobs) == 2 and shop.origin.unused == ("column 'status'", "column 'customer'")


def test_a_query_may_choose_among_the_orders(tmp_path):
    tables = {"o": "a,b\nA,R\nB,X", "r": "a,c,d\nA,Saw,1\nB,Saw,2"}
    queries = {
        "orders": "select a as job from o where b = 'R'",
        "routings": "select a as job, c as machine, d as time from r",
    }
    shop = shopsched.read(write(tmp_path, tables), mapping={"tables": queries})
    assert len(shop.jobs) == 1 and shop.origin.unused == ("the routings of B, with no order",)


def sources():
    for folder in ("tables", "exports"):
        for row in csv.DictReader((DATA / folder / "expected.csv").open()):
            words = shlex.split(row["flags"])
            flags = {key[2:]: value for key, value in zip(words[::2], words[1::2], strict=True)}
            tabular = not row["file"].endswith((".fjs", ".txt"))
            if tabular and "mapping" not in flags and row["optimum"] != "error":
                yield pytest.param(DATA / folder / row["file"], flags, id=row["file"])


@pytest.mark.parametrize("source, flags", list(sources()))
def test_the_guesses_as_a_mapping_give_the_same_shop(source, flags, tmp_path):
    shop = shopsched.show(source, out=tmp_path / "a.toml", **flags).instance
    assert shopsched.read(source, mapping=tmp_path / "a.toml") == shop


def test_a_written_mapping_follows_tomorrows_export(tmp_path):
    folder = shutil.copytree(DATA / "exports" / "split-tables", tmp_path / "in")
    (folder / "jobs.csv").write_text("job,type,customer\nA,x,Acme\nB,y,Bolt\n")
    shown = subprocess.run(
        [*COMMAND, "show", folder, "--out", tmp_path / "a.toml"], capture_output=True
    )
    assert shown.returncode == 0
    assert "# Left out: column 'customer' of jobs.csv" in (tmp_path / "a.toml").read_text()
    (folder / "jobs.csv").write_text("type,job\ny,A\nx,B\n")
    assert shopsched.read(folder, mapping=tmp_path / "a.toml").jobs[0].family == "y"
    (folder / "jobs.csv").write_text("job,sort\nA,x\nB,y\n")
    with pytest.raises(InputError, match="query orders: in jobs: unknown column 'type'"):
        shopsched.read(folder, mapping=tmp_path / "a.toml")


def test_a_refusal_points_to_a_mapping_and_show_begins_one(tmp_path):
    with pytest.raises(InputError, match="--mapping"):
        shopsched.read(CODED)
    with pytest.raises(InputError, match="a draft mapping is in"):
        shopsched.show(CODED, out=tmp_path / "a.toml")
    assert "q7" in (tmp_path / "a.toml").read_text()


@pytest.fixture(params=["pandas", "polars"])
def library(request):
    return pytest.importorskip(request.param)


def test_frames_in_and_out(library):
    works = DATA / "tables" / "works"
    frames = {path.stem: library.read_csv(path) for path in sorted(works.glob("*.csv"))}
    assert same(shop := shopsched.read(frames), shopsched.read(works))
    result = shopsched.solve(frames, "cpsat", workers=1)
    frame = result.to_frame(library.__name__)
    assert list(frame["start"]) == [shop.clock.date(row.start) for row in result.schedule]
    assert shopsched.check(shop, frame).valid
    coded = {title: library.read_csv(CODED / f"{title}.csv") for title in TABLES}
    assert shopsched.solve(coded, "cpsat", mapping=TOML, workers=1).objective == 110


def test_a_frames_own_types(library):
    frame = library.DataFrame(
        {
            "job": [7, 8],
            "machine": [["Saw", "Mill"], ["Saw"]],
            "time": [timedelta(minutes=90), timedelta(hours=2)],
            "release": [datetime(2027, 1, 18, 6), None],
            "weight": [None, 2.5],
        }
    )
    first, second = shopsched.read(frame, column="machine=machine_list").jobs
    assert (first.name, dict(first.operations[0])) == ("7", {"Saw": 90, "Mill": 90})
    assert (second.weight, second.release) == (2.5, 0)
    with pytest.raises(InputError, match="row 2: the time on Saw is negative"):
        shopsched.read(
            library.DataFrame({"job": ["A", "B"], "machine": ["Saw"] * 2, "time": [1, -1]})
        )


def test_an_index_of_names_is_a_column():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"Saw": [1.1, 2], "Mill": [3, 4]}, ["A", "B"]).astype("float32")
    assert [(job.name, job.times) for job in shopsched.read(frame).jobs] == [
        ("A", (1.1, 3)),
        ("B", (2, 4)),
    ]


def test_no_library_of_frames_is_loaded_unasked():
    code = (
        f"import sys, shopsched; shopsched.read({str(CODED)!r}, mapping={str(TOML)!r});"
        "assert not {'pandas', 'polars', 'pyarrow', 'sqlalchemy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_parquet(tmp_path):
    polars = pytest.importorskip("polars")
    for title in TABLES:
        polars.read_csv(CODED / f"{title}.csv").write_parquet(tmp_path / f"{title}.parquet")
    assert same(shopsched.read(tmp_path, mapping=TOML), SHOP)
    polars.read_csv(progress := DATA / "exports" / "progress.csv").write_parquet(
        tmp_path / "a.parquet"
    )
    assert same(shopsched.read(tmp_path / "a.parquet"), shopsched.read(progress))


def statements(tables):
    for title, text in tables.items():
        headings, *rows = (line.split(",") for line in text.splitlines())
        kinds = ("integer" if cell.isdecimal() else "text" for cell in rows[0])
        columns = map(" ".join, zip(headings, kinds, strict=True))
        yield f"create table {title} ({', '.join(columns)})"
        yield from (f"insert into {title} values {tuple(row)}" for row in rows)


def test_sqlite(tmp_path):
    split = DATA / "exports" / "split-tables"
    for name, tables in (
        ("a", TABLES),
        ("b", {p.stem: p.read_text() for p in sorted(split.iterdir())}),
    ):
        with closing(sqlite3.connect(tmp_path / f"{name}.db")) as database:
            database.executescript(";".join(statements(tables)))
    assert same(shopsched.read(tmp_path / "a.db", mapping=TOML), SHOP)
    assert same(shopsched.read(f"sqlite:///{tmp_path / 'a.db'}", mapping=TOML), SHOP)
    assert same(shopsched.read(tmp_path / "b.db"), shopsched.read(split))


PASSWORD = "s3cret-w0rd"


@pytest.fixture(scope="module")
def server():
    """The URL of a PostgreSQL with the coded tables, on a socket in a folder of its own."""
    psycopg, _ = pytest.importorskip("psycopg"), pytest.importorskip("sqlalchemy")
    initdb = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=shutil.which("initdb"))
    if initdb is None or sys.platform == "win32":
        pytest.skip("PostgreSQL is not installed")
    user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:

        def run(tool, *arguments):
            command = [Path(initdb).resolve().with_name(tool), "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        Path(folder, "password").write_text(PASSWORD)
        for path in (folder, f"{folder}/password") if user else ():
            shutil.chown(path, user)
        run("initdb", "-U", "planner", "--pwfile=password", "-A", "scram-sha-256", "--no-sync")
        run("pg_ctl", "-l", "log", "-o", f"-k {folder} -c listen_addresses= -F", "start")
        try:
            with psycopg.connect(
                host=folder, user="planner", password=PASSWORD, dbname="postgres"
            ) as database:
                database.execute(";".join(statements(TABLES)))
                database.execute(
                    "create function wipe() returns int as 'delete from r02; select 1' language sql"
                )
            yield f"postgresql://planner:{PASSWORD}@/postgres?host={folder}"
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


def test_postgresql(server, tmp_path):
    assert same(shopsched.read(server, mapping=TOML), SHOP)
    typed = (
        "t1 * interval '1 minute' as time, timestamp '2027-01-18 06:00' as release, 1.50 as weight"
    )
    shop = shopsched.read(server, mapping=routings(STEPS.format(typed) + " where k2 like 'A%';"))
    assert (shop.start, shop.jobs[0].weight) == (datetime(2027, 1, 18, 6), 1.5)
    outputs = [part for e in ("json", "html", "csv") for part in ("--out", tmp_path / f"plan.{e}")]
    command = [*COMMAND, "solve", server, "--mapping", TOML, "--method", "cpsat", *outputs]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    texts = [done.stdout, done.stderr, *(path.read_text("utf-8") for path in tmp_path.iterdir())]
    assert "110" in done.stdout and PASSWORD not in "".join(texts)


@pytest.mark.parametrize(
    "mapping, message",
    [
        (None, "give them in a file for --mapping"),
        (routings(STEPS.format("t9 as time")), 'query routings: column "t9" does not exist'),
        (routings(STEPS.format("-t1 as time")), "query routings: row 1: the time on 7 is negative"),
        (routings("select 1; commit; delete from r02"), "may only read"),
        (routings("with a as (delete from r02 returning *) select * from a"), "data-modifying"),
        (routings("select wipe() as job"), "read-only transaction"),
        (routings("select pg_read_file('PG_VERSION') as job"), "reaches beyond"),
        (routings("select pg_sleep(9) as job", limits={"seconds": 0.2}), "more than 0.2 s"),
        (routings("select generate_series(1, 999) as job", limits={"rows": 99}), "than 99 rows"),
    ],
)
def test_postgresql_is_only_read_and_its_password_never_shows(server, mapping, message):
    with pytest.raises(InputError, match=message) as raised:
        shopsched.read(server, mapping=mapping)
    assert PASSWORD not in str(raised.value)
    assert same(shopsched.read(server, mapping=TOML), SHOP)


@pytest.mark.parametrize(
    "right, wrong",
    [
        (PASSWORD, f"{PASSWORD}x"),
        (PASSWORD, f"a@{PASSWORD}"),
        (PASSWORD, f"a/b?{PASSWORD}"),
        ("postgresql:", "postgrsql:"),
        (f":{PASSWORD}@/postgres?", f"@/postgres?password={PASSWORD}x&"),
    ],
)
def test_a_failed_connection_shows_no_password(server, right, wrong):
    with pytest.raises(InputError) as raised:
        shopsched.read(server.replace(right, wrong), mapping=TOML)
    assert PASSWORD not in str(raised.value)
