from dataclasses import replace

import numba
import numpy as np
import pytest

from shopsched.bounds.lagrangian.grid import relaxation_of
from shopsched.bounds.lagrangian.network import NEVER, Network, free_endings
from shopsched.bounds.lagrangian.programme import add_window_minima, solve
from shopsched.bounds.lagrangian.windows import narrow
from tests.support.networks import network_with_schedules


@numba.njit
def window_minima(values, first, width, into):
    add_window_minima(values, first, width, into, np.zeros((4, len(values))))


def test_sliding_minima_are_the_plain_ones():
    rng = np.random.default_rng(0)
    for _ in range(500):
        values, into = rng.random(rng.integers(1, 12)), np.zeros(rng.integers(1, 12))
        first, width = rng.integers(-14, 14), rng.integers(1, 15)
        window_minima(values, first, width, into)
        windows = (values[max(0, k) : max(0, k + width)] for k in range(first, first + len(into)))
        assert into.tolist() == [min(window, default=np.inf) for window in windows]


def priced(network, rng, shift):
    relaxation = relaxation_of(network, int(rng.integers(0, 30)), shift)
    shape = relaxation.price.shape
    relaxation.price[:] = rng.integers(0, 9, shape) * (rng.random(shape) < 0.6)
    return relaxation


@pytest.mark.parametrize("shift", [0, 1, 2])
def test_no_prices_lift_the_dual_past_a_schedule_or_rule_one_out(shift):
    rng = np.random.default_rng(shift)
    for seed in range(60):
        network, schedules = network_with_schedules(seed)
        for _ in range(4 * bool(schedules)):
            relaxation = priced(network, rng, shift)
            costs = sorted(cost for cost, _ in schedules)
            value, cutoff = solve(relaxation), costs[min(len(costs) - 1, rng.integers(4))]
            assert value <= costs[0], seed
            narrow(relaxation, cutoff - value)
            low, high = relaxation.window.T
            for starts in (starts for cost, starts in schedules if cost <= cutoff):
                buckets = np.minimum((starts - network.head) >> shift, relaxation.price.shape[1])
                assert ((low <= buckets) & (buckets <= high)).all(), seed


@pytest.mark.parametrize("shift", [0, 1, 2])
def test_the_excess_is_a_subgradient(shift):
    rng = np.random.default_rng(shift)
    for seed in range(60):
        relaxation = priced(network_with_schedules(seed)[0], rng, shift)
        value, price, excess = solve(relaxation), relaxation.price.copy(), relaxation.excess.copy()
        relaxation.price[:] = np.maximum(0, price + rng.normal(0, 0.01, price.shape))
        rise = (excess * (relaxation.price - price)).sum() * 2**shift
        assert solve(relaxation) <= value + rise + 1e-6, seed


def test_with_no_prices_and_ample_capacity_the_dual_is_the_optimum():
    for seed in range(60):
        network, schedules = network_with_schedules(seed, ample=True)
        if schedules:
            value = solve(relaxation_of(network, 60, 0))
            assert value == pytest.approx(min(cost for cost, _ in schedules)), seed


def test_a_calendar_that_is_hardly_ever_open_has_room_for_its_runs():
    opens = np.arange(1, 30) * 64 - 1
    stretches = np.vstack([np.column_stack([opens, opens + 3]), [[2000, NEVER]]])
    ending, one = free_endings(1), np.ones(1, int)
    ending["rate"] = 1
    both = np.arange(2)
    network = Network(0 * one, -one, ending, both, 2 * one, both, 0 * one, one, one)
    relaxation = relaxation_of(replace(network, calendars={0: stretches}), 2000, 6)
    assert 0 < solve(relaxation) <= 65
