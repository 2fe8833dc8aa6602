"""Whatever the evidence and the instance, the verifier derives a true bound or refuses."""

import dataclasses
import itertools
import math
import random
from fractions import Fraction

import pytest

import shopsched
from shopsched.certificates import gathering
from shopsched.verifier.audit import Audit, Refused, Ticks
from shopsched.verifier.case import Case, Closed
from shopsched.verifier.certificate import bound_from
from shopsched.verifier.keys import ALLOWED, keys_in
from shopsched.verifier.time_prices import time_prices
from shopsched.verifier.windows import RELAXATIONS
from tests.support import lines, tiny
from tests.support.certificates import KINDS, case, certificate_for, derived, hunt, made_up


@pytest.mark.parametrize("kind", KINDS)
def test_no_evidence_gives_a_bound_above_the_optimum(kind, monkeypatch):
    monkeypatch.setattr(gathering, "MOST_SECONDS", 0.3)
    tight = 0
    for seed in range(4):
        certified, bounds, optimum = hunt(kind, seed, rounds=3)
        assert max(certified, *bounds) <= optimum
        tight += optimum in bounds
    assert tight or kind == "lots"  # so the evidence is strong enough to show an error


@pytest.mark.parametrize("problem", tiny.MAKERS)
def test_a_tiny_optimum_is_certified(problem):
    for seed, kind in enumerate(["plain", "zeros", "decimal", "equal"] * 2):
        shop, optimum = tiny.case(problem, seed, kind=kind)
        assert certificate_for(shop, optimum)[1] == optimum


def test_a_tiny_flow_shop_is_certified_optimal_with_each_pair_of_keys():
    for seed in range(len(lines.PAIRS)):
        shop, optimum = case("line", seed)
        assert derived(shop, {"argument": "job_orders", "ticks": 10, "below": 2**70}) == optimum


@pytest.mark.parametrize("seed", range(12))
def test_a_job_pays_exactly_its_cheapest_way(seed):
    """One job with a closed period, a lag and a limit on its wait, against every pair of starts."""
    rng = random.Random(seed)
    times, lag, most = [rng.randint(1, 3), rng.randint(1, 3)], rng.randint(0, 1), rng.randint(1, 4)
    steps = [{"A": times[0]}, {"times": {"B": times[1]}, "lag": lag, "max_lag": most}]
    shop = shopsched.FlexibleJobShop(
        [{"operations": steps, "due": 9}],
        objective="weighted_tardiness=2,weighted_earliness",
        calendars=[{"machines": ["A"], "closed": [[2, 4]]}],
    )
    price = {name: [rng.randint(0, 6) for _ in range(14)] + [0] * 30 for name in "AB"}
    open_ticks = [t for t in range(40) if not 2 <= t < 4]

    def ends_on_a(start):  # in the relaxed shop it may end at any moment with its work done
        return [e for e in range(30) if sum(t < e for t in open_ticks) == start + times[0]]

    least = min(
        sum(price["A"][start : start + times[0]])
        + sum(price["B"][second : second + times[1]])
        + max(2 * (second + times[1] - 9), 9 - second - times[1])
        for start in range(20)
        for end in ends_on_a(start)
        for second in range(end + lag, end + most + 1)
    )
    rows = {f"machine {name}": [[1, each] for each in row[:14]] for name, row in price.items()}
    step = {"rule": "time_prices", "step": 1, "horizon": 40, "cost_weight": 1, "prices": rows}
    relaxed, audit = RELAXATIONS[shop.problem](shop, Ticks(shop, 1)), Audit()
    time_prices(Case(relaxed, math.inf, audit).settle(), step)
    assert audit.notes["time_prices"]["paid"] == least


@pytest.mark.parametrize("kind", ["real", "floor", "lots", "line"])
def test_the_rules_keep_an_optimal_schedule(kind):
    for seed in range(6):
        shop, optimum = case(kind, seed)
        if optimum < math.inf:
            relaxed = RELAXATIONS[shop.problem](shop, Ticks(shop, shop.time_scale))
            root = Case(relaxed, optimum // relaxed.grain, Audit())
            root.in_detail = True
            try:
                assert root.settle().floor * relaxed.grain <= optimum
            except Closed:
                pytest.fail(f"the optimum of {kind} {seed} is ruled out")


def test_a_dissatisfaction_is_bounded_by_the_likely_penalty():
    jobs = [{"operations": [("A", [3, 4, 5])], "window": [0, 4]} for _ in range(2)]
    shop = shopsched.FuzzyJobShop(jobs, objective="dissatisfaction", best=[2] * 3, worst=[10] * 3)
    assert certificate_for(shop, Fraction(11, 40))[1] == Fraction(4 - 2, 10 - 2)


@dataclasses.dataclass(frozen=True)
class HelpedJob(shopsched.FlowJob):
    speedup: float = 1


def test_a_key_of_the_future_is_refused_and_certifies_nothing(caplog):
    shop, optimum = tiny.case("flow-shop", 3)
    evidence = certificate_for(shop, optimum)[0]["evidence"]
    later = shop.replace()
    vars(later)["jobs"] = tuple(HelpedJob(job.name, job.times) for job in shop.jobs)
    assert derived(later, evidence) == optimum > 0
    vars(later)["jobs"] = tuple(HelpedJob(job.name, job.times, speedup=2) for job in shop.jobs)
    with pytest.raises(Refused, match=r"does not allow for jobs\.speedup"):
        bound_from(later, evidence, Audit())
    assert certificate_for(later, optimum)[1] == 0
    assert "allows for jobs.speedup" in caplog.text


def test_another_argument_serves_where_one_does_not_allow_for_a_key():
    one = shopsched.FlowShop([[3, 1], [3, 1], [3, 1], [3, 1]])
    two = one.replace(lines=2)
    with pytest.raises(Refused, match=r"sequences does not allow for shop\.lines"):
        bound_from(two, certificate_for(one, 13)[0]["evidence"], Audit())
    document, certified = certificate_for(two, 7)
    assert (document["evidence"]["argument"], certified) == ("job_orders", 7)


def test_some_argument_allows_for_every_key_of_the_tiny_shops():
    for kind, seed in itertools.product(KINDS, range(6)):
        shop, optimum = case(kind, seed)
        assert any(keys_in(shop) <= keys for (of, _), keys in ALLOWED.items() if of == shop.problem)
        assert derived(shop, made_up(shop, optimum, random.Random(seed))) <= optimum
