from statistics import mean

import pytest

import shopsched

SHOP = shopsched.BatchShop([(5, 4), (3, 6), (2, 1)], [10, 4])
GOOD = [("J1", 1, "M1", 0, 5, 1), ("J2", 1, "M1", 0, 5, 1), ("J3", 1, "M2", 0, 2, 2)]


def test_the_result_reports_fill_and_wasted_space():
    result = shopsched.solve(SHOP, "multifit", warm_start=GOOD)
    assert result.metrics == {"makespan": 5, "wasted_space": 14 * 5 - 20 - 18 - 2}
    assert [(b["fill"], b["wasted_space"]) for b in result.details["batches"]] == [
        (1, 12),
        (0.25, 6),
    ]


def test_rows_without_batch_numbers_are_grouped_by_their_start():
    assert shopsched.check(SHOP, [row[:5] for row in GOOD]).objective == 5


@pytest.mark.parametrize(
    "row, message",
    [
        (("J3", 1, "M1", 0, 5, 1), "size 11, over the capacity 10"),
        (("J3", 1, "M1", 4, 6, 2), "overlap"),
        (("J3", 1, "M1", 0, 2, 1), "starts and ends together"),
        (("J3", 1, "M2", 0, 3, 2), "longest job takes 2"),
        (("J3", 1, "M2", -2, 0, 2), "before time 0"),
        (("J3", 1, "M9", 0, 2, 2), "not in the instance"),
        (("J2", 1, "M2", 0, 3, 2), "more than once"),
    ],
)
def test_the_checker_rejects(row, message):
    assert message in " ".join(shopsched.check(SHOP, [*GOOD[:2], row]).violations)


def test_a_job_that_fits_no_machine_is_named():
    with pytest.raises(shopsched.InputError, match=r"job J2: its size 30 .* capacity is 25"):
        shopsched.BatchShop([(1, 2), (5, 30)], [10, 25])


@pytest.mark.parametrize("jobs, published", [(90, 94.9), (144, 154.1)])
def test_the_generators_mean_bound_is_the_papers(jobs, published):
    shops = (shopsched.generate("batch", jobs=jobs, seed=seed) for seed in range(100))
    bounds = [shopsched.lower_bound(shop, time_limit=0).bounds["equation 8"] for shop in shops]
    assert mean(bounds) == pytest.approx(published, rel=0.05)
