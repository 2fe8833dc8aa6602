"""Intervals cover the truth as often as they say, however few the draws."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from shopsched.simulation.estimates import percentile_of, tail_mean_of

NORMAL = NormalDist()


def lognormal_tail(level):
    z = NORMAL.inv_cdf(level)
    return math.exp(0.3 * z), math.exp(0.045) * NORMAL.cdf(0.3 - z) / (1 - level)


LAWS = {  # how to draw, and the true percentile and tail mean
    "lognormal": (lambda dice, size: dice.lognormal(0, 0.3, size), lognormal_tail),
    "exponential": (
        lambda dice, size: dice.exponential(1, size),
        lambda level: (-math.log(1 - level), 1 - math.log(1 - level)),
    ),
}


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("level", [0.1, 0.9, 0.99])
@pytest.mark.parametrize("count", [32, 96, 2000])
def test_a_tails_interval_covers_and_is_not_vast(law, level, count):
    draw, truths = LAWS[law]
    samples = draw(np.random.default_rng(count), (200, count))
    for estimate, truth in zip((percentile_of, tail_mean_of), truths(level), strict=True):
        found = [estimate(sample, level) for sample in samples]
        errors = np.array([abs(each.mean - truth) for each in found])
        widths = np.array([each.half_width for each in found])
        assert (errors <= widths).mean() >= 0.92
        assert np.median(widths) < 5 * np.quantile(errors, 0.95)


def test_a_few_values_that_are_alike_give_no_interval():
    for estimate in percentile_of, tail_mean_of:
        assert estimate(np.ones(32), 0.99).half_width is None
        assert estimate(np.ones(3200), 0.99).half_width == 0
