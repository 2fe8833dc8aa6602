import pytest

import shopsched
from tests.support import benchmark
from tests.support.tiny import case, exact, flexible_outcomes


def points_of(front):
    return [tuple(map(exact, point.metrics.values())) for point in front.points]


@pytest.mark.parametrize("seed", range(12))
def test_the_front_is_the_enumerated_one(seed):
    shop, _ = case("flexible-job-shop", seed)
    outcomes = {terms[:3] for terms in flexible_outcomes(shop)}
    dominated = {
        b for a in outcomes for b in outcomes if a != b and all(map(lambda x, y: x <= y, a, b))
    }
    front = shopsched.pareto(shop, time_limit=60, workers=1 + seed % 2)
    assert front.complete and points_of(front) == sorted(outcomes - dominated)
    assert all(shopsched.check(shop, point.schedule, time_limit=0).valid for point in front.points)


def test_the_exact_part_alone_finds_kacems_front():
    from shopsched.models.flexible_job_shop.front import complete_front, within
    from tests.support import bare_run

    run = bare_run(shopsched.read(benchmark("flexible-job-shop/kacem1.fjs")))
    assert complete_front(run.shop, run, [])
    found = {run.shop.plan_terms(plan)[:3] for plan in run.suggestions}
    front = {b for b in found if not any(a != b and within(a, b) for a in found)}
    assert front == {(11, 32, 10), (11, 34, 9), (12, 32, 8), (13, 33, 7)}


def test_a_front_that_is_cut_short_says_so():
    front = shopsched.pareto("workshop", time_limit=0.3)
    assert front.points and not front.complete
    assert "not proven complete" in front.summary()
