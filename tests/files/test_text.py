"""Benchmark layouts, and archives."""

import gzip
import zipfile

import pytest

import shopsched
from shopsched.files.cells import archives
from tests.support import DATA, benchmark

CLASSIC = [[{"M0": 3}, {"M1": 2}], [{"M1": 4}, {"M0": 1}]]


@pytest.fixture
def read(tmp_path):
    def read(text, name="shop.txt"):
        (tmp_path / name).write_text(text)
        return shopsched.read(tmp_path / name)

    return read


def routes(shop):
    return [list(map(dict, job.operations)) for job in shop.jobs]


@pytest.mark.parametrize(
    "name, expected",
    [
        ("ragged.txt", [[{"M0": 3}, {"M1": 2}, {"M0": 1}], [{"M2": 4}]]),
        ("ruled.txt", CLASSIC),
        ("classic-named.fjs", CLASSIC),
    ],
)
def test_a_job_shop_is_known_by_its_content(name, expected):
    assert routes(shopsched.read(DATA / "tables" / name)) == expected


def test_marked_routes_may_run_over_lines_and_must_all_end(read):
    assert routes(read("2 2\n0 3\n1 2 -1 -1\n1 4 0 1\n-1 -1")) == CLASSIC
    with pytest.raises(shopsched.InputError, match=r"job 2: .*cut short"):
        read("2 3\n0 3 1 2 -1 -1\n1 4 0 1")


def test_setups_go_from_a_row_to_a_column(read):
    shop = read("2 1\n1 1 1 5\n1 1 1 6\n0 2\n3 0\n", "shop.fjs")
    assert [(s.from_, s.to, s.time) for s in shop.setups] == [("J1", "J2", 2), ("J2", "J1", 3)]
    with pytest.raises(shopsched.InputError, match="a matrix for each machine"):
        read("2 1\n1 1 1 5\n1 1 1 6\n0 2\n3\n", "shop.fjs")


def test_pairs_that_cannot_occur_have_no_setup():
    for number in range(1, 21):
        shop = shopsched.read(benchmark(f"setups/Fattahi_setup_{number:02}.fjs"))
        assert 0 < max(row.time for row in shop.setups) < 1000


def test_a_job_is_a_connected_part_whatever_the_order_of_the_arcs(read):
    shop = read("4 2 2\n3 0\n2 0\n1 0 5\n1 1 6\n2 0 1 1 2\n1 1 7\n")
    assert routes(shop) == [[{"M0": 5}, {"M0": 1, "M1": 2}, {"M1": 7}], [{"M1": 6}]]
    assert [shop.jobs[0].predecessors(k) for k in (1, 2, 3)] == [(2, 3), (), ()]


@pytest.mark.parametrize(
    "operation, keys, lost",
    [
        ({"times": {"M1": 1}, "lag": 2}, {}, "lag"),
        ({"times": {"M1": 1}, "after": []}, {}, "after"),
        ({"unit_times": {"M1": 1}}, {}, "unit_times"),
        ({"M1": 1}, {"setups": [{"time": 1}]}, "setups"),
        ({"M1": 1}, {"calendars": [{"closed": [[1, 2]]}]}, "calendars"),
    ],
)
def test_a_text_format_refuses_to_lose_a_key(operation, keys, lost, tmp_path):
    shop = shopsched.FlexibleJobShop([[{"M2": 1}, operation]], **keys)
    for name in ("shop.fjs", "shop.txt"):
        with pytest.raises(shopsched.InputError, match=f"drop or change: .*{lost}"):
            shopsched.write(shop, tmp_path / name)


def test_archives_are_unpacked_within_the_limit(tmp_path, monkeypatch):
    text = (DATA / "tables/classic-named.fjs").read_bytes() + b" " * 2000
    (tmp_path / "a.txt.gz").write_bytes(gzip.compress(text))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("set/a.txt", text)
        archive.writestr("__MACOSX/set/._a.txt", b"\0")
    for name in ("a.txt.gz", "a.zip"):
        shop = shopsched.read(tmp_path / name)
        assert (shop.name, routes(shop)) == ("a", CLASSIC)
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as archive:
        archive.writestr("set/b.txt", "1 1\n0 3")
    assert shopsched.read(tmp_path / "a.zip", pick="b").operation_count == 1
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", 1000)
    for name in ("a.txt.gz", "a.zip"):
        with pytest.raises(shopsched.InputError, match="unpacked bytes"):
            shopsched.read(tmp_path / name)
