"""Bounds and proofs of infeasibility for real shops, against trying every start."""

import json
from collections import Counter

import pytest

import shopsched
from shopsched.bounds.real_shop.assignment import assignment_relaxation
from shopsched.bounds.real_shop.demands import Demand, relaxed
from shopsched.problems.real_shop import Real
from tests.support import bare_run, command, verdict_on
from tests.support.real import PAIRS, optimum_of, real_case, real_shop
from tests.support.restated import keeping, shop_of

SEEDS = range(len(PAIRS))


def bounded(document):
    run = bare_run(shop_of(document))
    run.shop = Real().scale(run.shop.instance)
    Real().instant_bounds(run.shop, run)
    return run


def test_no_bound_passes_the_optimum():
    winners = Counter()
    for seed in SEEDS:
        document, optimum = real_case(seed)
        run = bounded(document)
        if optimum is not None:
            assert not run.infeasible, seed
            if seed % 2:
                assignment_relaxation(run.shop, run)
            assert run.bound * run.shop.unit <= optimum, (seed, run.bounds)
        winners[run.proved_by] += 1
    useful = {"machine load", "preemptive pools", "least setups", "assignment relaxation"}
    assert useful | {"time windows"} <= set(winners)


def on(*machines, time=4, **keys):
    return {"times": dict.fromkeys(machines, time), **keys}


@pytest.mark.parametrize(
    "keys, operation, bound",
    [
        ({"calendars": [{"closed": [[2, 12]]}]}, on("A", "B"), 12 + 10),
        ({"resources": {"R": 3}}, on("A", "B", needs={"R": 2}), 24),
        ({"setups": [{"time": 5}]}, on("A"), 6 * 9),
        ({"setups": [{"time": 5}]}, on("A", "B"), 3 * 9),
    ],
)
def test_instant_bounds_count_closed_time_resources_and_setups(keys, operation, bound):
    shop = shopsched.FlexibleJobShop([[operation]] * 6, **keys)
    assert shopsched.lower_bound(shop, time_limit=0).value == bound


def test_each_family_has_to_enter_a_machine_once():
    jobs = [{"family": family, "operations": [on("A")]} for family in "aabbcc"]
    shop = shopsched.FlexibleJobShop(jobs, setups=[{"time": 5}], initial={"A": "a"})
    assert shopsched.lower_bound(shop, time_limit=0).value == 24 + 10
    assert shopsched.lower_bound(shop, objective="total_setup", time_limit=0).value == 10


def test_a_conflict_cannot_hold_and_loses_that_with_any_demand():
    sizes = Counter()
    for seed in range(60):
        keys = [
            "deadline",
            "fixed",
            "max_lag",
            ["setups", "needs", "closed", "job after"][seed % 4],
        ]
        document = real_shop(seed, keys)
        for job in document["jobs"]:
            job |= {"deadline": job["deadline"] - 3} if "deadline" in job else {}
        if optimum_of(document)[0] is not None:
            assert not bounded(document).infeasible, seed
            continue
        result = verdict_on(shop_of(document), ["cpsat", "milp"][seed % 5 == 0], workers=1)
        assert result.status == "infeasible", seed
        lines = result.details["conflict"]
        assert optimum_of(keeping(document, lines))[0] is None, (seed, lines)
        for line in lines:
            rest = [other for other in lines if other != line]
            assert optimum_of(keeping(document, rest))[0] is not None, (seed, lines)
        sizes[len(lines)] += 1
    assert sizes[1] and sizes[2]


def test_a_job_that_is_left_out_may_still_bridge_a_setup():
    jobs = [
        {"family": "a", "deadline": 4, "operations": [on("A")]},
        {"family": "b", "deadline": 9, "operations": [on("A")]},
        *[{"family": "rinse", "operations": [on("A", time=1)]}] * 50,
    ]
    setups = [{"from": "a", "to": "b", "time": 30}]
    shop = Real().scale(shopsched.FlexibleJobShop(jobs, setups=setups))
    part, kept = relaxed(shop, [Demand(0, "deadline"), Demand(1, "deadline")])
    assert kept == [0, 1] and part.greedy_plan() is not None
    assert not shopsched.lower_bound(shop.instance, time_limit=0).conflict


@pytest.fixture(scope="module")
def works():
    return shopsched.generate("flexible-job-shop", works=True, jobs=200, machines=30)


@pytest.mark.parametrize("method", ["auto", "search", "cpsat", "milp"])
def test_two_deadlines_that_clash_are_named_in_a_large_shop(works, method):
    rush = [
        {"name": name, "deadline": "2027-01-04T09:00", "operations": [on("M1", time=100)]}
        for name in ("Rush", "Hurry")
    ]
    calm = {"name": "Calm", "deadline": "2027-03-01", "operations": [on("M1", time=100)]}
    result = verdict_on(works.replace(jobs=[calm, *works.jobs, *rush]), method)
    assert (result.status, result.schedule) == ("infeasible", None)
    assert result.details["conflict"] == [
        f"job {name} must end by its deadline, 2027-01-04T09:00, and needs M1"
        for name in ("Rush", "Hurry")
    ]


def test_fixed_operations_clash_over_a_setup_or_a_resource(works):
    def fixed(name, machine, start, **keys):
        operation = on(machine, time=60, fixed={"machine": machine, "start": start}, **keys)
        return {"name": name, "family": name, "operations": [operation]}

    crew = {"Operator": 7}
    for pair in (
        [fixed("F1", "M1", 100), fixed("F2", "M1", 161)],
        [fixed("F1", "M1", 100, needs=crew), fixed("F2", "M2", 159, needs=crew)],
    ):
        found = shopsched.lower_bound(works.replace(jobs=[*works.jobs, *pair]), time_limit=0)
        assert [line[:6] for line in found.conflict] == ["job F1", "job F2"]


def test_auto_asks_cpsat_about_the_tightest_jobs_of_a_large_shop(works):
    rush = [
        {"name": f"R{n}", "deadline": 170, "operations": [on("M1", "M2", time=100)]}
        for n in range(3)
    ]
    shop = works.replace(jobs=[*works.jobs, *rush], setups=None)
    assert not shopsched.lower_bound(shop, time_limit=0).conflict
    result = verdict_on(shop, time_limit=60)
    assert [line[:6] for line in result.details["conflict"]] == ["job R0", "job R1", "job R2"]


def test_bound_and_check_on_a_shop_with_no_schedule(tmp_path):
    shop = shopsched.FlexibleJobShop([{"name": "J", "deadline": 3, "operations": [on("A")]}])
    shopsched.write(shop, tmp_path / "shop.json")
    done = command("bound", tmp_path / "shop.json", "--json")
    assert done.returncode == 1
    assert json.loads(done.stdout)["conflict"] == [
        "job J must end by its deadline, 3, but it cannot end before 4"
    ]
    found = shopsched.check(shop, [shopsched.Operation("J", 1, "A", 0, 4)])
    assert not found.valid and "deadline" in found.violations[0] and found.bound < 5
