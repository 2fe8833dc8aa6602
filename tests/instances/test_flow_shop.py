import numpy as np
import pytest

import shopsched
from tests.support import benchmark

SHOP = shopsched.FlowShop({"times": times} for times in ([2, 3], [1, 0]))


def violations(*rows):
    return " ".join(shopsched.check(SHOP, rows).violations)


def test_arrays_rows_and_mappings_give_the_same_shop():
    assert shopsched.FlowShop(np.array([[2, 3], [1, 0]])) == SHOP
    assert (
        shopsched.FlowShop([{"times": {"M1": 2, "M2": 3}}, {"times": {"M2": 0, "M1": 1}}]) == SHOP
    )
    with pytest.raises(shopsched.InputError, match="job J2: there is 1 time for 2 machines"):
        shopsched.FlowShop([[2, 3], [1]])


def test_a_time_of_zero_keeps_its_place_in_the_order():
    first = ("J1", 1, "M1", 0, 2), ("J1", 2, "M2", 2, 5), ("J2", 1, "M1", 2, 3)
    assert not violations(*first, ("J2", 2, "M2", 5, 5))
    assert "one job order" in violations(*first, ("J2", 2, "M2", 3, 3))


def test_jobs_with_the_same_starts_are_told_apart_by_their_ends():
    shop = shopsched.FlowShop([[5, 0], [0, 0], [0, 5]])
    assert shopsched.check(shop, ["J3", "J2", "J1"]).objective == 5


def test_the_checker_rejects_overtaking_overlap_and_the_wrong_machine():
    second = ("J2", 1, "M1", 2, 3), ("J2", 2, "M2", 3, 3)
    assert "one job order" in violations(("J1", 1, "M1", 0, 2), ("J1", 2, "M2", 4, 7), *second)
    assert "overlap" in violations(("J1", 1, "M1", 1, 3), ("J1", 2, "M2", 3, 6), *second)
    assert "cannot run" in violations(("J1", 1, "M2", 0, 2), ("J1", 2, "M2", 2, 5), *second)


@pytest.mark.parametrize("file, first", [("tai20_5.txt", 1), ("tai50_20.txt", 51)])
def test_the_generator_gives_taillards_files(file, first):
    for pick in range(1, 11):
        shop = shopsched.read(benchmark(f"flow-shop/{file}"), pick=pick)
        assert shop.jobs == shopsched.read(f"ta{first + pick - 1:03}").jobs


def test_a_job_shop_with_one_route_is_a_flow_shop_unless_told_otherwise(tmp_path, caplog):
    path = tmp_path / "line.txt"
    path.write_text("2 2\n1 20 0 30\n1 10 0 40\n")
    shop = shopsched.read(path)
    assert (shop.machines, shop.jobs[0].times) == (("M1", "M0"), (20, 30))
    assert "--problem" in caplog.text
    assert shopsched.read(path, problem="flexible-job-shop").problem == "flexible-job-shop"


@pytest.mark.parametrize("text", ["3 2\n7 4\n9 8\n6 5\n", "3 2\n7 9 6\n4 8 5\n"])
def test_a_matrix_is_read_either_way_round(tmp_path, text):
    (tmp_path / "m.txt").write_text(text)
    times = [job.times for job in shopsched.read(tmp_path / "m.txt").jobs]
    assert times == [(7, 4), (9, 8), (6, 5)]


@pytest.mark.parametrize("text", ["2 2\n7 4\n9 8\n", "7 4 6\n9 8 5\n"])
def test_a_matrix_that_could_lie_either_way_asks_for_the_format(tmp_path, text):
    (tmp_path / "m.txt").write_text(text)
    with pytest.raises(
        shopsched.InputError, match="--format jobs-by-machines or --format machines"
    ):
        shopsched.read(tmp_path / "m.txt")
    assert shopsched.read(tmp_path / "m.txt", format="machines-by-jobs").jobs[0].times == (7, 9)
