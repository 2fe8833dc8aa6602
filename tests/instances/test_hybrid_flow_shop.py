import pytest

import shopsched

SHOP = shopsched.HybridFlowShop([[2, 3], [4, 1]], [{"machines": 2, "max_wait": 1}, 1])
GOOD = [("J1", 1, "S1-1", 0, 2), ("J1", 2, "S2-1", 2, 5), ("J2", 1, "S1-2", 0, 4)]


def test_a_valid_schedule_has_both_metrics():
    found = shopsched.check(SHOP, [*GOOD, ("J2", 2, "S2-1", 5, 6)])
    assert found.metrics == {"weighted_completion": 11, "makespan": 6}


@pytest.mark.parametrize(
    "row, message",
    [
        (("J2", 2, "S2-1", 6, 7), "waits 2 after stage S1, and the limit is 1"),
        (("J2", 2, "S2-1", 4, 5), "overlap"),
        (("J2", 2, "S2-2", 5, 6), "cannot run on machine S2-2"),
        (("J2", 2, "S1-1", 5, 6), "cannot run on machine S1-1"),
        (("J2", 2, "S2-1", 1, 2), "before the end of the operation before it"),
    ],
)
def test_the_checker_rejects(row, message):
    assert message in " ".join(shopsched.check(SHOP, [*GOOD, row]).violations)


def test_a_warm_start_with_finer_decimals_loses_its_idle_time():
    late = [(*row[:3], row[3] + 0.25, row[4] + 0.25) for row in (*GOOD, ("J2", 2, "S2-1", 5, 6))]
    result = shopsched.solve(SHOP, "cpsat", warm_start=late, time_limit=0)
    assert result.objective == 11


def test_the_generator_takes_a_value_for_all_stages_or_for_each():
    shop = shopsched.generate("hybrid-flow-shop", machines=[1, 2, 3, 1], max_wait=[0, None, 2])
    assert [(s.machines, s.max_wait) for s in shop.stages] == [(1, 0), (2, None), (3, 2), (1, None)]
    with pytest.raises(shopsched.InputError, match="2 values for 4 stages"):
        shopsched.generate("hybrid-flow-shop", stages=4, machines=[1, 2])
