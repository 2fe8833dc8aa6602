"""Orders that keep coming: against queueing theory and an independent simulation."""

import os
import signal

import pytest

import shopsched
from shopsched import FlexibleJobShop, InputError
from tests.support.real import real_shop

EXPONENTIAL = {"times": [{"distribution": "exponential"}]}


def flow_time(jobs, utilisation, rule="fifo", keys=None, **arguments):
    shop = FlexibleJobShop(jobs, **(keys or {}))
    found = shopsched.arrivals(
        shop, utilisation=utilisation, rule=rule, jobs=20_000, runs=8, **arguments
    )
    return found.rules[rule].flow_time


def agrees(estimate, value):
    return abs(estimate.mean - value) <= 2 * estimate.half_width < 0.15 * value


def test_a_jackson_network_has_its_exact_flow_time():
    jobs = [[{f"M{(j + 3 * k) % 10}": 25} for k in range(10)] for j in range(10)]
    assert agrees(flow_time(jobs, 0.8, keys={"uncertainty": EXPONENTIAL}), 1250)


def test_one_machine_obeys_pollaczek_and_khinchine():
    assert agrees(flow_time([[{"M": 10}]], 0.7, cv=0.5), 10 + 0.7 * 10 * 1.25 / (2 * 0.3))


def test_two_like_machines_obey_erlang():
    found = flow_time([[{"A": 10, "B": 10}]], 0.7, keys={"uncertainty": EXPONENTIAL})
    assert agrees(found, 10 / (1 - 0.7**2))


@pytest.mark.parametrize("rule", ["spt", "priority"])
def test_priorities_obey_cobham(rule):
    jobs = [{"operations": [{"M": 2}], "weight": 2}, {"operations": [{"M": 14}]}]
    residual, urgent = 0.1 * (4 + 196) / 2 / 2, 0.1
    waits = residual / (1 - urgent), residual / (1 - urgent) / (1 - 0.8)
    assert agrees(flow_time(jobs, 0.8, rule), 8 + sum(waits) / 2)


def test_round_robin_in_thin_slices_shares_the_processor():
    found = flow_time([[{"M": 1}]] * 9 + [[{"M": 31}]], 0.6, "round_robin", slice=0.25)
    assert found.mean == pytest.approx(4 / (1 - 0.6), rel=0.06)  # fifo takes 22


def test_the_rate_counts_repairs_rework_and_shifts():
    keys = {
        "start": "2027-01-04",
        "unit": "hour",
        "calendars": [{"shifts": [{"from": "06:00", "to": "18:00"}]}],
        "uncertainty": {
            "breakdowns": [{"mean_up": 10, "mean_repair": 5}],
            "rework": [{"machines": ["B"], "chance": 0.2, "back": 1}],
        },
    }
    shop = FlexibleJobShop([[{"A": 4}, {"B": 1}]], **keys)
    found = shopsched.arrivals(shop, utilisation=0.5, rule="fifo", jobs=100, runs=2)
    assert found.interval == pytest.approx(4 * 1.5 / 0.8 * 2 / 0.5)


def test_the_standard_shop_matches_an_independent_simulation():
    table = {
        "fifo": (1048, 0.504),
        "spt": (732, 0.144),
        "edd": (960, 0.409),
        "mdd": (967, 0.393),
        "odd": (859, 0.249),
    }
    rules = shopsched.arrivals(utilisation=0.85, due_factor=4, jobs=20_000, runs=6).rules
    for name, (flow, late) in table.items():
        found = rules[name]
        assert found.flow_time.mean == pytest.approx(flow, abs=found.flow_time.half_width + 10)
        assert found.tardy_share.mean == pytest.approx(
            late, abs=found.tardy_share.half_width + 0.01
        )
    assert sorted(rules, key=lambda name: rules[name].flow_time.mean)[:2] == ["spt", "odd"]


def test_the_intervals_cover_the_truth_95_times_in_100():
    shop, covered = FlexibleJobShop([[{"M": 1}]]), 0
    for seed in range(200):
        found = shopsched.arrivals(
            shop, utilisation=0.5, rule="fifo", jobs=1000, runs=4, seed=seed, workers=1
        ).rules["fifo"]
        covered += abs(found.flow_time.mean - 1.5) <= found.flow_time.half_width
    assert 180 <= covered <= 198


def test_the_factor_that_is_found_gives_the_share_of_late_jobs():
    shop = FlexibleJobShop([[{"M": 1}]], uncertainty=EXPONENTIAL)
    found = shopsched.arrivals(shop, utilisation=0.5, rule="edd", tardy=0.2, jobs=20_000, runs=4)
    assert found.rules["edd"].tardy_share.mean == pytest.approx(0.2, abs=0.002)
    assert found.due_factor == pytest.approx(2 * 1.609, rel=0.04)  # the flow time is exponential


def test_a_function_and_any_number_of_workers_give_the_same_figures():
    def modified(waiting):
        return max(waiting.due, waiting.now + waiting.work_left)

    one = shopsched.arrivals(rule=["mdd", modified], jobs=200, runs=2)
    three = shopsched.arrivals(rule="mdd", jobs=200, runs=2, workers=3)
    assert one.rules["modified"] == one.rules["mdd"] == three.rules["mdd"]


def test_replanning_is_less_late_than_the_simple_rules():
    rules = shopsched.arrivals(
        utilisation=0.8, due_factor=2, rule="replan,spt,odd,mdd", jobs=100, runs=2
    ).rules
    tardiness = {name: each.tardiness.mean for name, each in rules.items()}
    assert tardiness.pop("replan") < 0.9 * min(tardiness.values())


def test_every_order_of_a_real_shop_gets_done():
    trouble = {"rework": [{"chance": 0.1, "back": 1}], **EXPONENTIAL}
    for seed in range(0, 210, int(os.environ.get("SHOPSCHED_TEST_STRIDE", 13))):
        shop = shopsched.read(real_shop(seed) | {"uncertainty": trouble})
        rules = shopsched.arrivals(
            shop, utilisation=0.3, rule="replan,odd,round_robin", jobs=20, runs=1
        ).rules
        assert all(each.runs == 1 and each.flow_time.mean > 0 for each in rules.values()), seed


def test_ctrl_c_keeps_the_jobs_so_far():
    def interrupt(done, count):
        if done > 1e-4:
            os.kill(os.getpid(), signal.SIGINT)

    shop = FlexibleJobShop([[{"M": 1}]])
    found = shopsched.arrivals(
        shop, utilisation=0.5, rule="fifo", jobs=5 * 10**7, runs=1, progress=interrupt
    )
    assert found.interrupted
    assert found.rules["fifo"].flow_time.mean == pytest.approx(1.5, abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"utilisation": 1}, "grow without end"),
        ({"utilisation": 0}, "above 0"),
        ({"utilisation": float("nan")}, "above 0"),
        ({"tardy": 20}, "below 1"),
        ({"tardy": 0.2, "due_factor": 3}, "one of the two"),
        ({"rule": "round_robin", "slice": 0}, "raise it"),
        ({"jobs": 0}, "jobs is 0"),
    ],
)
def test_bad_usage_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        shopsched.arrivals(**arguments)


def test_a_shop_that_cannot_keep_up_says_so():
    jobs = [[{"times": {machine: 1}, "needs": {"Operator": 1}}] for machine in "ABCD"]
    with pytest.raises(InputError, match="cannot keep up"):
        shopsched.arrivals(FlexibleJobShop(jobs, resources={"Operator": 1}), rule="spt", runs=1)
