"""Bounds and conflicts on the shop floor, against trying every start."""

import pytest

import shopsched
from shopsched.bounds.flexible_job_shop.dual import sums_over_jobs
from shopsched.bounds.real_shop.dual import WorksDual
from shopsched.problems.shop_floor import Floor
from tests.support import bare_run
from tests.support.floor import QUICK_SEEDS, floor_case
from tests.support.restated import shop_of


def test_no_bound_passes_the_optimum():
    for seed in QUICK_SEEDS:
        document, optimum, rows = floor_case(seed)
        run = bare_run(shop_of(document))
        run.shop = shop = Floor().scale(run.shop.instance)
        Floor().instant_bounds(shop, run)
        if rows and sums_over_jobs(shop) and not shop.has_parts:
            run.offer(shop.plan_as_given(shopsched.Schedule.from_rows(rows)), "the optimum")
            run.value += 5  # or the dual would stop at the optimum
            WorksDual().root(shop, run)
        assert optimum is None or run.bound * shop.unit <= optimum, (seed, run.bounds)


ANYWHERE, STEEL = {"A": 4, "B": 4}, {"times": {"A": 1, "B": 1}, "uses": {"Steel": 1}}
DELIVERIES = {"materials": {"Steel": [[0, 4], [10, 1], [20, 1]]}}


@pytest.mark.parametrize(
    "job, keys, bound",
    [
        ([ANYWHERE], {"people": [{"machines": ["A", "B"], "closed": [[1, 4]]}]}, 27),
        ({"size": 4, "operations": [{"A": 4}]}, {"ovens": {"A": 10}}, 12),
        ({"size": 2, "operations": [{"A": 4}]}, {"ovens": {"A": 12}}, 4),
        ([{"A": 4}], {"unlimited": ["A"]}, 4),
        ({"routes": [[{"A": 2}, {"A": 2}], [{"B": 4}]]}, {}, 12),
        ([STEEL], DELIVERIES, 21),
        ([STEEL], DELIVERIES | {"objective": "weighted_completion"}, 4 + 11 + 21),
    ],
)
def test_instant_bounds_count_people_ovens_routes_and_deliveries(job, keys, bound):
    shop = shopsched.FlexibleJobShop([job] * 6, **keys)
    assert shopsched.lower_bound(shop, time_limit=0).value == bound


@pytest.mark.parametrize(
    "jobs, keys, conflict",
    [
        (
            [[{"A": 1}], [STEEL], [STEEL]],
            {"materials": {"Steel": 1.5}},
            [
                "job J2 uses 1 of Steel",
                "job J3 uses 1 of Steel",
                "that is 2 of Steel, and 1.5 is delivered in all",
            ],
        ),
        (
            [[{"B": 1}], [{"A": 5}], [{"A": 5}]],
            {"people": [{"name": "Ann", "machines": ["A"], "open": [[0, 8]]}]},
            [f"job {j} must be done, where A with Ann is last open at 8" for j in ("J2", "J3")],
        ),
        (
            [[{"B": 1}], [{"times": {"A": 1}, "blocks": True, "family": "x"}, {"A": 1}]],
            {"setups": [{"time": 1}]},
            ["job J2 must be done, where operation 1 blocks its machine"],
        ),
    ],
)
def test_a_conflict_names_what_runs_out(jobs, keys, conflict):
    result = shopsched.solve(shopsched.FlexibleJobShop(jobs, **keys), "cpsat", workers=1)
    assert (result.status, result.details["conflict"]) == ("infeasible", conflict)
