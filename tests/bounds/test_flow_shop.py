import random

import pytest

import shopsched
from shopsched.bounds.flow_shop.positional import positional_relaxation
from shopsched.bounds.flow_shop.tree import BranchAndBound
from tests.support import bare_run
from tests.support.tiny import case


def proven_alone(instance):
    run = bare_run(instance)
    order = list(range(len(instance.jobs)))
    random.Random(0).shuffle(order)
    run.offer(run.shop.plan_of(order), "any order")
    BranchAndBound()(run.shop, run)
    assert run.closed
    return run.value * run.shop.unit


def test_the_tree_alone_proves_the_enumerated_optimum():
    for seed in range(120):
        instance, optimum = case("flow-shop", seed)
        assert proven_alone(instance) == optimum, seed


@pytest.mark.parametrize("name", ["ta001", "ta005", "ta014", "ta019", "ta031"])
def test_the_tree_alone_proves_published_optima(name):
    assert proven_alone(shopsched.read(name)) == shopsched.catalogue()[name].best_known


def test_the_positional_relaxation_lies_between_a_machines_load_and_the_optimum():
    for seed in range(15):
        instance, optimum = case("flow-shop", seed, kind="plain")
        run = bare_run(instance)
        positional_relaxation(run.shop, run)
        assert run.shop.time.sum(axis=0).max() <= run.bound <= optimum


def test_the_instant_bounds_reach_taillards_own_and_pass_no_best_known():
    assert shopsched.lower_bound("ta001", time_limit=0).bounds["one-machine"] >= 1232
    for number in range(1, 121, 3):
        entry = shopsched.catalogue()[f"ta{number:03}"]
        assert shopsched.lower_bound(entry.load(), time_limit=0).value <= entry.best_known
